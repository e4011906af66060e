"""A live line on standard error, when that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hubsite.model.words import amount, percent

if TYPE_CHECKING:
    from hubsite.engine.record import Watcher
    from hubsite.model.problem import ProblemData


def showing_gap(show: Callable[[str], None], problem: "ProblemData") -> "Watcher":
    name, value = problem.objective.names[0].lower(), problem.value
    return lambda now: show(
        f"{name} {amount(value(now.cost))}   bound {amount(value(now.bound))}   "
        f"gap {percent(now.gap)}"
    )


@contextmanager
def solving_line() -> Iterator[Callable[[str], None]]:
    """`live_line` for reading and solving. Once there is a plan, Ctrl-C is no longer an error."""
    try:
        with live_line("Reading") as show:
            yield show
    except KeyboardInterrupt:
        print("Interrupted before there was a plan.", file=sys.stderr)
        raise


@contextmanager
def live_line(text: str) -> Iterator[Callable[[str], None]]:
    """Show `text` with a spinner and a clock. Yields the function that replaces the text."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task(text, total=None)
        yield lambda text: display.update(task, description=text)

"""The `hubsite` command. Commands import the library when they run, which keeps --help quick."""

import atexit
import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

import hubsite
from hubsite.cli import evaluate, generate, inspect, solve, sweep, verify
from hubsite.cli.flags import Grouped
from hubsite.errors import InputError
from hubsite.model.words import printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("solve", cls=Grouped)(solve.command)
app.command("verify")(verify.command)
app.command("evaluate", cls=Grouped)(evaluate.command)
app.command("sweep", cls=Grouped)(sweep.command)
app.command("inspect", cls=Grouped)(inspect.command)
app.add_typer(generate.app, name="generate")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"hubsite {hubsite.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Choose where to open facilities on a network, and prove how close the plan is to the best."""


def main() -> None:
    # Imports make many long-lived objects and few cycles. Searching them for garbage, now and at
    # exit, would be a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if hasattr(signal, "SIGPIPE"):  # end quietly under `| head`; files are saved before printing
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        run(sys.argv[1:])
    except SystemExit as stop:
        if stop.code == 130:  # all is saved, and an ordinary exit would wait for running kernels
            sys.stdout.flush()
            os._exit(130)
        raise


def run(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name the terminal cannot encode
    try:
        app(arguments, prog_name="hubsite")
    except InputError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Free some, or use a smaller input.", file=sys.stderr)
        sys.exit(2)

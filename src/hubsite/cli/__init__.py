"""The `hubsite` command. Commands import the library when they run, which keeps --help quick."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Container
from typing import Annotated

import typer

import hubsite
from hubsite.cli import compare, evaluate, generate, inspect, prepare, solve, sweep, verify
from hubsite.cli.flags import Grouped
from hubsite.errors import InputError
from hubsite.model.words import printable

_COMMANDS = {
    "solve": solve,
    "verify": verify,
    "evaluate": evaluate,
    "sweep": sweep,
    "compare": compare,
    "inspect": inspect,
    "prepare": prepare,
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"hubsite {hubsite.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Choose where to open facilities on a network, and prove how close the plan is to the best."""


def _application(wanted: Container[str]) -> typer.Typer:
    """Typer takes a while to set up flags, so commands that are not `wanted` are only listed."""
    made = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    made.callback()(_root)
    for name, module in _COMMANDS.items():
        declare = made.command(name, cls=Grouped, help=module.command.__doc__)
        declare(module.command if name in wanted else lambda: None)
    made.add_typer(generate.app, name="generate")
    return made


app = _application(_COMMANDS)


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
        _application(arguments)(arguments, prog_name="hubsite")
    except InputError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Free some, or use a smaller input.", file=sys.stderr)
        sys.exit(2)

"""All the commands under Typer, which gives the help and explains a faulty command line."""

from collections.abc import Container
from typing import Annotated

import typer

import hubsite
from hubsite.cli import generate
from hubsite.cli.commands import NAMES, command_named
from hubsite.cli.with_typer import Grouped, for_typer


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


def application(wanted: Container[str]) -> typer.Typer:
    """Typer takes a while to set up flags, so commands that are not `wanted` are only listed."""
    made = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    made.callback()(_root)
    for name in NAMES:
        command = command_named(name)
        declare = made.command(name, cls=Grouped, help=command.__doc__)
        declare(for_typer(command) if name in wanted else lambda: None)
    made.add_typer(generate.app, name="generate")
    return made

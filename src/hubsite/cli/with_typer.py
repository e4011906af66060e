"""Commands as Typer takes them, and their groups of flags in ``--help``."""

import copy
import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperOption

from hubsite.cli.flags import early_end_explained, tell_override
from hubsite.errors import InputError, first_few
from hubsite.model.declaring import Group


def for_typer(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def same(**values: object) -> None:
        command(**values)

    parameters = list(map(_converted, inspect.signature(command).parameters.values()))
    same.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    same.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return same


def _converted(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, (flag, metavar, text, group) = get_args(parameter.annotation)
    if flag is None:
        shown = typer.Argument(metavar=metavar, help=text)
    else:
        shown = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=group)
    return parameter.replace(annotation=Annotated[kind, shown])


class Command(TyperCommand):
    """A command that drops no value in silence, and never ends in Typer's bare "Aborted!"."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = list(args)  # the parser uses its list up
        rest = super().parse_args(ctx, args)
        for flag, values in self._every_value(ctx, given):
            is_input = flag.metavar == "FILE" and flag.rich_help_panel not in (None, Group.OUTPUT)
            if not is_input:
                tell_override(flag.opts[0], values)
            elif len(set(map(os.path.realpath, values))) > 1:
                raise InputError(
                    f"{flag.opts[0]} takes one file, but is given {first_few(values)}. Join them "
                    "into one, or name only one."
                )
        return rest

    def _every_value(self, ctx: Any, args: list[str]) -> list[tuple[Any, list[str]]]:
        """Of each option that takes one, by parsing again as if they all repeated."""
        twin = copy.copy(self)
        twin.params = list(map(copy.copy, self.params))
        single = [
            flag
            for flag in twin.params
            if isinstance(flag, TyperOption) and not (flag.multiple or flag.is_flag)
        ]
        for flag in single:
            flag.multiple = True
        found = twin.make_parser(ctx).parse_args(args)[0]
        return [(flag, found[flag.name]) for flag in single if flag.name and flag.name in found]

    def invoke(self, ctx: Any) -> Any:
        with early_end_explained():
            return super().invoke(ctx)


class Grouped(Command):
    """A command whose help has a heading for each group of flags."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Arguments", *Group)}
        for parameter in self.get_params(ctx):
            if (record := parameter.get_help_record(ctx)) is not None:
                usual = Group.OUTPUT if parameter.param_type_name == "option" else "Arguments"
                sections[getattr(parameter, "rich_help_panel", None) or usual].append(record)
        for name, records in sections.items():
            if records:
                with formatter.section(name):
                    formatter.write_dl(records)

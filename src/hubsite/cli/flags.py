"""From declared settings to the flags of a command, and their groups in ``--help``."""

import copy
import functools
import inspect
import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    TypeAlias,
    cast,
    get_args,
    get_origin,
)

import typer
from typer.core import TyperCommand, TyperOption

from hubsite.errors import InputError, first_few, warning
from hubsite.model.declaring import Declaration, Declared, Group, declarations
from hubsite.model.words import printable

# By name, the settings that were given other than by default.
Chosen: TypeAlias = dict[str, Any]


class Flags(NamedTuple):
    """Marks a parameter of type `Chosen`, which stands for a flag for each setting of `kind`."""

    kind: type[Declared]
    without: Collection[str] = ()
    only: Collection[str] | None = None
    unset: bool = False  # whether to tell a value that equals the default from none


def option(flag: str, metavar: str | None, text: str, group: Group | None = None) -> object:
    """For a flag that is no setting of a problem or a run."""
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=group)


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags of each marked parameter in its place."""
    parameters, marked = [], {}
    for own in inspect.signature(command).parameters.values():
        if isinstance(mark := get_args(own.annotation)[-1], Flags):
            marked[own.name] = list(_flags(mark))
            parameters += [parameter for parameter, _ in marked[own.name]]
        else:
            parameters.append(own.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def flat(**values: object) -> None:
        for name, flags in marked.items():
            chosen: Chosen = {}
            for parameter, about in flags:
                if (value := values.pop(parameter.name)) not in (parameter.default, []):
                    chosen[parameter.name] = _setting(value, about)
            values[name] = chosen
        command(**values)

    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def tell_override(flag: str, values: Sequence[str]) -> None:
    """Scripts override a value by giving it again, so that is no error."""
    if dropped := [value for value in dict.fromkeys(values) if value != values[-1]]:
        text = f"{flag} is given more than once: {values[-1]!r} counts, not {first_few(dropped)}."
        print(printable(warning(text)), file=sys.stderr)


def _setting(value: object, about: Declaration) -> object:
    """One value of a flag that repeats, or of one that turns a setting off."""
    if about.flag.startswith("--no-"):
        return not value
    if not (about.parse and isinstance(value, list)):
        return value
    if isinstance(whole := about.parse(value), Mapping):
        by_role: dict[str, list[str]] = {}
        for item in value:
            for role, word in cast(Mapping[str, str], about.parse([item])).items():
                by_role.setdefault(role, []).append(word)
        for role, words in by_role.items():
            tell_override(f"{about.flag} {role}=" if role else about.flag, words)
    return whole


def _flags(mark: Flags) -> Iterator[tuple[inspect.Parameter, Declaration]]:
    for flag in _all_flags(cast(type, mark.kind), mark.unset):
        if flag[0].name not in mark.without and (mark.only is None or flag[0].name in mark.only):
            yield flag


@functools.cache
def _all_flags(group: type, unset: bool) -> list[tuple[inspect.Parameter, Declaration]]:
    hints, flags = inspect.get_annotations(group), []
    for name, default, about in declarations(group):
        kind, default = _typed(name, hints[name], None if unset else default, about)
        if about.flag.isupper():
            shown: object = typer.Argument(metavar=about.flag, help=about.help)
        else:
            shown = option(about.flag, about.metavar, about.help, about.group)
        keyword, annotation = inspect.Parameter.KEYWORD_ONLY, Annotated[kind, shown]
        flags.append(
            (inspect.Parameter(name, keyword, default=default, annotation=annotation), about)
        )
    return flags


def _typed(name: str, hint: object, default: object, about: Declaration) -> tuple[object, object]:
    """The type that Typer must see, and the default in that type."""
    if about.typed is not None:
        return about.typed, default
    if get_origin(hint) in (tuple, Mapping):
        return list[str], None
    if bool in (hint, *get_args(hint)):
        return bool, False
    if get_origin(hint) is not Literal:
        return hint, default
    if about.metavar:  # its help lists the choices, and its check refuses others
        return str, default
    return StrEnum(name, {word: word for word in get_args(hint)}), default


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
        try:
            return super().invoke(ctx)
        except EOFError as error:
            raise InputError(
                f"A file or a connection ended too early ({error!r}). Check that the inputs were "
                "copied in full, and try again."
            ) from error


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

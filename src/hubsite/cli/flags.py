"""From declared settings to the flags of a command, and their groups in ``--help``."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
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
from typer.core import TyperCommand

from hubsite.model.declaring import Declaration, Declared, Group, declarations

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
                    parse = about.parse if isinstance(value, list) else None
                    chosen[parameter.name] = parse(value) if parse else value  # type: ignore[arg-type]
            values[name] = chosen
        command(**values)

    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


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


class Grouped(TyperCommand):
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

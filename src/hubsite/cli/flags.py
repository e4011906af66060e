"""From declared settings to the flags of a command."""

import functools
import inspect
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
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


class Usage(NamedTuple):
    """Marks a parameter with how the command line gives it."""

    flag: str | None  # None for an argument
    metavar: str | None
    help: str
    group: Group | None = None


def option(flag: str, metavar: str | None, text: str, group: Group | None = None) -> Usage:
    """For a flag that is no setting of a problem or a run."""
    return Usage(flag, metavar, text, group)


def argument(metavar: str, text: str) -> Usage:
    return Usage(None, metavar, text)


@contextmanager
def early_end_explained() -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise InputError(
            f"A file or a connection ended too early ({error!r}). Check that the inputs were "
            "copied in full, and try again."
        ) from error


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show the flags of each marked parameter in its place."""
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
            shown = argument(about.flag, about.help)
        else:
            shown = option(about.flag, about.metavar, about.help, about.group)
        keyword, annotation = inspect.Parameter.KEYWORD_ONLY, Annotated[kind, shown]
        flags.append(
            (inspect.Parameter(name, keyword, default=default, annotation=annotation), about)
        )
    return flags


def _typed(name: str, hint: object, default: object, about: Declaration) -> tuple[object, object]:
    """The type that the parser must see, and the default in that type."""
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

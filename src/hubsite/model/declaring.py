"""The seam of settings: each is one field of a frozen dataclass, made with `setting`.

That field gives the command its flag and help (cli/flags.py), checks the value on construction,
is saved under its name and read back by its type (store/saved_fields.py), and is compared on
resuming (`differences`).
"""

import dataclasses
from collections.abc import Callable
from enum import StrEnum
from typing import Any, NamedTuple

from hubsite.model.checks import Check


class Group(StrEnum):
    """The headings of ``--help``, in their order."""

    QUESTION = "The question"
    OBJECTIVES = "Other objectives"
    CAPACITIES = "Capacities"
    OUTPUT = "Output"
    EFFORT = "Effort"
    READING = "Reading files"
    SCHEME = "The paper's scheme"


class Declaration(NamedTuple):
    flag: str  # in capitals for an argument
    metavar: str | None  # None for a switch, or to list the choices
    help: str
    group: Group
    check: Check | None
    parse: Callable[[list[str]], object] | None  # makes one value of a flag that repeats
    typed: type | None  # what the flag takes, if that is not the field's type
    needs_network: bool  # whether it means nothing for a cost table


def setting(
    default: object,
    usage: str,
    help: str,
    group: Group,
    check: Check | None = None,
    *,
    parse: Callable[[list[str]], object] | None = None,
    typed: type | None = None,
    needs_network: bool = False,
) -> Any:  # as `dataclasses.field` returns
    """`usage` is as in ``"--cutoff D"``. With a `default` of None, None is never checked."""
    flag, _, metavar = usage.partition(" ")
    about = Declaration(flag, metavar or None, help, group, check, parse, typed, needs_network)
    if isinstance(default, dict):
        return dataclasses.field(default_factory=dict, metadata={"setting": about})
    return dataclasses.field(default=default, metadata={"setting": about})


@dataclasses.dataclass(frozen=True)
class Declared:
    """A group of settings, checked when it is made."""

    def __post_init__(self) -> None:
        for name, default, about in declarations(type(self)):
            value = getattr(self, name)
            if about.check and not (value is None and default is None):
                object.__setattr__(self, name, about.check(name, value))


def declarations(group: type[Declared]) -> list[tuple[str, object, Declaration]]:
    """The name, the default and the declaration of each setting."""
    return [
        (field.name, {} if field.default_factory is dict else field.default, about)
        for field in dataclasses.fields(group)
        if (about := field.metadata.get("setting"))
    ]


def differences(before: Declared, now: Declared) -> list[str]:
    """A phrase for each setting that has changed."""
    pairs = {name: (getattr(before, name), value) for name, value in vars(now).items()}
    return [
        f"{name} was {_shown(old)} and is now {_shown(new)}"
        for name, (old, new) in pairs.items()
        if _comparable(old) != _comparable(new)
    ]


def _comparable(value: object) -> object:
    """The order of a list of sites means nothing."""
    return set(map(str, value)) if isinstance(value, tuple) else value


def _shown(value: object) -> str:
    if value in (None, (), {}):
        return "not set"
    return ",".join(map(str, value)) if isinstance(value, tuple) else repr(value)

"""Reading a command line that can mean only one thing, as Typer would read it.

Typer takes a sixth of a short run to import and set up. It still gets every line that has a fault,
a repeat or any rarer form, so that there is one source of messages.
"""

import inspect
import os
import re
from collections.abc import Callable, Sequence
from enum import Enum
from pathlib import Path
from types import UnionType
from typing import Any, get_args

_NUMBERS = {int: r"0|[1-9][0-9]{0,17}", float: r"[0-9]{1,18}(\.[0-9]{1,30})?(e-?[0-9]{1,2})?"}


def plain_values(command: Callable[..., None], words: Sequence[str]) -> dict[str, Any] | None:
    """The command's arguments by name, or None if the line is not plain."""
    parameters = inspect.signature(command).parameters.values()
    flags = [(get_args(one.annotation)[1].flag, one) for one in parameters]
    by_flag, in_order = dict(flags), (one for flag, one in flags if flag is None)
    given: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        is_flag = word.startswith("-")
        if (parameter := by_flag.get(word) if is_flag else next(in_order, None)) is None:
            return None
        kind = get_args(parameter.annotation)[0]
        kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind
        value = True if kind is bool else _value(kind, next(rest, "") if is_flag else word)
        if value is None or parameter.name in given:
            return None
        given[parameter.name] = value
    values = {one.name: one.default for one in parameters} | given
    return None if inspect.Parameter.empty in values.values() else values


def _value(kind: Any, word: str) -> object:
    if not word.isprintable() or word != word.strip() or word[:1] in ("", "-"):
        return None
    if kind in _NUMBERS:
        return kind(word) if re.fullmatch(_NUMBERS[kind], word) else None
    if kind is Path:
        return None if os.access(word, os.F_OK) and not os.access(word, os.R_OK) else Path(word)
    if kind == list[str]:
        return [word]
    if isinstance(kind, type) and issubclass(kind, Enum):
        return next((member for member in kind if member.value == word), None)
    return word if kind is str else None

"""JSON that hubsite saved, and that may have been damaged since."""

import contextlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from hubsite.errors import InputError
from hubsite.model.declaring import Declared
from hubsite.model.settings import OF_CAPACITIES, OF_TODAY, OF_TRUE_TIMES, Settings
from hubsite.network.ids import Id
from hubsite.store.saved_ids import ids_from_json

FORMAT = 2

Group = TypeVar("Group", bound=Declared)


class DamagedError(InputError):
    """A saved file is not as hubsite wrote it."""

    fault = ""


def damaged(path: Path, fault: str, redo: str = "solve again") -> DamagedError:
    error = DamagedError(f"{path} is damaged: {fault}. Restore it, or {redo}.")
    error.fault = fault
    return error


def refuse_newer(path: Path, version: object, newest: int = FORMAT) -> None:
    if type(version) is int and version > newest:
        raise InputError(
            f"{path} has format {version}, and this hubsite reads formats up to {newest}. "
            "Upgrade hubsite."
        )


def settings_json(settings: Settings) -> dict[str, object]:
    """The settings of each later kind are saved only if one of them is set."""
    saved, usual = asdict(settings), Settings()
    for names in (OF_CAPACITIES, OF_TODAY, OF_TRUE_TIMES, ("all_changes",)):
        if all(saved[name] == getattr(usual, name) for name in names):
            saved = {name: value for name, value in saved.items() if name not in names}
    return saved


class Fields(NamedTuple):
    """A JSON object whose fields are checked as they are taken."""

    path: Path
    values: dict[str, Any]

    @classmethod
    def parsed(cls, path: Path, content: bytes, *, versioned: bool = True) -> "Fields":
        try:
            values = json.loads(content)
        except (ValueError, RecursionError) as error:
            raise damaged(path, f"it is not JSON ({error})") from None
        saved = cls(path, values if isinstance(values, dict) else {})
        if versioned:
            refuse_newer(path, saved.format)
        return saved

    @property
    def format(self) -> int:
        return int(self.take("format", int))

    def take(self, key: str, *kinds: type) -> Any:
        value = self.values.get(key)
        if float in kinds and type(value) is int and abs(value) < 1e308:
            return float(value)
        if type(value) not in kinds:
            raise self.invalid(key)
        return value

    def one_of(self, key: str, allowed: Sequence[object]) -> Any:
        if (value := self.take(key, str, NoneType)) not in allowed:
            raise self.invalid(key)
        return value

    def section(self, key: str) -> "Fields":
        return Fields(self.path, self.take(key, dict))

    def sections(self, key: str) -> list["Fields"]:
        rows = self.take(key, list)
        if not set(map(type, rows)) <= {dict}:
            raise self.invalid(key)
        return [Fields(self.path, row) for row in rows]

    def texts_by_name(self, key: str) -> dict[str, str]:
        texts = self.take(key, dict, NoneType) or {}
        if not set(map(type, texts.values())) <= {str}:
            raise self.invalid(key)
        return texts

    def texts(self, key: str) -> list[str]:
        texts = self.take(key, list, NoneType) or []
        if not set(map(type, texts)) <= {str}:
            raise self.invalid(key)
        return texts

    def location(self, key: str) -> Path:
        with contextlib.suppress(UnicodeError):
            if b"\0" not in os.fsencode(text := self.take(key, str)):
                return Path(text)
        raise self.invalid(key)

    def ids(self, key: str, *kinds: type) -> Sequence[Id]:
        try:
            return ids_from_json(self.take(key, list, *kinds))
        except ValueError:
            raise self.invalid(key) from None

    def declared(self, group: type[Group]) -> Group:
        """The settings of a group. One that a plan lacks is newer than it, and has its default."""
        hints = get_type_hints(group).items()
        try:
            return group(**{key: self._as(key, hint) for key, hint in hints if key in self.values})
        except DamagedError:
            raise
        except InputError as error:
            raise damaged(self.path, f"its settings are impossible ({error})") from None

    def _as(self, key: str, hint: object) -> object:
        kinds = get_args(hint) if isinstance(hint, UnionType) else (hint,)
        first = get_origin(kinds[0]) or kinds[0]
        if self.values[key] is None and NoneType in kinds:
            return None
        if first is tuple:
            return tuple(self.take(key, list))
        if first is Mapping:
            return self.texts_by_name(key)
        if not isinstance(first, type):  # a choice of words, which its check knows
            return self.take(key, str)
        if issubclass(first, Declared):
            return self.section(key).declared(first)
        return self.take(key, *(kind for kind in kinds if isinstance(kind, type)))

    def invalid(self, key: str) -> InputError:
        return damaged(self.path, f"{key!r} is missing or invalid")

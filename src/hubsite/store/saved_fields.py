"""JSON that hubsite saved, and that may have been damaged since."""

import contextlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from types import NoneType
from typing import Any, NamedTuple

from hubsite.errors import InputError
from hubsite.network.ids import Id
from hubsite.store.saved_ids import ids_from_json

FORMAT = 1


def damaged(path: Path, fault: str) -> InputError:
    return InputError(f"{path} is damaged: {fault}. Restore it, or solve again.")


def refuse_newer(path: Path, version: object) -> None:
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this hubsite reads formats up to {FORMAT}. "
            "Upgrade hubsite."
        )


class Fields(NamedTuple):
    """A JSON object whose fields are checked as they are taken."""

    path: Path
    values: dict[str, Any]

    @classmethod
    def parsed(cls, path: Path, content: bytes) -> "Fields":
        try:
            values = json.loads(content)
        except (ValueError, RecursionError) as error:
            raise damaged(path, f"it is not JSON ({error})") from None
        saved = cls(path, values if isinstance(values, dict) else {})
        refuse_newer(path, saved.take("format", int))
        return saved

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

    def invalid(self, key: str) -> InputError:
        return damaged(self.path, f"{key!r} is missing or invalid")

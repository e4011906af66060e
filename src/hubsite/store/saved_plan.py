"""What the files of a saved plan say, before any of it is checked against a problem."""

import csv
import io
import os
import typing
from collections.abc import Iterable
from itertools import chain
from operator import itemgetter
from pathlib import Path
from types import NoneType
from typing import NamedTuple

from hubsite.api.result import Proof, Status
from hubsite.check.claims import Claim
from hubsite.errors import InputError
from hubsite.inputs.job import Settings
from hubsite.model.options import Options, SchemeOptions
from hubsite.store.folder import Snapshot, read_files
from hubsite.store.plan_writer import CERTIFICATE, FILES, PROBLEM, RESULT
from hubsite.store.saved_fields import Fields


class SavedPlan(NamedTuple):
    files: Snapshot
    result: Fields

    @property
    def folder(self) -> Path:
        return self.files.folder

    @property
    def is_standalone(self) -> bool:
        """Whether it holds a copy of its problem, in place of naming input files."""
        return "problem" in self.result.section("inputs").values

    @property
    def is_intact(self) -> bool:
        """Whether the files that hold its proof are known to be as hubsite wrote them."""
        return self.files.is_intact(RESULT) and self.files.is_intact(CERTIFICATE)

    def claim(self) -> Claim:
        """Without the tables."""
        saved = self.result
        return Claim(
            saved.ids("sites") if self.is_standalone else saved.take("sites", list),
            saved.take("cost", float),
            saved.take("lower_bound", float),
            saved.take("dual_bound", float),
            saved.take("gap", float, NoneType),
            saved.one_of("status", typing.get_args(Status)),
            saved.section("settings").take("eps", float),
            saved.one_of("proof", typing.get_args(Proof)),
            prices={},
            assignment=None,
        )

    def options(self) -> Options:
        saved = self.result.section("settings")
        given = {name: saved.values.get(name) for name in Options._fields}
        try:
            scheme = given.pop("scheme")
            return Options.checked(**given, scheme=SchemeOptions(**scheme) if scheme else None)
        except (InputError, TypeError):
            raise self.result.invalid("settings") from None

    def content(self, name: str) -> bytes:
        if name not in self.files.contents:
            raise InputError(f"{self.folder / name} is missing. Restore it, or solve again.")
        return self.files.contents[name]

    def columns(self, table: str, *names: str) -> list[list[str]]:
        """Exactly as hubsite wrote them: a check should not have to guess at anything."""
        rows = csv.reader(
            io.TextIOWrapper(io.BytesIO(self.content(table)), "utf-8-sig", newline="")
        )
        try:
            columns = list(map(next(rows, []).index, names))
            picked = map(itemgetter(*columns), filter(None, rows))
            flat = list(picked if len(names) == 1 else chain.from_iterable(picked))
        except (ValueError, IndexError, csv.Error):
            raise InputError(
                f"{self.folder / table} is no longer comma-separated UTF-8 with the columns "
                f"{', '.join(names)}. Restore it, or solve again."
            ) from None
        return [flat[at :: len(names)] for at in range(len(names))]


def saved_settings(description: Fields) -> Settings:
    saved = description.section("settings")
    return Settings(
        k=saved.take("k", int, NoneType),
        opening_cost=saved.take("opening_cost", float, NoneType),
        power=saved.take("power", float),
        required=tuple(saved.take("required", list)),
        open=tuple(saved.texts("open")),
        cutoff=saved.take("cutoff", float, NoneType),
        direction=saved.take("direction", str),
        format=saved.take("format", str, NoneType),
        weight=saved.take("weight", str, NoneType),
        directed=saved.take("directed", bool, NoneType),
        demand_column=saved.take("demand_column", str, NoneType),
        # Plans from before these options lack them, which means the default.
        **{name: saved.take(name, str, NoneType) for name in ("mode", "day", "window", "crs")},
        tolerance=saved.take("tolerance", float, NoneType),
        snap_limit=saved.take("snap_limit", float, NoneType),
        columns=saved.texts_by_name("columns"),
        layers=saved.texts_by_name("layers"),
    )


def folder_path(folder: object) -> Path:
    path = os.fspath(folder) if isinstance(folder, str | os.PathLike) else None
    if not isinstance(path, str) or "\0" in path:
        raise InputError(f"folder must be the path of a folder, not {folder!r}.")
    return Path(path)


def find_plan(folder: Path, names: Iterable[str] = (*FILES, PROBLEM)) -> SavedPlan | None:
    """Files that are not among `names` count as deleted."""
    files = read_files(folder, names)
    if RESULT not in files.contents:
        return None
    return SavedPlan(files, Fields.parsed(folder / RESULT, files.contents[RESULT]))


def open_plan(folder: Path) -> SavedPlan:
    if folder.name == RESULT and not folder.is_dir():
        folder = folder.parent
    if (plan := find_plan(folder)) is None:
        raise InputError(
            f"Cannot read {folder / RESULT}: there is no such file. Give the folder that "
            "`solve --out` or `Result.save` wrote."
        )
    return plan

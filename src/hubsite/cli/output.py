"""Where the plan of `solve` or `evaluate` goes: the terminal, and the folder of --out."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import typer

from hubsite.errors import InputError
from hubsite.io import plan_writer
from hubsite.io.job import Loaded
from hubsite.result import Result, Start


class Output:
    def __init__(
        self, folder: Path | None, inputs: Iterable[Path], *, as_json: bool, report: bool
    ) -> None:
        """Fails at once if the folder cannot take a plan."""
        self.folder, self.as_json, self.report = folder, as_json, report
        if folder is not None:
            plan_writer.check_folder(folder, inputs)

    def resume(self, loaded: Loaded) -> Start | None:
        """Where the plan in the folder left off. Remarks go to `loaded.notes`."""
        raise InputError("--resume is not available.")

    def checkpoint(self, result: Result, loaded: Loaded) -> None:
        if self.folder is not None:
            description = plan_writer.describe(result, loaded, result._options, self.folder)
            plan_writer.save_plan(self.folder, result, description)

    def deliver(
        self,
        result: Result,
        loaded: Loaded,
        summary: Callable[[Path | None], str],
        *,
        better: Result | None = None,
        more: Mapping[str, Any] | None = None,
    ) -> None:
        """`summary` takes the folder if it was saved to. `more` has further keys of result.json."""
        description = plan_writer.describe(result, loaded, result._options, self.folder or Path())
        description |= more or {}
        saved_in = None
        try:
            if self.folder is not None:
                plan_writer.save_plan(self.folder, result, description)
                saved_in = self.folder
        finally:  # a plan that could not be saved is still shown
            if self.as_json:
                print(plan_writer.to_json(description), end="")
            else:
                print(summary(saved_in))
        if (better or result).status == "interrupted":
            raise typer.Exit(130)

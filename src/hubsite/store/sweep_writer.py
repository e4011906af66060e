"""Saving a sweep. docs/what-if.md describes its files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hubsite.model.plan import SweepData
from hubsite.model.problem import Loaded
from hubsite.model.settings import Axis, Settings
from hubsite.model.tables import sweep_sites, sweep_table
from hubsite.store.csv_writer import csv_bytes
from hubsite.store.plan_writer import Packed, heading, named_inputs, settings_with, to_json
from hubsite.store.saved_fields import settings_json

TABLE, SWEEP, PICTURE = SWEEP_FILES = "sweep.csv", "sweep.json", "sweep.png"


def swept_settings(loaded: Loaded, over: Axis) -> Settings:
    """With no value for the one that varies."""
    unset: dict[str, Any] = {over: None}
    return replace(settings_with(loaded), **unset)


def sweep_json(sweep: SweepData, loaded: Loaded, folder: Path, held: Packed | None) -> str:
    table = sweep_table(sweep) | {"sites": sweep_sites(sweep)}
    plans = [
        {name: None if value != value else value for name, value in zip(table, row, strict=True)}
        for row in zip(*table.values(), strict=True)
    ]
    return to_json(
        {
            **heading(sweep.problem),
            "over": sweep.over,
            "eps": sweep.options.eps,
            "unit": sweep.problem.unit,
            "seconds": round(sweep.seconds, 3),
            "interrupted": sweep.interrupted,
            "infeasible": sweep.infeasible,
            "plans": plans,
            "settings": settings_json(swept_settings(loaded, sweep.over)),
            "problem": held and held.about,
            "inputs": named_inputs(loaded, folder),
        }
    )


def sweep_files(
    sweep: SweepData, loaded: Loaded, folder: Path, held: Packed | None
) -> dict[str, bytes]:
    table = csv_bytes(sweep_table(sweep), for_people=True)
    return {TABLE: table, SWEEP: sweep_json(sweep, loaded, folder, held).encode()}

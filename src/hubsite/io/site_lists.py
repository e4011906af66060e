"""The ids of some sites, from a table or a saved plan."""

import json
from pathlib import Path

from hubsite.errors import InputError
from hubsite.io.plan_tables import cell
from hubsite.io.plan_writer import RESULT, SITES
from hubsite.io.points import read_candidates


def listed_sites(path: Path | None) -> tuple[str, ...]:
    if path is None:
        return ()
    if path.is_dir() or path.name == RESULT:
        return _of_plan(path / RESULT if path.is_dir() else path)
    if path.name == SITES and (path.parent / RESULT).is_file():
        # The user may have changed its rows. It guards some ids against spreadsheets.
        exact = {cell(site): site for site in _of_plan(path.parent / RESULT)}
        listed = read_candidates(path, columns={"candidate-id": "site"}).ids
        return tuple(exact.get(site, site) for site in map(str, listed))
    table = read_candidates(path)
    if not table.has_ids:
        raise InputError(
            f"{path} has no column of ids. Sites that lie at coordinates need ids too, and a row "
            "in --candidates."
        )
    return tuple(map(str, table.ids))


def _of_plan(path: Path) -> tuple[str, ...]:
    try:
        sites = json.loads(path.read_bytes())["sites"]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        sites = None
    if not isinstance(sites, list):
        raise InputError(
            f"Cannot read the sites of a plan from {path}. Give a folder that --out wrote, or a "
            "table of ids."
        )
    return tuple(map(str, sites))

"""The ids of some sites, from a table or a saved plan."""

from pathlib import Path

from hubsite.errors import InputError
from hubsite.inputs.places.reading import read_candidates
from hubsite.store.cell_text import cell
from hubsite.store.plan_writer import RESULT, SITES
from hubsite.store.saved_plan import find_plan


def listed_sites(path: Path) -> tuple[str, ...]:
    if (planned := sites_of_plan(path)) is not None:
        return planned
    table = read_candidates(path)
    if not table.has_ids:
        raise InputError(f"{path} has no column of ids. Add one that names candidates.")
    return tuple(map(str, table.ids))


def sites_of_plan(path: Path) -> tuple[str, ...] | None:
    """None unless the path is a plan's folder, its result.json or its sites.csv."""
    folder = path.parent if path.name in (RESULT, SITES) else path
    if not folder.is_dir() or (plan := find_plan(folder, [RESULT])) is None:
        return None
    sites = tuple(map(str, plan.claim().sites))
    if path.name != SITES:
        return sites
    # The user may have changed its rows. It guards some ids against spreadsheets.
    exact = {cell(site): site for site in sites}
    listed = read_candidates(path, columns={"candidate-id": "site"}).ids
    return tuple(exact.get(site, site) for site in map(str, listed))

"""What capacities do to a plan: which sites are full, who goes further, and what room is worth."""

from typing import NamedTuple

import numpy as np

from hubsite.errors import counted
from hubsite.model.plan import ResultData
from hubsite.model.tables import Columns
from hubsite.model.words import amount, percent, percent_down, printable
from hubsite.report.marks import shortened
from hubsite.runtime.arrays import Flags, Floats

FULL = 0.99  # of its capacity; whole clients seldom fill a site exactly
_SITES_NAMED = 3
_LONGEST_NAME = 40


class Column(NamedTuple):
    header: str
    name: str  # in the table of sites


def full_sites(table: Columns) -> Flags:
    """By row of the table of sites."""
    if "utilisation" not in table:
        return np.zeros(len(table["site"]), np.bool_)
    return np.asarray(table["utilisation"], np.float64) >= FULL


def client_detours(result: ResultData) -> Floats:
    """By client, the most by which a trip of its own is longer than that to its nearest site."""
    longest = np.zeros(len(result.problem.clients))
    if (plan := result.service.allocation) is not None:
        np.maximum.at(longest, plan.client, result.service.detours(plan.client, plan.distance))
    return longest


def load_columns(result: ResultData) -> list[Column]:
    """Those that say something about this plan."""
    limits = result.problem.capacities
    if limits is None:
        return []
    capped = limits.most.min() < np.inf
    shown = {
        Column("Load", "load"): not np.array_equal(limits.load, result.problem.demand),
        Column("Minimum", "min_load"): limits.least.any(),
        Column("Capacity", "capacity"): capped,
        Column("Used", "utilisation"): capped,
    }
    return [column for column in shown if shown[column]]


def load_text(name: str, value: float) -> str:
    """A cell of one of those columns."""
    return percent_down(value) if name == "utilisation" and value >= 0 else amount(value)


def load_rows(result: ResultData, table: Columns) -> list[tuple[str, str]]:
    """A name and a phrase for each finding. `table` is that of the sites."""
    if result.service.allocation is None or not result.sites:
        return []
    rows = [
        ("Capacity", _use(table)),
        ("Minimum load", _minimum(table)),
        ("Detours", _detours(result)),
        ("More room", _worth(result, table)),
    ]
    return [(name, phrase) for name, phrase in rows if phrase]


def detoured_share(result: ResultData) -> float:
    """Of all the demand, what passes a nearer open site."""
    return float(_detoured(result)[0].sum() / (result.problem.total_demand or 1))


def _detoured(result: ResultData) -> tuple[Floats, Floats]:
    """The demand and the detour of each such trip."""
    flows = result.flows
    further = result.service.detours(flows.client, flows.distance)
    return flows.demand[further > 0], further[further > 0]


def _use(table: Columns) -> str:
    load, most = (np.asarray(table[name], np.float64) for name in ("load", "capacity"))
    capped = most < np.inf
    if not most[capped].any():
        return ""
    used = percent_down(float(load[capped].sum() / most[capped].sum()))
    where = "" if capped.all() else " where there is a limit"
    return f"{used} used{where}; {_so_many(full_sites(table))} full"


def _minimum(table: Columns) -> str:
    if "min_load" not in table:
        return ""
    load, least = (np.asarray(table[name], np.float64) for name in ("load", "min_load"))
    return f"{_so_many((least > 0) & (load * FULL <= least))} within 1% of it"


def _so_many(sites: Flags) -> str:
    if not (count := int(sites.sum())):
        return "no site is"
    return f"{count:,} of {counted(len(sites), 'site')} {'is' if count == 1 else 'are'}"


def _detours(result: ResultData) -> str:
    demand, further = _detoured(result)
    if not len(demand):
        return "nobody is sent past a nearer site"
    unit = f" {printable(result.problem.unit)}" if result.problem.unit else ""
    mean, longest = (
        amount(float(far), 3) for far in (demand @ further / demand.sum(), further.max())
    )
    return (
        f"{percent(detoured_share(result))} of demand is sent past a nearer site: "
        f"{mean}{unit} further on average, {longest}{unit} at most"
    )


def _worth(result: ResultData, table: Columns) -> str:
    toll, problem = np.asarray(table["toll"], np.float64), result.problem
    assert problem.capacities is not None
    dearest = [row for row in np.argsort(-toll, kind="stable")[:_SITES_NAMED] if toll[row] > 0]
    if not dearest:
        return ""
    unit = f" {printable(problem.unit)}" if problem.unit and problem.curve.power == 1 else ""
    verb, more = ("save", unit) if problem.objective.name == "travel" else ("cover", " more")
    names = table.get("name", table["site"])
    places = ", ".join(
        f"{amount(toll[row], 3)}{more} at "
        + "the site " * str(names[row]).startswith("near ")
        + shortened(names[row] or table["site"][row], _LONGEST_NAME)
        for row in dearest
    )
    return f"one more unit would {verb}{'' if problem.capacities.split else ' about'} {places}"

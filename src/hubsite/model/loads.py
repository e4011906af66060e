"""Capacities and loads, from what a caller or a reader gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.model import amounts, checks
from hubsite.model.capacities import Capacities
from hubsite.model.curves import Decay
from hubsite.model.objectives import Objective, Travel, Worst
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Floats

_LIMITS = "--capacity or --min-load (capacity= or min_load= in Python)"
_LARGEST = 1e100  # so that no sum or product of loads overflows


@dataclass
class Limits:
    """In any form that `hubsite.Problem` takes. A reader replaces a column's name by its cells."""

    capacity: object = None
    min_load: object = None
    load: object = None
    split: bool = False

    def __bool__(self) -> bool:
        return self.capacity is not None or self.min_load is not None

    def check(self, objective: Objective) -> None:
        """It needs no file, so it can fail before any is read."""
        if not self:
            if self.load is not None or self.split:
                stray = "--split (split=" if self.split else "--load-column (load="
                raise InputError(
                    f"{stray} in Python) matters only where sites can fill up. Add {_LIMITS}, or "
                    "leave it out."
                )
        elif reason := _unsuited(objective):
            raise InputError(f"{reason} Or leave out {_LIMITS}.")
        most, least = self.capacity, self.min_load
        if checks.is_number(most) and checks.is_number(least) and 0 <= most < least:
            raise InputError(
                f"The minimum load {least:,.15g} is above the capacity {most:,.15g}, so no site "
                "could open. Lower the one, or raise the other."
            )

    def check_tables(self, *, candidates: bool, demand: bool) -> None:
        """Whether there is a table for each column that is named."""
        sites = "a table of candidates (--candidates FILE, or a frame in Python)"
        clients = "a table of demand (--demand FILE, or a frame in Python)"
        for what, column, table, present in (
            ("capacity", self.capacity, f"{sites}, or one number", candidates),
            ("minimum load", self.min_load, f"{sites}, or one number", candidates),
            ("load", self.load, clients, demand),
        ):
            if isinstance(column, str) and not present:
                raise InputError(f"The {what} is to come from a column {column!r}. Give {table}.")


def _unsuited(objective: Objective) -> str:
    if objective.shares:
        return (
            "In a market, clients choose among the sites for themselves, so no plan could keep "
            "the loads within limits. Ask for coverage, without competitors."
        )
    if isinstance(objective, Worst):
        return (
            "The objective worst takes every client to its nearest site, so it has no capacities. "
            "Limit the longest trip with --max-trip (max_trip= in Python)."
        )
    if not isinstance(objective, Travel) and objective.curve.decay != Decay.STEP:
        return (
            "Under a decay only part of a client's demand comes, so its load is not defined. "
            "Use the step decay."
        )
    return ""


def with_capacities(problem: ProblemData, limits: Limits, sites: amounts.Listing) -> ProblemData:
    limits.check(problem.objective)
    if not limits:
        return problem
    limits.check_tables(candidates=False, demand=False)  # any table is read by now
    capacity = np.inf if limits.capacity is None else limits.capacity
    most = sites.each("capacity", "capacity", capacity, endless=True)
    least = sites.each(
        "min_load", "minimum load", 0 if limits.min_load is None else limits.min_load
    )
    load, row_load = _loads(problem, limits.load)
    capacities = Capacities(most, least, load, limits.split)
    return consistent(replace(problem, capacities=capacities, row_load=row_load))


def consistent(problem: ProblemData) -> ProblemData:
    """If its capacities fit each other and the rest of it."""
    if problem.capacities is None:
        return problem
    most, least, load = problem.capacities.most, problem.capacities.least, problem.capacities.load
    if reason := _unsuited(problem.objective):
        raise InputError(reason)
    if crossed := problem.candidates.take(np.flatnonzero(least > most)):
        raise InputError(
            f"The minimum load is above the capacity at {counted(len(crossed), 'candidate')}: "
            f"{first_few(crossed)}. Correct them, or leave those candidates out."
        )
    if idle := problem.clients.take(np.flatnonzero((load > 0) & (problem.demand == 0))):
        raise InputError(
            f"There is a load but no demand for {counted(len(idle), 'client')}: {first_few(idle)}. "
            "A client with no demand is not served. Give it a small demand, or a load of 0."
        )
    if max(load.max(), least.max()) > _LARGEST or (load[load > 0] < 1 / _LARGEST).any():
        raise InputError(
            "Some loads are too large or too small for floating point. Use another unit for loads "
            "and capacities."
        )
    return problem


def _loads(problem: ProblemData, given: object) -> tuple[Floats, Floats | None]:
    """By client; and by row of demand, if they were given so and some client has several rows."""
    clients, rows = problem.clients, problem.row_client
    if given is None:
        return problem.demand, None
    if checks.is_number(given):
        return np.where(problem.demand > 0, checks.number("load", given), 0.0), None
    named, values = amounts.amounts("load", given, clients.take(rows), "demand row")
    if named is None:
        by_client = np.bincount(rows, values).astype(np.float64)
        return by_client, values if len(rows) > len(clients) else None
    found = clients.find_all(named)
    if strangers := [named[at] for at in np.flatnonzero((found < 0) & (values > 0))]:
        raise InputError(
            f"There is a load for {counted(len(strangers), 'id')} with no demand: "
            f"{first_few(strangers)}. Check the spelling, or give them a demand too."
        )
    found, values = found[found >= 0], values[found >= 0]
    if lacking := clients.take(np.setdiff1d(np.flatnonzero(problem.demand > 0), found)):
        raise InputError(
            f"There is no load for {counted(len(lacking), 'client')}: {first_few(lacking)}. Give "
            "one to each client with demand, or leave out load to use the demand."
        )
    return np.bincount(found, values, len(clients)).astype(np.float64), None


def widened(capacities: Capacities | None, size: int, newcomers: Sequence[Id]) -> Capacities | None:
    """For `size` candidates, once some have joined. The earlier ones must all be alike."""
    if capacities is None:
        return None
    most, least = capacities.most, capacities.least
    for what, values in (("capacity", most), ("minimum load", least)):
        if values.min() < values.max():
            raise InputError(
                f"There is no {what} for {first_few(newcomers)}. Give each open site a row among "
                "the candidates."
            )
    return replace(capacities, most=np.full(size, most[0]), least=np.full(size, least[0]))

"""A cheap search for candidates that beat the level, so that an exact pass is seldom needed.

Nothing here is proved. It finds newcomers for the working set, says how fine its cells should
be, and foretells what an exact pass would prove.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubsite.engine.bound.districts import Districts, best_of
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.survey import Groups
from hubsite.runtime.arrays import Flags, Floats, Ints

# Sizes are shares of a catchment.
_WIDEST, _NARROWING, _FINEST = 1 / 40, 5, 1 / 3000  # the groups whose hubs are priced
_FINENESS = 0.25  # the narrowest groups that are worth a look, for each unit of the gap
_CLIMB, _FINALIST = 1 / 20, 1 / 16  # the districts that each have a climb, and one exact result
_SAMPLING_ERROR = 0.03  # of a gain
_PARTLY_OPEN = 0.1
_AHEAD = 0.25  # the next gap in sight, as a share of this one
_BLUR = 0.35  # the share of the next gap in sight that merged clients may cost
_SAFETY = 0.92  # an exact pass is due when the gap foretold is this share of the one wanted
_STALLED = 0.85  # or this share of the one foretold a round before
_MUCH_FINER = 1.5  # unless the cells are about to be so many times as many
_MOST_STALLS = 4  # such rounds in a row, if it is patient


class Scout:
    """Decides whether a round can do without an exact pass.

    Attributes:
        gap: In units of cost, about what an exact pass would have proved at the last look.
    """

    def __init__(self, working: WorkingSet, rng: np.random.Generator) -> None:
        self.working, self.rng, self.gap = working, rng, math.inf
        self._stalls = 0

    def look(self, cost: float, eps: float, patient: bool = False) -> Ints | None:
        """Newcomers for the working set, or None if a pass is due.

        It is `patient` if a pass is of no use unless it proves all that is wanted.
        """
        if not self.working.districts:
            return None
        finest = min(max(_FINENESS * self.gap / cost, _FINEST), _WIDEST / 2)
        gains, bound, blur = _findings(self.working, self.working.districts, self.rng, finest)
        before, self.gap = self.gap, max(cost - bound, 0)
        in_sight = max(eps * cost, _AHEAD * self.gap, 1e-9 * cost)
        finer = self.working.sharpen(min(max(blur / (_BLUR * in_sight), 1), 3))
        stalled = self.gap >= _STALLED * before and finer < _MUCH_FINER
        self._stalls = self._stalls + 1 if stalled else 0
        if (
            self._stalls > _MOST_STALLS * patient
            or self.gap <= (1 if patient else _SAFETY) * eps * cost
        ):
            self._stalls = 0
            return None
        return self.working.newcomers(gains)

    def after_pass(self, gaps: list[float], bound: float) -> None:
        """Refine the cells if passes keep proving much less than the table promises.

        `look` sees what merging costs at the open sites only. Prices that are shared out badly
        within a cell may instead let a closed candidate gain too much, round after round.
        """
        working = self.working
        lost = working.relaxation.value + working.instance.fixed_cost - bound
        stalled = len(gaps) > 1 and gaps[-1] > _STALLED * gaps[-2]
        if stalled and working.cells.merge and lost > _BLUR / 2 * gaps[-1]:
            working.sharpen(2)


class _Findings(NamedTuple):
    gains: Floats
    bound: float  # about what an exact pass would prove
    blur: float  # about how much of the bound the merging of clients costs


def _findings(
    working: WorkingSet, districts: Districts, rng: np.random.Generator, finest: float
) -> _Findings:
    instance, relaxation = working.instance, working.relaxation
    prices, level = working.prices, instance.room.charges(relaxation.threshold())
    allowed, everything = level + instance.opening, np.ones(len(instance.opening), np.bool_)
    columns = np.flatnonzero(relaxation.y >= min(_PARTLY_OPEN, relaxation.y.max()))
    in_use = working.candidates[columns]

    excess = _climb_on_sample(working, districts, prices, allowed, in_use, rng, finest)
    hopeful = excess > -_SAMPLING_ERROR * allowed
    chosen = _marked(best_of(districts.groups(hopeful, _FINALIST), excess), len(allowed))
    chosen[in_use] = True
    finalists = districts.groups(chosen, 0).members
    gains = np.full(len(allowed), -np.inf)
    gains[finalists] = instance.shared(instance.surveyor, prices).gains(
        Groups.singles(finalists), prices
    )

    excess = gains - allowed
    peaks = best_of(districts.groups(everything, 1), excess)
    bound = relaxation.value + instance.fixed_cost - np.maximum(excess[peaks], 0).sum()
    blur = (gains[in_use] - relaxation.gains[columns]) @ relaxation.y[columns]
    blur *= relaxation.y.sum() / relaxation.y[columns].sum()
    return _Findings(gains, float(bound), float(blur))


def _climb_on_sample(
    working: WorkingSet,
    districts: Districts,
    prices: Floats,
    allowed: Floats,
    starts: Ints,
    rng: np.random.Generator,
    finest: float,
) -> Floats:
    demand, cells = working.instance.tariff.demand, working.cells
    runs = Groups(np.arange(len(prices)), np.append(cells.starts, len(prices)))
    standings = districts.source.client_standings
    sample, weights = best_of(runs, -standings.astype(np.float64)), cells.sums(demand)
    prices = prices[sample] / demand[sample] * weights
    survey = working.instance.shared(working.instance.sampled(sample, cells.starts), prices)

    return climb(
        districts,
        lambda hubs: survey.gains(Groups.singles(hubs), prices),
        allowed,
        starts,
        rng,
        finest,
    )


def climb(
    districts: Districts,
    gains: Callable[[Ints], Floats],
    allowed: Floats,
    starts: Ints,
    rng: np.random.Generator,
    finest: float = _FINEST,
) -> Floats:
    """Roughly by how much candidates exceed what is allowed, or -inf for those not looked at.

    It prices the hubs of ever smaller groups, and goes on only in the groups that hold a
    district's best candidate so far, or one of `starts`.
    """
    order, noise = districts.source.candidates_in_order, districts.noise(rng)
    excess, share = np.full(len(allowed), -np.inf), _WIDEST
    climbs, hopeful, priced = districts.runs(_CLIMB).start, None, np.empty(0, np.int64)
    while True:
        runs = districts.runs(share, hopeful, noise)
        fresh = runs.hub[excess[order[runs.hub]] == -np.inf]
        excess[order[fresh]] = gains(order[fresh]) - allowed[order[fresh]]
        if (runs.stop - runs.start == 1).all() or share < finest:
            return excess
        priced = np.sort(np.append(priced, fresh))
        first = np.unique(np.append(np.searchsorted(priced, climbs), len(priced)))
        leaders = best_of(Groups(order[priced], first), excess)
        promise = _SAMPLING_ERROR + 0.4 * np.sqrt(share)  # what a better member might add
        leaders = leaders[excess[leaders] > -promise * allowed[leaders]]
        hopeful = runs.holding(districts.places_of(np.append(leaders, starts)))
        share /= _NARROWING


def _marked(candidates: Ints, count: int) -> Flags:
    marked = np.zeros(count, np.bool_)
    marked[candidates] = True
    return marked

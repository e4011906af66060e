"""The gains of candidates, from a table of utilities or straight from searches."""

import functools
import math
from typing import NamedTuple

import numpy as np

from hubsite.engine.costs.fleet import Terrain
from hubsite.engine.costs.in_lanes import ROWS_PER_CALL, InLanes
from hubsite.engine.costs.survey import Groups, Survey, Surveyor
from hubsite.model.curves import Curve, Decay
from hubsite.network.lanes import Lanes, search_lanes
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats, Indices, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import LANES

SURE = 1e150  # a utility that wins all, as that of a site does if no competitor is in reach
_SPAN, _STEPS = 40, 2048  # of the table of utilities: e^±40, in steps of 1 / 2048 in the exponent
_EXP, _LINEAR, _STEP = int(Decay.EXP), int(Decay.LINEAR), int(Decay.STEP)


class Terms(NamedTuple):
    """By client, what its gains depend on."""

    demand: Floats
    price: Floats  # for each unit of demand
    slope: Floats  # q²
    bend: Floats  # the utility at which the line ends

    @classmethod
    def of(cls, demand: Floats, prices: Floats) -> "Terms":
        price = np.clip(prices / demand, 0, 1)
        won = np.sqrt(1 - price)
        lost = price / (1 + won)
        return cls(demand, price, lost**2, won / np.maximum(lost, 1 / SURE))


def share_gains(columns: Lists, terms: Terms) -> Floats:
    """The columns hold utilities."""
    gains = np.empty(columns.size)
    _share_gains(columns, terms, gains)
    return gains


@kernel
def _share_gains(columns: Lists, terms: Terms, gains: Floats) -> None:
    for column in range(len(gains)):
        gain = 0.0
        for entry in range(columns.first[column], columns.first[column + 1]):
            client, utility = columns.member[entry], columns.cost[entry]
            if utility < terms.bend[client]:
                gain += terms.demand[client] * terms.slope[client] * utility
            else:
                gain += terms.demand[client] * (
                    terms.price[client] - (utility < SURE) / (1 + utility)
                )
        gains[column] = gain


class Utilities(NamedTuple):
    """`source` measures distances, which may be too long by the share `blur`."""

    source: Surveyor
    curve: Curve
    demand: Floats
    ours: Floats  # the logarithm of each candidate's attraction
    rivals: Floats  # by client, that of its competitors' sum
    blur: float

    def distances(self) -> Survey:
        reach = np.nextafter(self.curve.reach * (1 + 2 * self.blur), np.inf)
        return self.source.survey(np.full(len(self.demand), reach))

    def columns(self, candidates: Ints, survey: Survey | None = None) -> Lists:
        """None is below the true one, or above `SURE`."""
        columns = (survey or self.distances()).columns(candidates)
        logs = self.curve.log_credits(columns.cost * (1 - self.blur))
        logs += np.repeat(self.ours[candidates], np.diff(columns.first))
        with np.errstate(invalid="ignore", over="ignore"):
            scaled = np.minimum(np.exp(logs - self.rivals[columns.member]), SURE)
        return columns._replace(cost=np.where(logs > -np.inf, scaled, 0))

    def survey(self, reach: Floats) -> Survey:
        return _Shares(self)


class _Shares(Survey):
    def __init__(self, utilities: Utilities) -> None:
        self.utilities, self.distances = utilities, utilities.distances()

    def columns(self, candidates: Ints) -> Lists:
        return self.utilities.columns(candidates, self.distances)

    def gains(self, groups: Groups, prices: Floats) -> Floats:
        """Through hubs, each utility is up to 0.05% too high."""
        own, terms = self.utilities, Terms.of(self.utilities.demand, prices)
        if not isinstance(self.distances, InLanes):
            size = max(4_000_000 // len(prices), 16)
            batches = (groups.members[at : at + size] for at in range(0, len(groups.members), size))
            gains = [share_gains(own.columns(batch, self.distances), terms) for batch in batches]
            return np.maximum.reduceat(np.concatenate(gains), groups.first[:-1])
        pulls = np.append(
            np.maximum.reduceat(own.ours[groups.members], groups.first[:-1]), np.zeros(LANES)
        )
        curve = own.curve
        how = _Fading(
            int(curve.decay), curve.rate, float(curve.reach), 1 - own.blur, own.rivals, *_tables()
        )
        return self.distances.sums(
            groups, lambda search, first, sums: _add_up(*search, how, terms, pulls[first:], sums)
        )


class _Fading(NamedTuple):
    decay: int
    rate: float
    reach: float
    shrink: float
    rivals: Floats
    utility: Floats  # rounded up, by its logarithm
    lost: Floats


@functools.cache
def _tables() -> tuple[Floats, Floats]:
    utility = np.exp((np.arange(2 * _SPAN * _STEPS + 1) + 1.001) / _STEPS - _SPAN)
    utility[-1] = SURE
    return utility, (utility < SURE) / (1 + utility)


@kernel
def _log_credit(how: _Fading, distance: float) -> float:
    if how.decay == _EXP:
        return -how.rate * distance
    if how.decay == _LINEAR:
        return math.log1p(-min(distance / how.rate, 1.0))
    return 0.0 if how.decay == _STEP else -how.rate * math.log1p(distance)


@kernel
def _add_up(
    terrain: Terrain,
    limit: Floats,
    lanes: Lanes,
    seeds: Indices,
    first: Ints,
    how: _Fading,
    terms: Terms,
    pulls: Floats,
    sums: Floats,
) -> int:
    visited, last = 0, len(how.utility) - 1.0
    for sweep in range(len(sums)):
        groups = first[sweep * LANES : (sweep + 1) * LANES + 1]
        count, gains, pull = (
            search_lanes(terrain.slopes, limit, lanes, seeds, groups),
            sums[sweep],
            pulls[sweep * LANES :],
        )
        gains[:] = 0.0
        for row in range(1, count + 1):
            client = terrain.client_at[lanes.node[row]]
            if client < 0:
                continue
            demand, price, bend = terms.demand[client], terms.price[client], terms.bend[client]
            slope, offset = terms.slope[client], _SPAN - how.rivals[client]
            for lane in range(LANES):
                distance = lanes.rows[row, lane] * how.shrink
                if distance <= how.reach and distance < np.inf:
                    log = pull[lane] + _log_credit(how, distance)
                    if log > -np.inf:
                        place = np.uint32(min(max((log + offset) * _STEPS, 0.0), last))
                        utility = how.utility[place]
                        gains[lane] += demand * (
                            slope * utility if utility < bend else price - how.lost[place]
                        )
        visited += count
        if visited > ROWS_PER_CALL:
            return sweep + 1
    return len(sums)

"""The candidates' part of the bound, for `verify`: plain searches and the triangle inequality."""

import math
import sys
from collections.abc import Callable

import numpy as np

from hubsite.check.choice import Left, budget_rate, costs_of
from hubsite.check.distances import NOISE, Trips
from hubsite.check.groups import Gains, Groups
from hubsite.check.searches import side_by_side
from hubsite.model.curves import Decay
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Indices, Ints
from hubsite.runtime.kernels import kernel


def counted_nets(
    problem: ProblemData,
    gains: Gains,
    error: float,
    sites: int,
    expected: float,
    advance: Callable[[float], None],
) -> list[float]:
    """net(i) of the required sites, and the lowest negative ones of as many others as may open.

    The nets of groups are too low if anything, so these are safe however the groups are cut. They
    are exact once the lowest are of single candidates. The sum that is `expected` only steers.
    """

    def nets(groups: Groups) -> Floats:
        most = groups.most  # a minimum load can make one negative
        return np.asarray(problem.fees[groups.candidates] - most * (1 + error * np.sign(most)))

    singly = Groups(problem, gains, problem.required, sites=sys.maxsize)
    required: list[float] = nets(singly).tolist()
    others = np.delete(np.arange(len(problem.opening)), problem.required)
    places = len(others) if problem.k is None else min(problem.k - len(required), len(others))
    if places <= 0:
        return required
    groups = Groups(problem, gains, others, sites, advance)
    if problem.spending is not None:
        return [*required, -_within_budget(problem, groups, nets)]
    mean = (expected - sum(required)) / places  # the last of the lowest is no lower
    while True:
        net, alone = nets(groups), groups.alone
        level = min(_lowest(net[alone], places), 0)
        if not (due := ~alone & (net < level)).any():
            return [*required, *np.sort(net[net < 0])[:places].tolist()]
        # Large rounds fill the lanes with neighbours, but may split groups that need not be.
        groups.split(due & (net <= max(_lowest(net[due], len(others) // 64 + 1), mean)))


def _lowest(values: Floats, rank: int) -> float:
    return float(np.partition(values, rank - 1)[rank - 1]) if rank <= len(values) else math.inf


def _within_budget(problem: ProblemData, groups: Groups, nets: Callable[[Groups], Floats]) -> float:
    """No set that fits gains more. Groups are split while a member might be part of the best."""
    left = Left.of(problem).after(costs_of(problem)[problem.required])
    costs = costs_of(problem)[groups.candidates]
    if not (places := left.most(costs)):
        return 0.0
    while True:
        profits = np.where(left.fits(costs), -nets(groups), 0)
        rate = budget_rate(profits, costs, places, left.budget)
        best = np.sort(np.maximum(profits - rate * costs, 0))[-places:]
        matters = (profits > 0) & (profits * (1 + 1e-9) >= rate * costs + best[0])
        if not (due := matters & ~groups.alone).any():
            return rate * left.budget + math.fsum(best)
        groups.split(due)


def stay_below(
    problem: ProblemData, gains: Gains, candidates: Ints, most: Floats, sites: int
) -> bool:
    """Whether none of the `candidates` gains more than its `most`, which is by candidate."""
    groups = Groups(problem, gains, candidates, sites)
    while (above := ~(groups.most <= most[groups.candidates])).any():
        if (above & groups.alone).any():
            return False
        groups.split(above)
    return True


def gaining_trips(problem: ProblemData, prices: Floats) -> Trips:
    """Those within reach that cost less than the price of their client, and maybe others."""
    curve, demand = problem.curve, problem.demand
    with np.errstate(all="ignore"):
        most = prices / demand * (1 + NOISE) + 1e-300  # no trip that costs this much gains
        fading = -np.log1p(-np.minimum(most, 1)) / curve.rate
        radii: dict[Decay, Floats] = {
            Decay.NONE: most ** (1 / curve.power),
            Decay.STEP: np.full(len(most), np.inf),
            Decay.LINEAR: most * curve.rate,
            Decay.EXP: fading,
            Decay.POWER: np.expm1(fading),
        }
    return Trips(
        problem, np.where(prices > 0, np.minimum(radii[curve.decay], curve.reach) + 1e-300, 0)
    )


def nearest_site_gains(problem: ProblemData, prices: Floats) -> Gains:
    """Σ max(0, price − cost) over the clients."""
    curve, demand, trips = problem.curve, problem.demand, gaining_trips(problem, prices)

    def gain(clients: Ints, distances: Floats) -> float:
        return float(
            np.maximum(prices[clients] - demand[clients] * curve.costs(distances), 0).sum()
        )

    def powers(groups: list[Ints]) -> Floats:
        """The same on a network, if a trip within reach costs a power of its length or nothing."""
        found, seeds = [], problem.candidate_nodes[np.concatenate(groups)]
        sizes = list(map(len, groups))
        for count, nodes, labels in side_by_side(trips.graph, seeds, sizes, trips.limit):
            found.append(np.zeros(count))
            _add_gains(nodes, labels, price_at, rate_at, float(curve.power), reach, found[-1])
        return np.concatenate(found)

    if problem.network is None or curve.decay not in (Decay.NONE, Decay.STEP):
        return lambda groups: np.array([gain(*found) for found in trips.from_candidates(groups)])
    rate, reach = demand * (curve.decay == Decay.NONE), min(float(curve.reach), sys.float_info.max)
    price_at, rate_at = (np.append(values, 0)[trips.client_at] for values in (prices, rate))
    return powers


@kernel
def _add_gains(
    nodes: Indices,
    labels: Floats,
    prices: Floats,
    rates: Floats,
    power: float,
    reach: float,
    gains: Floats,
) -> None:
    """Nobody gains beyond the reach, as no price is above what its client pays when unserved."""
    for row, node in enumerate(nodes):
        price, rate = prices[node], rates[node]
        if price > 0 and power == 1:  # apart, so that it compiles to vector instructions
            for lane in range(len(gains)):
                length = labels[row, lane]
                gain = max(price - rate * length, 0.0) if length <= reach else 0.0
                gains[lane] += gain
        elif price > 0:
            for lane in range(len(gains)):
                length = labels[row, lane]
                if length <= reach:
                    travel = length * length if power == 2 else length**power
                    gains[lane] += max(price - rate * travel, 0.0)

"""Where else each site of a plan could stand, for next to no loss. See docs/alternatives.md."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.moving import Mover, mover_for
from hubsite.engine.service import instance_of
from hubsite.model.allowance import MARGIN
from hubsite.model.plan import ResultData
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.workers import Workers

MOST_LOSS = 0.01

_WORK = 45_000_000  # in entries of columns
_WORK_PER_STEP = 800  # what Python takes to look at one column, or at one move
_WORK_AT_ONCE = 12_000_000
_LARGE_NETWORK = 5000  # nodes
_FEW_CANDIDATES = 8  # for each site: plain searches from them all cost less than finding hubs


class Leeway(NamedTuple):
    """An entry for each move of one site, in order of site and then of candidate."""

    site: Ints  # positions of candidates
    candidate: Ints
    loss: Floats  # as a share of the plan's value; below 0 if the move improves the plan
    complete: bool  # whether there is no other such move


def leeway(result: ResultData, threads: int | None = None, work: float = _WORK) -> Leeway:
    """The moves of freely chosen sites that keep the plan allowed, and lose under `MOST_LOSS`.

    The new place must take over at least half of the demand that the site serves.
    """
    problem = result.problem
    sites = np.sort(result.positions)
    free = ~np.isin(sites, np.union1d(problem.required, problem.allowance.existing))
    others = np.setdiff1d(np.arange(len(problem.opening)), sites)
    if problem.lost or not (free.any() and len(others) and problem.total_demand):
        return _listed([], complete=not problem.lost)
    large = problem.network is not None and problem.network.n_nodes >= _LARGE_NETWORK
    hubs = large and len(others) > _FEW_CANDIDATES * len(sites)
    with Workers(threads or result.options.threads) as workers:
        unlimited = replace(problem, capacities=None)
        instance = instance_of(unlimited, workers, len(sites) + 1 if hubs else None)
        mover = mover_for(result, instance, sites, MOST_LOSS * result.value, work)
        if mover is None:
            return _listed([], complete=False)
        sampler, moves = _Sampler(mover, others, free), list[tuple[int, int, float]]()
        count = 64
        while mover.work < work and len(batch := sampler.draw(count)):
            before, found = mover.work, len(moves)
            moves += _moves(mover, batch, free)
            sampler.widen(np.array([move[1] for move in moves[found:]], np.int64))
            fitting = min(_WORK_AT_ONCE, work - mover.work) / (mover.work - before)
            count = max(int(len(batch) * min(fitting, 4)), 8)
    # With capacities, sharing out the clients afresh might allow more.
    return _listed(moves, complete=not len(sampler.left) and problem.capacities is None)


def _listed(moves: list[tuple[int, int, float]], *, complete: bool) -> Leeway:
    site, candidate, loss = np.array(sorted(moves), np.float64).reshape(-1, 3).T
    return Leeway(site.astype(np.int64), candidate.astype(np.int64), loss.copy(), complete)


def _moves(mover: Mover, candidates: Ints, free: Flags) -> Iterator[tuple[int, int, float]]:
    """A move adds no site, and no new one, so of the allowance only a budget can forbid it."""
    problem, value = mover.problem, mover.result.value
    opening, budget = problem.opening, problem.allowance.budget
    left = math.inf if budget is None else budget * (1 + MARGIN) - math.fsum(opening[mover.sites])
    first, members, lengths = mover.columns(candidates)
    ends = first.tolist()
    for candidate, begin, end in zip(candidates.tolist(), ends, ends[1:], strict=False):
        column = members[begin:end], lengths[begin:end]
        mover.work += _WORK_PER_STEP
        for slot in mover.replaceable(*column).tolist():
            site = int(mover.sites[slot])
            if free[slot] and opening[candidate] - opening[site] <= left:
                mover.work += _WORK_PER_STEP
                if (rise := mover.rise(slot, candidate, *column)) < mover.most or rise <= 0:
                    yield site, candidate, rise / value if value else -float(rise < 0)


class _Sampler:
    """Draws every candidate in the end. First come those about as near a site as its moves so far.

    Each site gets a like share of them, however large its catchment.
    """

    def __init__(self, mover: Mover, candidates: Ints, free: Flags) -> None:
        source = mover.instance.source
        if isinstance(source, NetworkSource):
            distance, site = source.nearest_at(source.candidate_nodes, mover.sites)
        else:
            anchors = source.anchors()
            distance, site = mover.near[anchors], mover.nearest[anchors]
        self.cell = np.searchsorted(mover.sites, site)
        self.left = candidates[np.lexsort((distance[candidates], self.cell[candidates]))]
        cells = self.cell[self.left]
        self.rank = np.zeros(len(site))
        self.rank[self.left] = 1 + np.arange(len(cells)) - np.searchsorted(cells, cells)
        self.luck = np.random.default_rng(0).exponential(size=len(site))
        self.luck[(site < 0) | ~free[self.cell]] *= 1e6
        self.window = np.ones(len(mover.sites))  # the highest rank of a move in each catchment

    def draw(self, count: int) -> Ints:
        left = self.left
        rank, window = self.rank[left], 1.2 * self.window[self.cell[left]]
        keys = self.luck[left] * np.maximum(window, rank * np.minimum(rank / window, 4))
        drawn = keys <= (np.partition(keys, count)[count] if count < len(keys) else np.inf)
        self.left = left[~drawn]
        return left[drawn]

    def widen(self, candidates: Ints) -> None:
        np.maximum.at(self.window, self.cell[candidates], self.rank[candidates])

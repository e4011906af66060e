"""The rounds of loop.py for a market: prices on some candidates, a pass over all, and branching."""

from collections.abc import Collection

import numpy as np

from hubsite.engine.bound.certificate import certify
from hubsite.engine.bound.districts import Districts, best_of, districts_of
from hubsite.engine.bound.fixing import shrunk
from hubsite.engine.bound.pricing import Pass
from hubsite.engine.bound.scouting import climb
from hubsite.engine.costs.instance import Plan
from hubsite.engine.costs.survey import Groups
from hubsite.engine.exact.bound_steps import tree_steps
from hubsite.engine.exact.node import Node
from hubsite.engine.exact.schedule import Contender, Steps, share_work, when_affordable
from hubsite.engine.exact.trail import root_of
from hubsite.engine.loop import only_plan
from hubsite.engine.market.instance import Market
from hubsite.engine.market.relaxation import ShareRelaxation
from hubsite.engine.market.table import ShareTable
from hubsite.engine.record import Record
from hubsite.network.table import ENTRY_BYTES
from hubsite.runtime.arrays import Floats, Ints

_SMALL_TABLE = 1_000_000
_NEWCOMER_OPENING, _KEEP_ABOVE = 0.03, 0.98
_MOST_PASSES_ALONE = 4
_PATIENCE, _LEAST_PROGRESS = 6, 0.02
_MOST_ENTRIES, _COPIES = 40_000_000, 10  # of the core


def drawn_sites(market: Market, plan: Plan, count: int, rng: np.random.Generator) -> Ints:
    """Near the clients that the plan loses most of, and then any others."""
    hopeful = np.flatnonzero((plan.paid > 0) & (market.home >= 0))
    keys = np.log(plan.paid[hopeful]) + rng.gumbel(size=len(hopeful))
    drawn = np.append(market.home[hopeful[np.argsort(-keys)]], rng.permutation(market.optional))
    drawn = drawn[np.sort(np.unique(drawn, return_index=True)[1])]
    return drawn[~np.isin(drawn, plan.sites)][:count]


def market_method(record: Record, rng: np.random.Generator, without: Collection[str] = ()) -> Steps:
    market = record.instance
    assert isinstance(market, Market)
    if not market.k or not market.can_gain:
        yield from _only_plan(record, market)
        return
    working = _Working(record, market, rng)
    rounds = working.rounds()
    for work in rounds:
        yield work
        settled = abs(working.relaxation.estimate - record.bound) < 0.25 * record.gap
        if working.passes >= (1 if settled else _MOST_PASSES_ALONE):
            break
    contenders = {
        "prices": Contender(rounds, weight=0.3),
        "rounding": Contender(working.roundings(), weight=0.1),
        "branching": Contender(working.branching(), weight=1, last=True),
    }
    running = [contender for name, contender in contenders.items() if name not in without]
    yield from share_work(running, lambda: record.gap)


def _only_plan(record: Record, market: Market) -> Steps:
    """At its own best prices, the bound of a plan is its cost."""
    share = np.divide(market.ceiling, market.demand)
    prices = market.demand * (1 - (1 - share) ** 2)
    record.offer_certificate(certify(market, prices, np.zeros(len(market.opening))))
    yield 1
    yield from only_plan(record)


class _Working:
    """Some of the candidates, with the price iteration that runs on their table."""

    def __init__(self, record: Record, market: Market, rng: np.random.Generator) -> None:
        self.record, self.market, self.rng, self.passes = record, market, rng, 0
        self._anchors, plan = market.source.anchors(), record.plan
        sample = market.optional
        if len(sample) * len(market.clients) > _SMALL_TABLE:
            sample = drawn_sites(market, plan, 3 * len(plan.sites) + 32, rng)
        candidates = np.union1d(plan.sites, sample)
        # A plan's own prices would put nothing on the clients that it does not reach.
        won = 1 - (plan.paid / market.demand + plan.cost / market.demand.sum()) / 2
        y = np.full(len(candidates), min(max(len(plan.sites), 1) / len(candidates), 1))
        self._build(candidates, market.demand * (1 - won**2), y)

    def _build(self, candidates: Ints, prices: Floats, y: Floats) -> None:
        market = self.market
        self.candidates, self.table = candidates, self._table(candidates)
        parts = self.table.columns, market.held, market.demand, self.table.room
        self.relaxation = ShareRelaxation(*parts, prices, y, market.workers)

    def _table(self, candidates: Ints) -> ShareTable:
        market = self.market
        columns, room = market.surveyor.columns(candidates), market.room.of(candidates)
        market.workers.require(4 * ENTRY_BYTES * len(columns.member))
        return ShareTable(columns, market.held, market.demand, room, market.rounding)

    def rounds(self) -> Steps:
        record, market, gaps, foretold = self.record, self.market, list[float](), np.inf
        while True:
            relaxation, entries = self.relaxation, len(self.table.columns.member) + 1
            relaxation.converge(0.05 * min(record.gap, foretold), patience=2 + len(gaps))
            yield self._round(self.rng if gaps else None) + relaxation.work

            allowed = market.room.charges(relaxation.threshold()) + market.opening
            districts = districts_of(market, record.plan, self._anchors)
            if districts is not None:
                excess = self._scouted(districts, allowed)
                before, peak = foretold, max(float(excess.max()), 0)
                foretold = record.plan.cost - relaxation.value + peak * float(relaxation.y.sum())
                if record.tolerance * record.plan.cost < foretold < 0.9 * before:
                    self._renew(excess, districts)
                    yield 20 * entries
                    continue

            spare = record.spare(relaxation.value)
            pricing = Pass(market, districts, relaxation.prices, allowed + spare)
            for _ in pricing.clear(np.inf if spare else record.gap):
                record.offer_certificate(pricing.certificate())
            self.passes += 1
            yield 5 * entries * len(allowed) // len(self.candidates)
            gaps.append(record.plan.cost - record.certificate.bound)
            if len(gaps) > _PATIENCE and gaps[-1] >= (1 - _LEAST_PROGRESS) * gaps[-1 - _PATIENCE]:
                return
            self._renew(pricing.found - allowed, districts)

    def _scouted(self, districts: Districts, allowed: Floats) -> Floats:
        prices, y = self.relaxation.prices, self.relaxation.y
        survey = self.market.shared(self.market.surveyor, prices)
        in_use = self.candidates[y >= min(0.2, y.max())]
        return climb(
            districts,
            lambda hubs: survey.gains(Groups.singles(hubs), prices),
            allowed,
            in_use,
            self.rng,
        )

    def _renew(self, excess: Floats, districts: Districts | None) -> None:
        """Take in candidates that beat the level, not all at one peak, and drop the hopeless."""
        old, relaxation = self.candidates, self.relaxation
        excess[old] = 0
        hopeful, count = np.flatnonzero(excess > 0), int(2 * relaxation.y.sum()) + 32
        keys = np.log(excess[hopeful]) + self.rng.gumbel(size=len(hopeful))
        if districts is not None:
            peaks = best_of(districts.groups(excess > 0, 1 / 16), excess)
            keys += 100 * np.isin(hopeful, peaks)
        newcomers = np.append(
            hopeful[np.argsort(-keys)[:count]], hopeful[np.argsort(-excess[hopeful])[:4]]
        )
        needed = relaxation.charges * _KEEP_ABOVE
        kept = relaxation.awake() | (relaxation.gains >= needed)
        candidates = np.unique(np.concatenate([old[kept], self.record.plan.sites, newcomers]))
        y = np.full(len(candidates), _NEWCOMER_OPENING)
        y[np.searchsorted(candidates, old[kept])] = np.maximum(relaxation.y[kept], 1e-3)
        self._build(candidates, relaxation.prices, np.minimum(y * relaxation.y.sum() / y.sum(), 1))

    def _round(self, rng: np.random.Generator | None) -> int:
        relaxation, table = self.relaxation, self.table
        promising = np.flatnonzero(relaxation.awake())
        keys = np.log(relaxation.y[promising]) + (
            0 if rng is None else rng.gumbel(size=len(promising))
        )
        order = promising[np.argsort(-keys, kind="stable")]
        sites = table.improved(table.rounded(relaxation.prices, order), order)
        if table.cost(sites) < self.record.plan.cost:
            self.record.offer_plan(self.market.evaluate(self.candidates[sites]))
        return 60 * len(table.columns.member) + 1_000_000

    def roundings(self) -> Steps:
        while True:
            yield self._round(self.rng)

    def branching(self) -> Steps:
        """On every candidate that a better plan might open, once those are few enough."""
        record, market = self.record, self.market
        pause = 200 * len(self.table.columns.member)
        candidates, limit = yield from when_affordable(self._core, pause, lambda: record.gap)
        proof = root_of(market, record.certificate, market.demand)
        y = np.zeros(len(market.opening))
        y[self.candidates] = self.relaxation.y
        root = Node.root(self.relaxation.prices, y[candidates])
        yield from tree_steps(
            record, self._table(candidates), root, candidates, limit, proof, exact=True
        )

    def _core(self) -> tuple[Ints, float] | None:
        record, market, usable = self.record, self.market, self.market.optional
        limit = record.plan.cost * (1 + 1e-9)
        if record.certificate.gains.any():
            usable = shrunk(market, record.certificate, limit)[0]
        candidates = np.union1d(usable, record.plan.sites)
        entries = len(self.table.columns.member) / len(self.candidates) * len(candidates)
        most = min(_MOST_ENTRIES, market.workers.memory.room() / _COPIES / ENTRY_BYTES)
        return (candidates, limit) if entries < most else None

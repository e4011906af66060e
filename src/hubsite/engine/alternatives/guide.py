"""Which choices are cheapest to give up, by local search on a small table. Nothing here is proved.

The table has a sample of the clients and of the candidates, and knows no capacities or competitors.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubsite.engine.alternatives.choices import Choices, mean_trip, positions
from hubsite.engine.costs.from_hubs import HubSource
from hubsite.engine.costs.hub_surveyor import Sampled
from hubsite.engine.costs.instance import Instance, source_of
from hubsite.engine.costs.survey import Survey
from hubsite.engine.search.seeding import drawn_homes
from hubsite.engine.search.swaps import anneal, improve
from hubsite.model.curves import Decay
from hubsite.model.objectives import Coverage, Market, Threshold
from hubsite.model.plan import ResultData
from hubsite.network.table import Table, build_table
from hubsite.runtime.arrays import Flags, Floats, Ints

_CLIENTS, _CLIENTS_PER_SITE = 1000, 40
_ENTRIES, _FEWEST_PER_SITE, _MOST_CANDIDATES = 200_000, 10, 4000
_WORK, _MOST_ATTEMPTS = 1_600_000, 16  # attempts, by the entries of the table
_FIRST_FINE, _GROWTH, _MOST_RAISES = 0.01, 1.6, 30  # a fine is a share of what a site saves
_HEAT, _SWEEPS = 0.02, 4
_RELEASES = 3


class Lead(NamedTuple):
    cost: float  # on the table
    given_up: Flags
    sites: Ints  # a plan that gives them up


class Guide:
    def __init__(self, best: ResultData, base: Instance, rng: np.random.Generator) -> None:
        """`base` is any instance of the problem, whose hubs are used again."""
        problem = best.problem
        asked = problem.at_most(best.cost) if isinstance(problem.objective, Threshold) else problem
        if isinstance(market := asked.objective, Market):
            asked = replace(asked, objective=Coverage(market.within, market.decay))
        self.instance = instance = Instance.beside(base, replace(asked, capacities=None))
        self.sites, self.rng = positions(best), rng
        count = _CLIENTS + _CLIENTS_PER_SITE * len(self.sites)
        clients, demand = _sample(instance.tariff.demand, count)
        self.reach = self._reach(mean_trip(best))[clients] * demand
        if isinstance(source := instance.source, HubSource):
            self.survey: Survey = Sampled(source.surveyor, clients, demand).survey(self.reach)
        else:
            source = source_of(asked, instance.clients[clients], instance.workers)
            tariff = instance.tariff._replace(demand=demand)
            self.survey = source.with_tariff(tariff).survey(self.reach)

    def _reach(self, mean: float) -> Floats:
        """For each unit of demand. It leaves room for a client's site to move well away."""
        instance, curve = self.instance, self.instance.problem.curve
        ceiling = instance.ceiling / instance.tariff.demand
        if curve.decay == Decay.STEP:
            return ceiling
        near, second = instance.nearest(self.sites)[0], instance.source.second_distances(self.sites)
        costs = curve.costs(np.where(second < np.inf, second, 2 * near + 2 * mean) + mean)
        if curve.hard:
            costs = np.minimum(costs, 30 * curve.reach**curve.power)
        return np.minimum(costs, ceiling)

    def leads(self, choices: Choices, known: Ints) -> list[Lead]:
        """The most promising first. The `known` candidates are sure to be considered."""
        instance, rng = self.instance, self.rng
        some = self.sites[:: len(self.sites) // 16 + 1]
        per_column = len(self.survey.columns(some).member) / max(len(some), 1) + 1
        count = min(int(_ENTRIES / per_column), _MOST_CANDIDATES)
        count, drawn = max(count, _FEWEST_PER_SITE * len(self.sites)), instance.optional
        if count < len(drawn):
            weights = np.where(instance.floor < instance.ceiling, instance.tariff.demand, 0)
            drawn = drawn_homes(instance, weights, count, rng)
            drawn = np.append(drawn, rng.choice(instance.optional, count - len(drawn), False))
        wanted = np.concatenate([drawn, known, instance.problem.allowance.existing])
        pool = np.intersect1d(wanted, instance.optional)
        columns = self.survey.columns(pool)
        table = build_table(columns, self.reach, instance.opening[pool], instance.workers)
        walk = _Walk(instance, table, pool, choices.among(pool), self.sites)
        attempts = min(max(_WORK // (len(columns.member) + 1), 2), _MOST_ATTEMPTS)
        found = instance.workers.map(walk.attempt, rng.spawn(attempts))
        return sorted((lead for leads in found for lead in leads), key=lambda lead: lead.cost)


def _sample(demand: Floats, count: int) -> tuple[Ints, Floats]:
    """At even steps of demand. On a large network neighbours lie together, so it spreads evenly."""
    if len(demand) <= count:
        return np.arange(len(demand)), demand
    step = demand.sum() / count
    hits = np.diff(np.floor(np.cumsum(demand) / step + 0.5), prepend=0)
    return np.flatnonzero(hits), hits[hits > 0] * step


class _Walk:
    """Sites are columns of the table here."""

    def __init__(
        self, instance: Instance, table: Table, pool: Ints, choices: Choices, sites: Ints
    ) -> None:
        self.table, self.pool, self.choices, self.workers = table, pool, choices, instance.workers
        self.room = instance.room.of(pool)
        self.start = np.flatnonzero(np.isin(pool, sites))
        self.worth = float(table.reach.sum() - self._trips(self.start)) / max(len(self.start), 1)
        self.worth = self.worth or float(table.reach.sum()) or 1.0
        self.ban = 2 * float(table.reach.sum() + table.opening.sum()) + 1

    def _trips(self, sites: Ints) -> float:
        paid, (first, member, cost) = self.table.reach.copy(), self.table.columns
        for site in sites:
            clients = member[first[site] : first[site + 1]]
            paid[clients] = np.minimum(paid[clients], cost[first[site] : first[site + 1]])
        return float(paid.sum())

    def _fined(self, fines: Floats) -> Table:
        """Each choice has a fine, which a plan pays unless it gives the choice up."""
        self.workers.check_limits()
        choices, signed = self.choices, np.where(self.choices.closes, -fines, fines)
        extra = np.bincount(choices.candidate, signed[choices.choice], len(self.pool))
        return self.table._replace(opening=self.table.opening + extra)

    def attempt(self, rng: np.random.Generator) -> list[Lead]:
        """Fines rise until enough choices are given up. Then all but just enough are let off."""
        choices, sites, count = self.choices, self.start, len(self.choices.plan)
        # With few choices, noise lets attempts differ. With many, it would only scatter the moves.
        fines = _FIRST_FINE * self.worth * rng.lognormal(0, 2 / np.sqrt(count), count)
        for _ in range(_MOST_RAISES):
            if not (lacking := choices.lacking(choices.given_up(sites))).any():
                break
            fines[lacking[choices.plan] > 0] *= _GROWTH
            sites = improve(self._fined(fines), self.room, sites, rng.permutation(len(self.pool)))
        leads, banned = list[Lead](), np.zeros(count, np.bool_)
        heats = _HEAT * self.worth * np.linspace(1, 0.2, _SWEEPS)
        for _ in range(_RELEASES):
            # What a plan gives up of its own accord costs nothing to ban.
            before, kept = banned, ~choices.given_up(sites)
            banned = choices.enough(2 * kept + banned + rng.random(count))
            if np.array_equal(banned, before):
                break
            sites = anneal(
                self._fined(np.where(banned, self.ban, 0.0)), self.room, sites, heats, rng
            )
            cost = self._trips(sites) + float(self.table.opening[sites].sum())
            failed = (banned & ~choices.given_up(sites)).any()
            leads.append(Lead(cost + self.ban * failed, banned, self.pool[sites]))
        return leads

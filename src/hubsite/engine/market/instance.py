"""A problem of market share in the engine's form: each client pays the demand that it loses."""

import numpy as np

from hubsite.engine.costs.from_matrix import MatrixSource
from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.costs.source import Source
from hubsite.engine.costs.tariff import Tariff
from hubsite.engine.market.gains import SURE, Terms, Utilities, share_gains
from hubsite.model.problem import ProblemData
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Flags, Floats, Ints

_ENTRIES_AT_ONCE = 8_000_000


class Market(Instance):
    """Its sources measure distances, and its `floor` says only who can be reached.

    Attributes:
        can_gain: Whether some candidate has a utility for some client.
        held: The columns of the required sites.
    """

    _rivals: Floats | None = None

    def _pose(self, problem: ProblemData) -> None:
        self._allow(problem)
        count, market = len(self.clients), problem.competitors
        assert market is not None
        self.demand, lengths = problem.demand[self.clients], Tariff(np.ones(count), 1.0)
        self.tariff = Tariff.of(self.demand, problem.curve)
        self.source, self.plain = self.source.with_tariff(lengths), self.plain.with_tariff(lengths)
        self.opening, self.fixed_cost, self._integral = problem.fees, 0.0, False
        with np.errstate(divide="ignore"):
            self._ours = np.broadcast_to(np.log(market.ours), len(self.opening))
        if self._rivals is None:
            self._rivals = self._competition(lengths)
        self.held = self._exact.columns(problem.required)
        self._base = np.bincount(self.held.member, self.held.cost, count).astype(np.float64)
        self.ceiling, self.floor = self._lost(self._base), np.zeros(count)
        distances, self.home = self.nearest(self.optional)
        credits = problem.curve.log_credits(distances[distances < np.inf] * (1 - self.blur))
        self.can_gain = bool((credits > -np.inf).any() and self._ours.max() > -np.inf)

    def _competition(self, lengths: Tariff) -> Floats:
        problem, market = self.problem, self.problem.competitors
        assert market is not None
        source: Source
        if market.matrix is None:
            nodes = problem.client_nodes[self.clients], market.nodes
            source = NetworkSource(problem.from_sites(), *nodes, lengths, self.workers)
        else:
            source = MatrixSource(market.matrix.take(self.clients, axis=1), lengths, self.workers)
        logs = np.full(len(self.clients), -np.inf)
        survey = source.survey(np.full(len(logs), np.nextafter(problem.curve.reach, np.inf)))
        for batch in self._batches(np.flatnonzero(market.attraction > 0)):
            columns = survey.columns(batch)
            pulls = np.repeat(np.log(market.attraction[batch]), np.diff(columns.first))
            np.logaddexp.at(logs, columns.member, pulls + problem.curve.log_credits(columns.cost))
        return logs

    def _batches(self, sites: Ints) -> list[Ints]:
        size = max(_ENTRIES_AT_ONCE // (len(self.clients) + 1), 32)
        return [sites[start : start + size] for start in range(0, len(sites), size)]

    @property
    def surveyor(self) -> Utilities:
        assert self._rivals is not None
        return Utilities(
            self.source.surveyor,
            self.problem.curve,
            self.demand,
            self._ours,
            self._rivals,
            self.blur,
        )

    @property
    def _exact(self) -> Utilities:
        return self.surveyor._replace(source=self.plain, blur=0.0) if self.blur else self.surveyor

    def _lost(self, utility: Floats) -> Floats:
        return np.where(utility < SURE, self.demand / (1 + utility), 0)

    def evaluate(self, sites: Ints) -> Plan:
        total, used, exact = self._base.copy(), [sites[:0]], self._exact
        survey = exact.distances()
        for batch in self._batches(np.setdiff1d(sites, self.problem.required)):
            columns = exact.columns(batch, survey)
            total += np.bincount(columns.member, columns.cost, len(total))
            used.append(batch[_any_positive(columns)])
        paid = self._lost(total)
        return Plan(np.concatenate(used), paid, float(paid.sum()))

    def held_gain(self, prices: Floats) -> float:
        return float(share_gains(self.held, Terms.of(self.demand, prices)).sum())

    @property
    def rounding(self) -> float:
        """An exponential magnifies the error of its argument."""
        assert self._rivals is not None
        largest = np.abs(self._rivals[self._rivals > -np.inf]).max(initial=0)
        sites = self.k + len(self.problem.required)
        return float(2.0**-52 * (len(self.clients) + 4 * sites + 8 * largest + 1500))


def _any_positive(columns: Lists) -> Flags:
    return np.diff(np.append(0, np.cumsum(columns.cost > 0))[columns.first]) > 0

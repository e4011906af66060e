"""A survey whose searches are tasks, for a cluster if there is one."""

import threading
from functools import partial

import numpy as np

from hubsite.engine.costs.in_lanes import InLanes
from hubsite.engine.costs.survey import Groups, Survey, Surveyor, joined
from hubsite.network.table import Lists, take_lists
from hubsite.runtime.arrays import Floats, Indices, Ints, inverse
from hubsite.runtime.vectors import LANES
from hubsite.runtime.workers import Parcel, Workers


class _Plan(Parcel):
    """It is cheap to send: each machine makes the survey again, once."""

    def __init__(self, surveyor: Surveyor, reach: Floats) -> None:
        self.surveyor, self.reach = surveyor, reach
        self._survey: Survey | None = None
        self._making = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Surveyor, Floats]]:
        return _Plan, (self.surveyor, self.reach)

    @property
    def survey(self) -> Survey:
        with self._making:
            self._survey = self._survey or self.surveyor.survey(self.reach)
            return self._survey


class SharedSurvey(Survey):
    """Tasks are cut between whole sweeps, so each sum is the same however many there are."""

    def __init__(
        self, surveyor: Surveyor, reach: Floats, resident: object, workers: Workers
    ) -> None:
        """The `resident` is the large object that the surveyor reads."""
        self._plan, self._resident, self._workers = _Plan(surveyor, reach), resident, workers

    def columns(self, candidates: Ints) -> Lists:
        """Here, as they would take longer to send than to find."""
        return self._plan.survey.columns(candidates)

    def gains(self, groups: Groups, prices: Floats) -> Floats:
        same = self._workers.cluster and np.array_equal(prices, self._plan.reach)
        work = partial(_gains, self._plan, None if same else prices)
        found = self._workers.spread(work, self._pieces(groups), self._resident)
        return np.concatenate([[], *found])

    def merged_columns(self, candidates: Ints, places: Indices, starts: Ints) -> Lists:
        """See `InLanes.merged_columns`. The `places` of the candidates are those in the layout."""
        order = np.argsort(places, kind="stable")
        pieces = self._pieces(Groups.singles(candidates[order]))
        found = self._workers.spread(partial(_merged, self._plan, starts), pieces, self._resident)
        return take_lists(joined(found, self._workers), inverse(order))

    def _pieces(self, groups: Groups) -> list[Groups]:
        """Threads share out one piece among themselves."""
        cluster = self._workers.cluster
        return groups.pieces(max(2 * cluster.slots, 1) if cluster else 1, LANES)


def _gains(plan: _Plan, prices: Floats | None, groups: Groups) -> Floats:
    return plan.survey.gains(groups, plan.reach if prices is None else prices)


def _merged(plan: _Plan, starts: Ints, groups: Groups) -> Lists:
    assert isinstance(plan.survey, InLanes)
    return plan.survey.merged_columns(groups.members, starts)

"""The working set of a problem with capacities."""

import numpy as np

from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.relaxation import TolledRelaxation
from hubsite.engine.capacity.yard import Yard
from hubsite.engine.costs.instance import Plan
from hubsite.engine.exact.schedule import Steps
from hubsite.network.table import Table
from hubsite.runtime.arrays import Floats, Ints

_STRAYING = 2  # what a row pays for a pair that is not in the table, as a multiple of its reach
_MOST_WIDENINGS, _FEW_PRESSED = 10, 0.03  # the share of prices that may be at their reach


class TolledSet(WorkingSet):
    instance: Capacitated
    relaxation: TolledRelaxation
    _highest_toll = _subsidy = 0.0

    @property
    def yard(self) -> Yard:
        """For the search. Cells may be split, and a row may go beyond the table at a cost."""
        yard, ceiling = self.relaxation.yard, self.cells.sums(self.instance.ceiling)
        table = yard.table._replace(reach=np.minimum(_STRAYING * yard.table.reach, ceiling))
        return yard._replace(table=table, split=not self.instance.lumpy or self.cells.merge)

    def renew(self, plan: Plan, newcomers: Ints, gap: float = np.inf) -> None:
        relaxation = self.relaxation
        tolls = relaxation.tolls[relaxation.y >= min(0.05, relaxation.y.max())]
        self._highest_toll, self._subsidy = tolls.max(initial=0), -tolls.min(initial=0)
        super().renew(plan, newcomers, gap)

    def widen(self, plan: Plan) -> Steps:
        """Tolls may lift prices far above the costs that the table began with."""
        for _ in range(_MOST_WIDENINGS):
            relaxation = self.relaxation
            relaxation.advance()
            yield relaxation.work
            reach, ceiling = relaxation.table.reach, self.cells.sums(self.instance.ceiling)
            if (
                np.mean((relaxation.prices >= reach * (1 - 1e-9)) & (reach < 0.99 * ceiling))
                < _FEW_PRESSED
            ):
                return
            self.renew(plan, plan.sites[:0])

    def _ends(self, plan: Plan) -> tuple[Floats, Floats]:
        """A poor plan has longer trips and higher tolls than the prices have any use for."""
        paid, nearby = super()._ends(plan)
        tolled = self._highest_toll * self.instance.sizes.load
        if not tolled.any() or plan.sharing is None or plan.sharing.ends is None:
            return np.minimum(paid, nearby), nearby
        (first, second), most = (
            plan.sharing.ends,
            np.minimum(nearby + tolled, self.instance.ceiling),
        )
        paid = np.minimum(np.clip(first, 0, paid + tolled), most)
        return paid, np.minimum(paid + (second - first), most)

    def _beyond(self, prices: Floats) -> Floats:
        return prices + self._subsidy * self.instance.sizes.load

    def _relaxed(self, table: Table, prices: Floats, y: Floats, least: Floats) -> TolledRelaxation:
        instance, candidates = self.instance, self.candidates
        held = np.isin(candidates, instance.held_sites)
        sizes = instance.sizes.of(candidates)._replace(load=self.cells.sums(instance.sizes.load))
        table = table._replace(opening=table.opening * ~held)
        yard = Yard(table, sizes, instance.room.of(candidates), held, split=True)
        return TolledRelaxation(yard, prices, y, least, instance.workers)

"""The working set of a problem with capacities."""

import numpy as np

from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.relaxation import TolledRelaxation
from hubsite.engine.capacity.yard import Yard
from hubsite.engine.costs.instance import Plan
from hubsite.network.table import Table
from hubsite.runtime.arrays import Floats, Ints

_STRAYING = 2  # what a row pays for a pair that is not in the table, as a multiple of its reach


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

    def renew(self, plan: Plan, newcomers: Ints) -> None:
        relaxation = self.relaxation
        tolls = relaxation.tolls[relaxation.y >= min(0.05, relaxation.y.max())]
        self._highest_toll, self._subsidy = tolls.max(initial=0), -tolls.min(initial=0)
        super().renew(plan, newcomers)

    def _ends(self, plan: Plan) -> tuple[Floats, Floats]:
        """A poor plan has tolls far above those that prices need."""
        if not hasattr(self, "relaxation") or plan.sharing is None or plan.sharing.ends is None:
            first, second = super()._ends(plan)
            return np.minimum(first, second), second
        (first, second), ceiling = plan.sharing.ends, self.instance.ceiling
        paid = np.clip(
            first,
            plan.paid * (not self._subsidy),
            plan.paid + self._highest_toll * self.instance.sizes.load,
        )
        return np.minimum(paid, ceiling), np.minimum(
            paid + (second - first), np.minimum(ceiling, 2 * plan.cost)
        )

    def _beyond(self, prices: Floats) -> Floats:
        return prices + self._subsidy * self.instance.sizes.load

    def _relaxed(self, table: Table, prices: Floats, y: Floats, least: Floats) -> TolledRelaxation:
        instance, candidates = self.instance, self.candidates
        held = np.isin(candidates, instance.held_sites)
        sizes = instance.sizes.of(candidates)._replace(load=self.cells.sums(instance.sizes.load))
        table = table._replace(opening=table.opening * ~held)
        yard = Yard(table, sizes, instance.room.of(candidates), held, split=True)
        return TolledRelaxation(yard, prices, y, least, instance.workers)

"""Bounds on the way, for a large run that may be stopped at any time.

Every run proves the same round gaps as it passes them, so a smaller eps only makes it go on longer.
"""

import math

from hubsite.engine.bound.pricing import Pass
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.record import Record
from hubsite.runtime.clock import clock

_ROUGH, _RUNGS = 0.1, (0.01, 0.003, 0.001)  # gaps
_ROUGH_DUE = 0.65  # the gap foretold, as a share of the rough one
_SPARE = 0.85  # of what the rough gap leaves over; the rest is for repair
_ROUNDS_PER_PASS, _ROUGH_PER_PASS = 6, 2.5  # an exact pass takes as long as so many of either
_WORTHWHILE = 0.8  # the gap foretold, as a share of the one proved


def pass_for(record: Record, working: WorkingSet, spare: float = 0.0) -> Pass:
    """At the working set's prices. Each site may gain `spare` more than its level."""
    level = record.instance.room.charges(working.relaxation.threshold()) + spare
    return Pass(record.instance, working.districts, working.prices, level)


class Interim:
    def __init__(self, record: Record, working: WorkingSet) -> None:
        self.record, self.working = record, working
        self._rough_due, self._last_due = record.limit is None, True
        self._pass_seconds = 0.0
        self.begin_round()

    def begin_round(self) -> None:
        self._began = clock()

    def aim(self) -> float:
        """The gap for the next exact pass to prove, as a share of the cost."""
        record = self.record
        if self._rough_due and record.eps >= _ROUGH:
            return record.tolerance_at(_RUNGS[0])  # a rough pass will do
        ahead = (record.tolerance_at(rung) for rung in _RUNGS if record.limit is None)
        unproven = (gap for gap in ahead if gap * record.bound < record.gap)
        return max(next(unproven, 0.0), record.tolerance)

    def prove_if_due(self, foretold: float) -> None:
        """After a round without an exact pass."""
        record, round_seconds = self.record, clock() - self._began
        rough = max(record.eps, _ROUGH)
        wanted = record.tolerance_at(rough) * record.plan.cost / (1 + rough)
        if self._rough_due and foretold < _ROUGH_DUE * wanted < _ROUGH_DUE * record.gap:
            self._rough_due, began = False, clock()
            self._prove_roughly(record.plan.cost - wanted)
            self._pass_seconds = _ROUGH_PER_PASS * (clock() - began)
        needed = round_seconds + (self._pass_seconds or _ROUNDS_PER_PASS * round_seconds)
        late = record.instance.workers.deadline - clock() < 1.2 * needed
        if late and self._last_due and foretold < _WORTHWHILE * record.gap:
            self._last_due = False
            self._prove_at_last()

    def _prove_roughly(self, bound: float) -> None:
        """Each site may gain so much more that large groups are cleared."""
        record, relaxation = self.record, self.working.relaxation
        spare = relaxation.value + record.instance.fixed_cost - bound
        sites = max(math.ceil(relaxation.y.sum()), 1)
        pricing = pass_for(record, self.working, _SPARE * spare / sites)
        for _ in pricing.clear(hurried=True):
            record.offer_certificate(pricing.certificate())
            if record.bound >= bound:
                return
        pricing.repair()
        record.offer_certificate(pricing.certificate())

    def _prove_at_last(self) -> None:
        """The run sees this bound only if it is cut short, so the clock cannot steer the run."""
        record, pricing = self.record, pass_for(self.record, self.working)
        for _ in pricing.clear(hurried=not record.certificate.gains.any()):
            record.keep_in_reserve(pricing.certificate())
        pricing.repair()
        record.keep_in_reserve(pricing.certificate())

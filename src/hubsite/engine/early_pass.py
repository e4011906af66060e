"""An early exact pass, for a large run that may be cut short before the next one."""

import time

from hubsite.engine.bound.pricing import Pass
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.record import Record

_ROUNDS_PER_PASS = 7  # the time of an exact pass and the round before it, in cheap rounds
_WORTHWHILE = 0.7  # the gap foretold, as a share of the one proved
# A run that aims below this share of a gap this good has many cheap rounds to go, and whoever
# stops it meanwhile should get a bound.
_GOOD_GAP, _FAR_AHEAD = 0.015, 0.25


class EarlyPass:
    """The run does not see its bound unless it is cut short, so the clock cannot steer the run."""

    def __init__(self, record: Record, working: WorkingSet) -> None:
        self.record, self.working = record, working
        self._done = self._done_early = False
        self.begin_round()

    def begin_round(self) -> None:
        self._began = time.perf_counter()

    def prove_if_due(self, foretold: float) -> None:
        record, working, now = self.record, self.working, time.perf_counter()
        late = record.instance.workers.deadline - now < _ROUNDS_PER_PASS * (now - self._began)
        cost = record.plan.cost
        early = record.tolerance * cost / _FAR_AHEAD < foretold < _GOOD_GAP * cost
        due = not self._done if late else early and not self._done_early
        if not due or foretold > _WORTHWHILE * record.gap:
            return
        self._done, self._done_early = late, True
        level = record.instance.room.charges(working.relaxation.threshold())
        pricing = Pass(record.instance, working.districts, working.prices, level)
        for _ in pricing.clear(hurried=not record.certificate.gains.any()):
            record.keep_in_reserve(pricing.certificate())
        pricing.repair()
        record.keep_in_reserve(pricing.certificate())

"""An early exact pass, for a large run whose time limit would come before the next one."""

import time

from hubsite.bound.pricing import Pass
from hubsite.bound.working_set import WorkingSet
from hubsite.record import Record

_ROUNDS_PER_PASS = 7  # the time of an exact pass and the round before it, in cheap rounds
_WORTHWHILE = 0.7  # the gap foretold, as a share of the one proved


class StandBy:
    """The run does not see its bound unless it is cut short, so the clock cannot steer the run."""

    def __init__(self, record: Record, working: WorkingSet) -> None:
        self.record, self.working = record, working
        self._done = False
        self.begin_round()

    def begin_round(self) -> None:
        self._began = time.perf_counter()

    def prove_if_late(self, foretold: float) -> None:
        record, working, now = self.record, self.working, time.perf_counter()
        late = record.instance.workers.deadline - now < _ROUNDS_PER_PASS * (now - self._began)
        if self._done or not late or foretold > _WORTHWHILE * record.gap:
            return
        self._done = True
        level = working.relaxation.threshold()
        pricing = Pass(record.instance, working.districts, working.prices, level)
        for _ in pricing.clear(hurried=not record.certificate.gains.any()):
            record.keep_in_reserve(pricing.certificate())
        pricing.repair()
        record.keep_in_reserve(pricing.certificate())

"""The least sum of what the clients pay and the sites cost: travel and coverage."""

import math
from dataclasses import replace

import numpy as np

from hubsite.engine.closing import close_least_missed
from hubsite.engine.costs.instance import Instance
from hubsite.engine.exact.schedule import Steps
from hubsite.engine.loop import default_method, until_earned
from hubsite.engine.objectives.ties import shorten_trips
from hubsite.engine.record import Record
from hubsite.engine.run import Run
from hubsite.errors import InputError
from hubsite.model.curves import Decay
from hubsite.model.words import amount

_LEAST_WORK = 100_000_000


def least_cost(run: Run) -> None:
    instance = Instance(run.problem, run.workers)
    if run.problem.curve.decay in (Decay.EXP, Decay.POWER) and instance.k:
        _check_credit(instance)
    if run.problem.curve.hard or run.problem.spending or run.problem.allowance.today:
        from hubsite.engine.objectives.reaching import reaching_start  # slow to import

        run = replace(run, start=reaching_start(run, instance))
    record = run.first_record(instance, hurried=instance.wants_hubs)
    today = run.problem.allowance.today
    if today and today.add == 0 and instance.k and "closing" not in run.without:
        close_least_missed(record)
    if instance.wants_hubs and not record.earned():
        if record.certificate.bound > 0:
            record.keep_in_reserve(record.certificate)
        del instance  # on a continent it holds gigabytes
        record = run.with_hubs(record)
    steps = default_method(record, run.rng, run.without)
    if today and today.add != 0 and "finer" not in run.without:
        _until_finer(record, steps)
    else:
        until_earned(record, steps)
    if run.problem.curve.decay == Decay.STEP and "ties" not in run.without:
        shorten_trips(record, record.instance, run.problem, run.rng)


def _until_finer(record: Record, steps: Steps) -> None:
    """Most of the cost is not up for change, so a little more work goes into a tenth of the gap."""
    spent, allowed = 0, math.inf
    while (status := record.earned()) != "optimal":
        if status:
            allowed = min(allowed, max(1.25 * spent, _LEAST_WORK))
            if spent >= allowed or record.gap <= record.tolerance * record.plan.cost / 10:
                return
        record.instance.workers.check_limits()
        if (work := next(steps, None)) is None:
            return
        spent += work


def _check_credit(instance: Instance) -> None:
    """Credit is seen only as what the demand lacks of it, so a mere trace would look like none."""
    distance = instance.nearest(np.union1d(instance.optional, instance.problem.required))[0].min(
        initial=np.inf
    )
    if (
        distance <= min(instance.problem.curve.reach, 1e300)
        and instance.problem.curve.costs(distance) > 1 - 1e-9
    ):
        raise InputError(
            f"With this decay even the shortest trip, of {amount(distance)}, gets less than a "
            "billionth of the credit. Lower its rate (--decay) to suit the unit of the distances."
        )

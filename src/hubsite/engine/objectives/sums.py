"""The least sum of what the clients pay and the sites cost: travel and coverage."""

from dataclasses import replace

import numpy as np

from hubsite.engine.closing import close_least_missed
from hubsite.engine.costs.instance import Instance
from hubsite.engine.loop import default_method, until_earned
from hubsite.engine.objectives.ties import shorten_trips
from hubsite.engine.run import Run
from hubsite.errors import InputError
from hubsite.model.curves import Decay
from hubsite.model.words import amount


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
        record.keep_in_reserve(record.certificate)
        record = run.with_hubs(record)
    until_earned(record, default_method(record, run.rng, run.without))
    if run.problem.curve.decay == Decay.STEP and "ties" not in run.without:
        shorten_trips(record, record.instance, run.problem, run.rng)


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

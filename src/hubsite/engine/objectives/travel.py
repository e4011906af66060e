"""The least sum of what the trips and the sites cost."""

from hubsite.engine.costs.instance import Instance
from hubsite.engine.loop import default_method, until_earned
from hubsite.engine.run import Run


def least_cost(run: Run) -> None:
    instance = Instance(run.problem, run.workers)
    record = run.first_record(instance, hurried=instance.wants_hubs)
    if instance.wants_hubs and not record.earned():
        record = run.with_hubs(record)
    until_earned(record, default_method(record, run.rng, run.without))

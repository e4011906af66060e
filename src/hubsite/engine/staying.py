"""No site of today closes unless the plan needs its place, even if it serves nobody."""

import math
from typing import Protocol

import numpy as np

from hubsite.engine.costs.instance import Instance, Plan
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Ints
from hubsite.runtime.workers import Workers


class Holder(Protocol):
    instance: Instance
    plan: Plan

    def offer_equal(self, sites: Ints) -> None: ...


def keep_todays_sites(holder: Holder, problem: ProblemData) -> None:
    """The holder is a copy, which no run goes on with."""
    plan, limits = holder.plan, problem.capacities
    if not len(staying := problem.allowance.may_stay(plan.sites)) or plan.cost == math.inf:
        return
    if limits is None:
        with Workers(1) as workers:  # the run's own refuse all work once it is stopped
            holder.instance = holder.instance.on(workers)
            holder.offer_equal(np.union1d(plan.sites, staying))
    else:  # the clients stay where they are, and so these have no load
        holder.plan = plan._replace(
            sites=np.union1d(plan.sites, staying[limits.least[staying] == 0])
        )

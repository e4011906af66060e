"""No site of today closes unless the plan needs its place, even if it serves nobody."""

import math
from typing import Protocol

import numpy as np

from hubsite.engine.costs.instance import Plan
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Ints


class Holder(Protocol):
    plan: Plan

    def offer_equal(self, sites: Ints) -> None: ...


def keep_todays_sites(holder: Holder, problem: ProblemData) -> None:
    plan, limits = holder.plan, problem.capacities
    if not len(staying := problem.allowance.may_stay(plan.sites)) or plan.cost == math.inf:
        return
    if limits is None:
        holder.offer_equal(np.union1d(plan.sites, staying))
    else:  # the clients stay where they are, and so these have no load
        holder.plan = plan._replace(
            sites=np.union1d(plan.sites, staying[limits.least[staying] == 0])
        )

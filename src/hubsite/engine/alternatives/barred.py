"""The usual method on a problem in which some candidates may not open, and others have to."""

import itertools
from dataclasses import replace

import numpy as np

from hubsite.engine.objectives import method_for
from hubsite.engine.record import Progress
from hubsite.engine.run import Run, as_today
from hubsite.engine.supervisor import Minutes, outcome_of
from hubsite.errors import InputError
from hubsite.model.allowance import Allowance
from hubsite.model.plan import Start
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Ints
from hubsite.runtime.workers import OutOfTime, Workers

_PATIENCE = 1500  # tasks
_FINER = 0.25  # of eps, as losses of about that size are being compared


class _Impatient(Workers):
    """Ends a run that has gone as long again without a better plan: its bound is of no use.

    It counts tasks, which are cut by size, so that a seed still fixes the outcome.
    """

    def __init__(self, shared: Workers, deadline: float) -> None:
        vars(self).update(vars(shared.apart()))
        self._end, self._tasks = deadline, itertools.count()
        self._best = [np.inf, 4 * _PATIENCE]  # the cost and the last task, shared with copies

    def hear(self, progress: Progress) -> None:
        if progress.cost < self._best[0]:
            self._best[:] = progress.cost, 2 * next(self._tasks) + _PATIENCE

    def check_limits(self) -> None:
        self.deadline = min(self.deadline, self._end)  # a search for a first plan would go on
        super().check_limits()
        if next(self._tasks) > self._best[1]:
            raise OutOfTime


def best_without(run: Run, barred: Ints, held: Ints, hint: Ints | None) -> Start | None:
    """The best plan found, if any, in the terms of the run's own problem. Its bound is dropped."""
    problem = run.problem
    kept = np.setdiff1d(np.arange(len(problem.opening)), barred)
    if not len(kept):
        return None
    workers, minutes = _Impatient(run.workers, run.deadline), Minutes(run.options, 0.0)
    try:
        narrow = _narrowed(problem, kept, held)
        start = as_today(narrow)
        if hint is not None:
            sites = np.setdiff1d(np.flatnonzero(np.isin(kept, hint)), narrow.required)
            start = Start(sites) if narrow.allowance.allows(sites, narrow.opening) else start
        own = replace(run, problem=narrow, workers=workers, start=start, minutes=minutes)
        finer = replace(run.options, eps=_FINER * run.options.eps)
        outcome_of(lambda: method_for(narrow)(replace(own, options=finer, watcher=workers.hear)))
    except InputError:  # there is no such plan, or none was found in time
        return None
    if minutes.record is None or (plan := minutes.record.settled().plan).cost == np.inf:
        return None
    sites, allocation = kept[np.union1d(plan.sites, narrow.required)], plan.as_start().allocation
    allocation = allocation and allocation._replace(site=kept[allocation.site])
    return Start(np.setdiff1d(sites, problem.required), allocation=allocation)


def _narrowed(problem: ProblemData, kept: Ints, held: Ints) -> ProblemData:
    """`kept` has every required site, and all of today's. `held` are among those."""
    allowance, limits, rivals = problem.allowance, problem.capacities, problem.competitors
    if (today := allowance.today) is None:
        allowance = replace(allowance, required=np.searchsorted(kept, allowance.required))
    else:
        required = np.searchsorted(kept, np.union1d(today.required, held))
        today = today._replace(sites=np.searchsorted(kept, today.sites), required=required)
        allowance = Allowance.around(today, allowance.budget)
    if rivals is not None and len(rivals.ours) > 1:
        rivals = rivals._replace(ours=rivals.ours[kept])
    return replace(
        problem,
        allowance=allowance,
        matrix=None if problem.matrix is None else problem.matrix[kept],
        candidates=problem.candidates.subset(kept),
        candidate_nodes=problem.candidate_nodes[kept],
        opening=problem.opening[kept],
        candidate_snaps=None,
        competitors=rivals,
        capacities=limits and replace(limits, most=limits.most[kept], least=limits.least[kept]),
    )

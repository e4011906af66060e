"""How the engine's steps are put together for each objective."""

from hubsite.engine.objectives.filling import within_capacities
from hubsite.engine.objectives.sums import largest_share, least_cost
from hubsite.engine.objectives.thresholds import fewest_sites, shortest_worst_trip
from hubsite.engine.run import Method
from hubsite.model.objectives import Fewest, Market, Objective, Worst
from hubsite.model.problem import ProblemData

_METHODS: dict[type[Objective], Method] = {
    Market: largest_share,
    Fewest: fewest_sites,
    Worst: shortest_worst_trip,
}


def method_for(problem: ProblemData) -> Method:
    """Any other objective is a sum of what each client's trip costs."""
    summed = within_capacities if problem.capacities else least_cost
    return _METHODS.get(type(problem.objective), summed)

"""How the engine's steps are put together for each objective."""

from hubsite.engine.objectives.sums import largest_share, least_cost
from hubsite.engine.objectives.thresholds import fewest_sites, shortest_worst_trip
from hubsite.engine.run import Method
from hubsite.model.objectives import Fewest, Market, Objective, Worst

_METHODS: dict[type[Objective], Method] = {
    Market: largest_share,
    Fewest: fewest_sites,
    Worst: shortest_worst_trip,
}


def method_for(objective: Objective) -> Method:
    """Any other objective is a sum of what each client's trip costs."""
    return _METHODS.get(type(objective), least_cost)

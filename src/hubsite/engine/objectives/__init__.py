"""How the engine's steps are put together for each objective."""

from hubsite.engine.objectives.travel import least_cost
from hubsite.engine.run import Method
from hubsite.model.objectives import Objective, Travel

_METHODS: dict[type[Objective], Method] = {Travel: least_cost}


def method_for(objective: Objective) -> Method:
    return _METHODS[type(objective)]

"""The questions that a problem can ask, a module for each."""

from hubsite.model.objectives.base import Objective, Threshold
from hubsite.model.objectives.coverage import Coverage
from hubsite.model.objectives.fewest import Fewest
from hubsite.model.objectives.market import Market
from hubsite.model.objectives.travel import Travel
from hubsite.model.objectives.worst import Worst

__all__ = [
    "OBJECTIVES",
    "Coverage",
    "Fewest",
    "Market",
    "Objective",
    "Threshold",
    "Travel",
    "Worst",
]

OBJECTIVES: dict[str, type[Objective]] = {
    kind.name: kind for kind in (Travel, Coverage, Fewest, Worst, Market)
}

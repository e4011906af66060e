"""The questions that a problem can ask, a module for each."""

from hubsite.model.objectives.base import Objective
from hubsite.model.objectives.travel import Travel

__all__ = ["OBJECTIVES", "Objective", "Travel"]

OBJECTIVES: dict[str, type[Objective]] = {kind.name: kind for kind in (Travel,)}

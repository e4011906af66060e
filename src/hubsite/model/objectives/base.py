"""The seam of objectives: what a trip costs, which way is better, and the words for it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple, Self

import numpy as np

from hubsite.model.settings import Settings
from hubsite.runtime.arrays import Floats


class Curve(NamedTuple):
    """What a trip costs for each unit of demand. It never falls as the trip grows.

    This is the definition, which the verifier and the report use. The engine's `Tariff` computes
    the same in kernels.
    """

    power: float
    reach: float = math.inf  # a client with no site this near is unserved

    def costs(self, distances: Floats) -> Floats:
        return np.asarray(np.minimum(distances, self.reach) ** self.power)

    @property
    def ceiling(self) -> float:
        """What is paid when unserved. If it is inf, every client must be served."""
        return float(self.costs(np.array(math.inf)))

    @property
    def steepness(self) -> float:
        """By how many times a cost may magnify the relative error of a distance."""
        return self.power

    @property
    def keeps_whole(self) -> bool:
        """Whether whole distances have whole costs."""
        return self.power.is_integer() and (self.reach == math.inf or self.reach.is_integer())


@dataclass(frozen=True)
class Objective(ABC):
    """The engine always lowers a cost. An objective says what that cost is, and what it means.

    Its fields are named after the `Settings` that they come from, and are its saved form.
    """

    name: ClassVar[str]

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(**{field.name: getattr(settings, field.name) for field in fields(cls)})

    @property
    @abstractmethod
    def curve(self) -> Curve: ...

    def value(self, cost: float, demand: float) -> float:
        """What users are told of a cost, given the total `demand`. It may fall as that rises."""
        return cost

    # In the words, `unit` is that of distances. It is printable, and empty if it is not known.

    @abstractmethod
    def terms(self, unit: str) -> list[str]:
        """Phrases for the line that states the problem."""

    @abstractmethod
    def cost_unit(self, unit: str) -> str:
        """Empty if it is not known."""

    @abstractmethod
    def definition(self, unit: str, fees: float) -> str:
        """What the cost is, in sentences. `fees` is the part of it for opening sites."""

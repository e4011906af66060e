"""The least total travel: k-median, k-means and facility location."""

import math
from dataclasses import dataclass

from hubsite.errors import InputError
from hubsite.model.curves import Curve
from hubsite.model.objectives.base import Facts, Gist, Objective, length
from hubsite.model.words import amount
from hubsite.runtime.arrays import Floats


@dataclass(frozen=True)
class Travel(Objective):
    name = "travel"

    power: float = 1.0
    cutoff: float | None = None
    max_trip: float | None = None

    def __post_init__(self) -> None:
        if self.cutoff is not None and self.max_trip is not None:
            raise InputError(
                "--cutoff lets far clients go unserved, and --max-trip forbids that. Give one."
            )

    @property
    def curve(self) -> Curve:
        if self.max_trip is not None:
            return Curve(self.power, self.max_trip, hard=True)
        return Curve(self.power, math.inf if self.cutoff is None else self.cutoff)

    def fees(self, opening: Floats) -> Floats:
        return opening

    def terms(self, unit: str) -> list[str]:
        terms = [] if self.power == 1 else [f"power {self.power:g}"]
        if self.max_trip is not None:
            terms.append(f"no trip over {length(self.max_trip, unit)}")
        return terms if self.cutoff is None else [*terms, f"cutoff {length(self.cutoff, unit)}"]

    def cost_unit(self, unit: str) -> str:
        return unit and f"demand × {unit}{'' if self.power == 1 else f'^{self.power:g}'}"

    def gist(self, facts: Facts) -> Gist | None:
        plain = self.power == 1 and self.cutoff is None and not facts.charged
        return Gist("the mean trip", facts.unit, facts.demand) if plain and facts.demand else None

    def definition(self, unit: str, fees: float) -> str:
        trip = f"trip in {unit}" if unit else "length of trip"
        if self.power != 1:
            trip = f"({trip} to the power {self.power:g})"
        text = f"Cost is the sum over clients of demand × {trip}"
        text += f", plus {amount(fees)} for opening the sites." if fees else "."
        if self.cutoff is not None:
            far = length(self.cutoff, unit)
            text += f" A client with no site within {far} is unserved, and pays for that far."
        return text

"""The least total travel: k-median, k-means and facility location."""

import math
from dataclasses import dataclass

from hubsite.model.objectives.base import Curve, Objective
from hubsite.model.words import amount


@dataclass(frozen=True)
class Travel(Objective):
    name = "travel"

    power: float = 1.0
    cutoff: float | None = None

    @property
    def curve(self) -> Curve:
        return Curve(self.power, math.inf if self.cutoff is None else self.cutoff)

    def terms(self, unit: str) -> list[str]:
        terms = [] if self.power == 1 else [f"power {self.power:g}"]
        return terms if self.cutoff is None else [*terms, f"cutoff {self._cutoff(unit)}"]

    def cost_unit(self, unit: str) -> str:
        return unit and f"demand × {unit}{'' if self.power == 1 else f'^{self.power:g}'}"

    def definition(self, unit: str, fees: float) -> str:
        trip = f"trip in {unit}" if unit else "length of trip"
        if self.power != 1:
            trip = f"({trip} to the power {self.power:g})"
        text = f"Cost is the sum over clients of demand × {trip}"
        text += f", plus {amount(fees)} for opening the sites." if fees else "."
        if self.cutoff is not None:
            far = self._cutoff(unit)
            text += f" A client with no site within {far} is unserved, and pays for that far."
        return text

    def _cutoff(self, unit: str) -> str:
        return f"{amount(self.curve.reach)} {unit}".strip()

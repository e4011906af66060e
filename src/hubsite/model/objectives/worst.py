"""The shortest worst trip: k-center."""

import math
from dataclasses import dataclass

import numpy as np

from hubsite.model.allowance import Allowance
from hubsite.model.curves import Curve
from hubsite.model.objectives.base import Facts, Gist, Objective, Threshold, length
from hubsite.model.objectives.coverage import Coverage
from hubsite.model.words import share_text
from hubsite.runtime.arrays import Floats


@dataclass(frozen=True)
class Worst(Threshold):
    name = "worst"
    names = "Worst trip", "Lower bound"

    @property
    def curve(self) -> Curve:
        return Curve()

    def radius(self, distances: Floats, demand: Floats) -> float:
        """The least within which the target has a site."""
        if self.target == 1:
            return float(distances.max(initial=0, where=demand > 0))
        order = np.argsort(-distances)
        # The longer type keeps the running sum far within the margin of `may_miss`.
        missed = np.cumsum(demand[order], dtype=np.longdouble) > self.may_miss(float(demand.sum()))
        return float(distances[order[missed.argmax()]]) if missed.any() else 0.0

    def at_most(
        self, cost: float, allowance: Allowance, fees: Floats
    ) -> tuple[Objective, Allowance]:
        return Coverage(within=cost), allowance

    def served_within(self, cost: float) -> float:
        return math.inf if self.target == 1 else cost

    def terms(self, unit: str) -> list[str]:
        return [f"the worst trip of {share_text(self.target)} of the demand"]

    def cost_unit(self, unit: str) -> str:
        return unit

    def definition(self, unit: str, fees: float) -> str:
        share = share_text(self.target)
        return (
            f"The worst trip is the least distance within which {share} of the demand has a site."
        )

    def gist(self, facts: Facts) -> Gist | None:
        whose = "" if self.target == 1 else f" of {share_text(self.target)} of the demand"
        return Gist(f"the worst trip{whose}", facts.unit)

    def headline(self, facts: Facts) -> str:
        least = "" if facts.bound >= facts.value else f" than {length(facts.bound, facts.unit, -1)}"
        limit = f"; no {facts.others} does better{least}" if facts.bound else ""
        share = share_text(self.target).capitalize()
        return (
            f"{share} of the demand has a site within {length(facts.value, facts.unit, 1)}{limit}."
        )

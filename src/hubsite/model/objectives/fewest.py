"""The fewest sites, or the cheapest, that cover or win a share of the demand."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hubsite.errors import counted
from hubsite.model.allowance import Allowance
from hubsite.model.curves import Curve
from hubsite.model.objectives.base import Facts, Objective, Threshold
from hubsite.model.objectives.coverage import Coverage
from hubsite.model.objectives.market import Market
from hubsite.model.words import amount, amount_toward, share_text
from hubsite.runtime.arrays import Floats


@dataclass(frozen=True)
class Fewest(Threshold):
    name = "fewest"
    names = "Needed", "Lower bound"
    limits_sites = False

    within: float | None = None
    decay: str = ""
    contested: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "decay", self.decay or (Market if self.contested else Coverage).decay
        )
        _ = self.measure  # which checks the settings

    @property
    def measure(self) -> Coverage:
        if self.contested:
            return Market(self.within, self.decay, contested=True)
        return Coverage(self.within, self.decay)

    @property
    def curve(self) -> Curve:
        return self.measure.curve

    @property
    def shares(self) -> bool:
        return self.contested

    def fees(self, opening: Floats) -> Floats:
        return opening if opening.any() else np.ones(len(opening))

    def at_most(
        self, cost: float, allowance: Allowance, fees: Floats
    ) -> tuple[Objective, Allowance]:
        if not (np.delete(fees, allowance.existing) == 1).all():
            return self.measure, replace(allowance, budget=cost)
        new, today = math.floor(cost), allowance.today
        if today is None:
            return self.measure, replace(allowance, k=new)
        k = len(today.sites) + new
        if allowance.k is not None and today.add is not None:
            k, new = min(k, allowance.k), min(new, today.add)
        return self.measure, replace(allowance, k=k, today=today._replace(add=new))

    def aim(self, unit: str, ending: str = "") -> str:
        verb = "win" if self.contested else "cover"
        return f"{verb}{ending} {share_text(self.target)} of the demand {self.measure.reach(unit)}"

    def terms(self, unit: str) -> list[str]:
        return [f"the fewest sites that {self.aim(unit)}"]

    def definition(self, unit: str, fees: float) -> str:
        needed = "the number of sites to open, or their opening cost if that is given"
        return f"Needed is {needed}. {self.measure.definition(unit, 0)}"

    def headline(self, facts: Facts) -> str:
        plan, least = counted(facts.sites, "site"), f"fewer than {math.ceil(facts.bound):,}"
        new = facts.sites - facts.kept
        if facts.kept:
            plan = f"{facts.kept:,} of today's sites" if facts.closed else "Today's sites"
            plan += f" and {counted(new, 'new one')}" * bool(new)
        if facts.fees:
            plan, least = (
                f"{plan}, costing {amount(facts.value)},",
                f"less than {amount_toward(facts.bound, -1)}",
            )
        if facts.bound >= facts.value:
            least = "less" if facts.fees else "fewer"
        least += " new ones" * bool(facts.kept and not facts.fees)
        others = "plan" if facts.others == "plan" else "allowed plan"
        limit = f"; no {others} does with {least}" if facts.bound else ""
        return f"{plan} {self.aim(facts.unit, 's' * (facts.sites == 1))}{limit}."

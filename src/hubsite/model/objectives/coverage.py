"""The most demand near a site."""

from dataclasses import dataclass

from hubsite.errors import InputError
from hubsite.model.checks import decay_parts
from hubsite.model.curves import Curve
from hubsite.model.objectives.base import Facts, Gist, Objective, length
from hubsite.model.words import percent, percent_down


@dataclass(frozen=True)
class Coverage(Objective):
    name = "coverage"
    names = "Covered", "Upper bound"
    more_is_better = True

    within: float | None = None
    decay: str = "step"

    def __post_init__(self) -> None:
        kind = decay_parts(self.decay)[0]
        if kind in ("step", "linear") and self.within is None:
            raise InputError(
                f"The {kind} decay needs a distance. Give --within D (within= in Python), or a "
                "decay that needs none, such as exp:0.1."
            )
        if kind == "linear" and not self.within:
            raise InputError("The linear decay divides by --within, which must be above 0.")

    @property
    def curve(self) -> Curve:
        return Curve.of_credit(self.decay, self.within)

    def terms(self, unit: str) -> list[str]:
        return [f"coverage {self.reach(unit)}"]

    def reach(self, unit: str) -> str:
        parts = [] if self.within is None else [f"within {length(self.within, unit)}"]
        return " ".join(parts if self.decay == "step" else [*parts, f"with decay {self.decay}"])

    def credit(self, unit: str) -> str:
        """A sentence."""
        kind, rate = decay_parts(self.decay)
        formula = {
            "step": "1",
            "linear": f"1 − d / {self.within or 0:g}",
            "exp": f"e^(−{rate:g} d)",
            "power": f"(1 + d)^−{rate:g}",
        }[kind]
        end = "" if self.within is None else f" up to {length(self.within, unit)}, and 0 beyond"
        return f"The credit for a trip of length d is {formula}{end}."

    def definition(self, unit: str, fees: float) -> str:
        if self.decay == "step":
            return f"Covered is the demand that has a site {self.reach(unit)}."
        return f"Covered is the sum of demand × the credit of its nearest site. {self.credit(unit)}"

    def gist(self, facts: Facts) -> Gist | None:
        name = (
            "the share covered" if self.decay != "step" else f"the share {self.reach(facts.unit)}"
        )
        name = "the market share" if self.shares else name
        return Gist(name, "%", facts.demand / 100) if facts.demand else None

    def headline(self, facts: Facts) -> str:
        has, most = shares_of(facts)
        said = f"is {self.reach(facts.unit)} of a site{' that takes it' * facts.capacitated}"
        if self.decay != "step":
            said = f"is covered, counted {self.reach(facts.unit)}"
        return (
            f"{has} of the demand {said}" + (most and f"; no {facts.others} reaches {most}") + "."
        )


def shares_of(facts: Facts) -> tuple[str, str]:
    """The value rounded down, and "more than" the bound rounded up; nothing if that is all."""
    if not facts.demand:
        return "100%", ""
    has = percent_down(facts.value / facts.demand)
    most = percent(min(facts.bound / facts.demand, 1))
    if facts.bound <= facts.value * (1 + 1e-9):
        return has, "" if has == "100%" else "more"
    return has, "" if most == "100%" else f"more than {most}"

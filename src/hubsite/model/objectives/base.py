"""The seam of objectives: what a trip costs, which way is better, and the words for it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from hubsite.errors import InputError
from hubsite.model.allowance import Allowance
from hubsite.model.curves import Curve
from hubsite.model.declaring import declarations
from hubsite.model.settings import OF_OBJECTIVES, Settings
from hubsite.model.words import amount, amount_toward
from hubsite.runtime.arrays import Floats


class Facts(NamedTuple):
    """What there is to say of a plan."""

    value: float
    bound: float
    demand: float  # in all
    unit: str
    others: str  # the plans that the bound is about, as in "plan of 10 sites"
    sites: int
    fees: float  # the opening cost of the sites
    capacitated: bool
    charged: bool  # whether opening costs are part of the value
    kept: int  # how many of the sites are open today
    closed: int


class Gist(NamedTuple):
    """A value as one figure that needs no explaining."""

    name: str
    unit: str
    per: float = 1.0  # what the value is divided by


@dataclass(frozen=True)
class Objective(ABC):
    """The engine always lowers a cost. An objective says what that cost is, and what it means.

    Its fields are named after the `Settings` that they come from, and are its saved form.
    """

    name: ClassVar[str]
    names: ClassVar[tuple[str, str]] = "Cost", "Lower bound"  # of the value and the bound
    more_is_better: ClassVar[bool] = False  # then the cost is the demand less the value
    limits_sites: ClassVar[bool] = True  # whether it needs a k, a budget or opening costs

    @classmethod
    def of(cls, settings: Settings, contested: bool = False) -> Self:
        """It is `contested` if there are competitors."""
        own = {field.name for field in fields(cls)}
        given = {"contested": contested or None}
        flags = {"contested": "--competitors"}
        for name, default, about in declarations(Settings):
            if name in OF_OBJECTIVES and getattr(settings, name) != default:
                given[name], flags[name] = getattr(settings, name), about.flag
        chosen = {name: value for name, value in given.items() if value is not None}
        if strays := [flags[name] for name in chosen if name not in own]:
            raise InputError(
                f"{strays[0]} has no meaning for the objective {cls.name}. Leave it out, or "
                "choose another --objective (objective= in Python)."
            )
        return cls(**chosen)

    def stated(self, settings: Settings) -> Settings:
        """The inverse of `of`."""
        own = {name: value for name, value in vars(self).items() if name in OF_OBJECTIVES}
        return replace(settings, objective=self.name, **own)

    @property
    @abstractmethod
    def curve(self) -> Curve: ...

    @property
    def shares(self) -> bool:
        """Whether a client shares its demand among all sites, and not goes to the nearest."""
        return False

    def fees(self, opening: Floats) -> Floats:
        """What each candidate adds to the cost if it opens, given its opening cost."""
        return np.zeros(len(opening))

    def value(self, cost: float, demand: float) -> float:
        """What users are told of a cost, given the total `demand`."""
        if not self.more_is_better:
            return cost
        # The same fractions, added up in two orders, leave a trace.
        exact = float(cost).is_integer() and float(demand).is_integer()
        return demand - cost if demand - cost > (0 if exact else 2.0**-48 * demand) else 0.0

    def gap(self, cost: float, lower_bound: float, demand: float) -> float | None:
        """The larger of the value and its bound over the smaller, less 1."""
        small, large = lower_bound, cost
        if self.more_is_better:
            small, large = self.value(cost, demand), self.value(lower_bound, demand)
        if small > 0:
            return large / small - 1
        return 0.0 if large == 0 else None

    def served_within(self, cost: float) -> float:
        """How near a client's site must be, in a plan of this cost."""
        return math.inf

    # In the words, `unit` is that of distances. It is printable, and empty if it is not known.

    @abstractmethod
    def terms(self, unit: str) -> list[str]:
        """Phrases for the line that states the problem."""

    def cost_unit(self, unit: str) -> str:
        """Of the value. Empty if there is none to tell."""
        return ""

    @abstractmethod
    def definition(self, unit: str, fees: float) -> str:
        """What the value is, in sentences. `fees` is the part of it for opening sites."""

    def gist(self, facts: Facts) -> Gist | None:
        return None

    def headline(self, facts: Facts) -> str:
        """The value and the bound in one sentence, if figures alone would not say enough."""
        return ""


@dataclass(frozen=True)
class Threshold(Objective):
    """The least number of sites, or distance, with which a `target` share of the demand is served.

    A bound on it is a proof that with anything less, every plan misses too much.
    """

    target: float = 1.0

    def may_miss(self, demand: float) -> float:
        """Of the total `demand`. The margin lets 19 of 20 be 95%, however they are added up."""
        return 0.0 if self.target == 1 else demand * (1 - self.target * (1 - 1e-12))

    @abstractmethod
    def at_most(
        self, cost: float, allowance: Allowance, fees: Floats
    ) -> tuple[Objective, Allowance]:
        """The question whose cost is the demand missed by the plans that cost no more than this."""


def length(distance: float, unit: str, way: int = 0) -> str:
    return f"{amount_toward(distance, way) if way else amount(distance)} {unit}".strip()

"""From the length of a trip to what it costs, or to the credit that it earns."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hubsite.model.checks import decay_parts
from hubsite.runtime.arrays import Floats


class Decay(IntEnum):
    NONE = 0  # a trip has a cost of its own, and no credit
    STEP = 1
    LINEAR = 2
    EXP = 3
    POWER = 4


class Curve(NamedTuple):
    """What a trip costs for each unit of demand. It never falls as the trip grows.

    With a decay that is 1 − credit, and otherwise a power of the length. This is the definition,
    which the verifier and the report use. The engine's `Tariff` computes the same in kernels.
    """

    power: float = 1.0
    reach: float = math.inf  # a client with no site this near is unserved
    decay: Decay = Decay.NONE
    rate: float = 0.0  # B, or where a linear credit ends
    hard: bool = False  # whether nobody may go unserved

    @classmethod
    def of_credit(cls, decay: str, within: float | None) -> "Curve":
        name, rate = decay_parts(decay)
        reach = math.inf if within is None else within
        return cls(1.0, reach, Decay[name.upper()], reach if name == "linear" else rate)

    def costs(self, distances: Floats) -> Floats:
        near = np.minimum(distances, self.reach)
        if self.decay == Decay.LINEAR:
            costs = np.minimum(near / self.rate, 1)
        else:
            costs = -np.expm1(self.log_credits(near)) if self.decay else near**self.power
        return np.where(distances > self.reach, self.ceiling, costs) if self.jumps else costs

    def log_credits(self, distances: Floats) -> Floats:
        """Far from every site the credits would underflow, though their ratios matter."""
        logs = np.zeros(np.shape(distances))
        if self.decay == Decay.LINEAR:
            with np.errstate(divide="ignore"):
                logs = np.log1p(-np.minimum(distances / self.rate, 1))
        elif self.decay != Decay.STEP:
            logs = -self.rate * (distances if self.decay == Decay.EXP else np.log1p(distances))
        return np.where(distances > self.reach, -np.inf, logs)

    @property
    def jumps(self) -> bool:
        """Whether a trip just beyond the reach may cost much more than one just within it."""
        return self.reach < math.inf and (self.hard or self.decay != Decay.NONE)

    @property
    def ceiling(self) -> float:
        """What is paid when unserved. If it is inf, every client must be served."""
        return 1.0 if self.decay else math.inf if self.hard else float(self.reach**self.power)

    @property
    def steepness(self) -> float:
        """By how many times a cost may magnify the relative error of a distance."""
        return 0.0 if self.decay == Decay.STEP else max(self.power, 1)

    def is_whole(self, whole_distances: bool) -> bool:
        """Whether every cost is a whole number."""
        if self.decay:
            return self.decay == Decay.STEP
        whole_reach = self.hard or self.reach == math.inf or self.reach.is_integer()
        return whole_distances and self.power.is_integer() and whole_reach

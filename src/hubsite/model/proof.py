"""What a plan claims, and what a check of it finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hubsite.model.problem import ProblemData
from hubsite.network.ids import Id


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true when the result is confirmed.

    Attributes:
        mismatches: A sentence for each claim that does not hold.
        cost: The cost of the sites, recomputed.
        dual_bound: The bound that the prices prove, recomputed.
        not_replayed: How much of the result's lower bound rests on steps beyond the prices.
    """

    mismatches: tuple[str, ...]
    cost: float
    dual_bound: float
    not_replayed: float

    @property
    def ok(self) -> bool:
        return not self.mismatches

    def __bool__(self) -> bool:
        return self.ok


class Claim(NamedTuple):
    """What a result, or a saved plan, says of itself."""

    sites: Sequence[Id]
    cost: float
    lower_bound: float
    dual_bound: float
    gap: float | None
    status: str
    eps: float
    proof: str
    prices: Mapping[Id, float]
    assignment: Mapping[Id, Id | None] | None


class Audit(NamedTuple):
    """The check of a saved plan."""

    claim: Claim
    verification: Verification
    problem: ProblemData | None = None  # None if there was none to check it against
    inputs: str = ""  # a phrase on the files that it was solved from
    remarks: tuple[str, ...] = ()  # on the mismatches

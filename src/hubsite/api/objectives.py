"""The questions that a `Problem` can ask, beside the least total travel."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from hubsite.errors import InputError
from hubsite.model.checks import is_number
from hubsite.model.objectives import OBJECTIVES
from hubsite.model.posing import Given
from hubsite.model.settings import Settings
from hubsite.network.ids import Id


@dataclass(frozen=True)
class Coverage:
    """The most demand near a site: Σ demand · credit(distance to the nearest site).

    Attributes:
        within: There is no credit beyond this distance.
        decay: The credit up to it. ``"step"`` is 1, ``"linear"`` is 1 − d / within, ``"exp:B"`` is
            e^(−B·d) and ``"power:B"`` is (1 + d)^−B. The last two need no `within`.

    >>> from hubsite import Network, Problem, solve
    >>> road = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    >>> result = solve(Problem(road, k=1, objective=Coverage(within=2)))
    >>> result.sites, result.value, result.bound
    (['b'], 3.0, 3.0)
    """

    within: float | None = None
    decay: str = "step"

    def __post_init__(self) -> None:
        _check(self)


@dataclass(frozen=True, eq=False)
class MarketShare:
    """The most demand won, when each client shares it out by attraction · credit(distance).

    Attributes:
        competitors: Their ids, or a frame, as for candidates.
        decay, within: As in `Coverage`.
        attraction: One number for our sites, against 1 for theirs. Or one for each candidate and
            competitor: a mapping by id, a list with the candidates first, or the name of a column
            of both frames.
    """

    competitors: Iterable[Id]
    decay: str = "exp:0.1"
    within: float | None = None
    attraction: float | str | Iterable[Id] = 1

    def __post_init__(self) -> None:
        _check(self)


@dataclass(frozen=True)
class FewestSites:
    """The fewest sites, or with opening costs the cheapest, that reach a share of the demand.

    Attributes:
        measure: A `Coverage` or a `MarketShare`.
        target: That share, as ``0.95`` or ``"95%"``.
    """

    measure: Coverage | MarketShare
    target: float | str = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.measure, Coverage | MarketShare):
            raise InputError(
                f"FewestSites takes a hubsite.Coverage or MarketShare, not {self.measure!r}."
            )
        _check(self)


@dataclass(frozen=True)
class WorstTrip:
    """The least distance within which a share of the demand has a site.

    Attributes:
        target: That share, as ``0.95`` or ``"95%"``.
    """

    target: float | str = 1.0

    def __post_init__(self) -> None:
        _check(self)


Question = Coverage | FewestSites | MarketShare | WorstTrip
_NAMES = {Coverage: "coverage", FewestSites: "fewest", MarketShare: "market", WorstTrip: "worst"}


def asking(question: object, settings: Settings, given: Given) -> Settings:
    """The settings with those of the question. Any competitors go to `given`."""
    if question is None:
        return settings
    if type(question) not in _NAMES:
        raise InputError(
            "objective must be a hubsite.Coverage, FewestSites, WorstTrip or MarketShare, or None "
            f"for the least travel, not {question!r}."
        )
    parts = vars(getattr(question, "measure", question)) | vars(question)
    own: dict[str, Any] = {
        name: parts[name] for name in ("within", "decay", "target") if name in parts
    }
    if "competitors" in parts:
        given.competitors, given.attraction = parts["competitors"], parts["attraction"]
        if is_number(given.attraction) or isinstance(given.attraction, str):
            own["attraction"] = given.attraction
    return replace(settings, objective=_NAMES[type(question)], **own)


def _check(question: Question) -> None:
    settings = asking(question, Settings(), given := Given())
    OBJECTIVES[settings.objective].of(settings, given.competitors is not None)

"""Branch and bound for clustering and facility location, in Python integers of any size.

A set of sites is a bit mask. Nothing here knows where the costs came from.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from hubsite.errors import InputError

MOST_STEPS = 10_000_000  # a step is one look at one client

_Ladder: TypeAlias = list[tuple[int, int]]  # a client's distinct costs, rising, and their sites


class Solution(NamedTuple):
    cost: int
    sites: list[int]


class _Need(NamedTuple):
    """A client none of whose cheapest remaining sites is open."""

    sites: int
    regret: int  # the least that it pays more if all of them stay shut


class _Bound(NamedTuple):
    value: int
    claimed: int  # the sites of the needs that the bound counts
    spare_price: int  # what opening any other site adds to the bound
    uncounted: list[_Need]


def cheapest(
    costs: Sequence[Mapping[int, int]],
    *,
    k: int | None = None,
    opening_cost: int = 0,
    most: int | None = None,
    steps: int = MOST_STEPS,
) -> Solution | None:
    """The cheapest plan of at most k sites, or None if no plan serves all at a cost up to `most`.

    `costs` maps, for each client, the sites that can serve it to their cost.

    Raises:
        InputError: If the search takes more than `steps` steps.
    """
    search = _Search(costs, k, opening_cost, most, steps)
    waiting = [(0, search.everything)]
    while waiting:
        waiting += search.expand(*waiting.pop())
    return search.best


class _Search:
    def __init__(
        self,
        costs: Sequence[Mapping[int, int]],
        k: int | None,
        fee: int,
        most: int | None,
        steps: int,
    ) -> None:
        # Clients with a site close by come first: their needs overlap least, so more are counted.
        self.ladders = sorted(map(_ladder, costs), key=lambda ladder: ladder[:1])
        self.everything = sum(1 << site for site in set().union(*costs))
        self.k = self.everything.bit_count() if k is None else k
        self.fee, self.steps, self.steps_left = fee, steps, steps
        dearest = fee * self.k + sum(max(row.values(), default=0) for row in costs)
        self.to_beat = 1 + (dearest if most is None else most)
        self.best: Solution | None = None

    def expand(self, opened: int, allowed: int) -> list[tuple[int, int]]:
        """Search the plans between two sets of sites, and return the branches that remain."""
        while (places := self.k - opened.bit_count()) >= 0:
            if not places:
                allowed = opened
            if (found := self._needs(opened, allowed)) is None:
                break
            floor, needs = found
            bound = self._bound(floor, needs, places)
            slack = self.to_beat - bound.value
            if slack <= 0:
                break
            if not needs:
                self.best, self.to_beat = Solution(floor, list(_members(opened))), floor
                break
            before = opened, allowed
            if bound.spare_price >= slack:
                allowed &= opened | bound.claimed
            for sites, regret in bound.uncounted:
                if regret >= slack and sites.bit_count() == 1:
                    opened |= sites
            if opened & ~allowed:
                break
            if (opened, allowed) == before:
                site = _most_needed(needs)
                return [(opened, allowed & ~site), (opened | site, allowed)]
        return []

    def _needs(self, opened: int, allowed: int) -> tuple[int, list[_Need]] | None:
        """The cost if all further sites were free, and who needs one. None if a client has none."""
        self.steps_left -= len(self.ladders)
        if self.steps_left < 0:
            raise InputError(
                f"The exact search found no answer within its {self.steps:,} steps. Use a smaller "
                "instance."
            )
        floor, needs = self.fee * opened.bit_count(), []
        for ladder in self.ladders:
            rungs = iter(ladder)
            for cost, sites in rungs:
                if sites & allowed:
                    floor += cost
                    break
            else:
                return None
            if not sites & opened:
                regret = self.to_beat
                for higher, others in rungs:
                    if others & allowed:
                        regret = higher - cost
                        break
                needs.append(_Need(sites & allowed, regret))
        return floor, needs

    def _bound(self, floor: int, needs: list[_Need], places: int) -> _Bound:
        """Needs with no site in common each take a place and a fee, or else pay their regret."""
        claimed, savings, uncounted = 0, [], []
        for need in needs:
            if need.sites & claimed:
                uncounted.append(need)
            else:
                claimed |= need.sites
                floor += need.regret
                savings.append(max(need.regret - self.fee, 0))
        savings = sorted(savings, reverse=True)[:places]
        displaced = savings[-1] if 0 < places == len(savings) else 0
        return _Bound(floor - sum(savings), claimed, self.fee + displaced, uncounted)


def _ladder(costs: Mapping[int, int]) -> _Ladder:
    sites_at: dict[int, int] = {}
    for site, cost in costs.items():
        sites_at[cost] = sites_at.get(cost, 0) | 1 << site
    return sorted(sites_at.items())


def _members(sites: int) -> Iterator[int]:
    while sites:
        yield (sites & -sites).bit_length() - 1
        sites &= sites - 1


def _most_needed(needs: list[_Need]) -> int:
    """The site that is named most often by the needs with the fewest sites."""
    fewest = min(need.sites.bit_count() for need in needs)
    votes: Counter[int] = Counter()
    for sites, _ in needs:
        if (extra := sites.bit_count() - fewest) < 2:
            for site in _members(sites):
                votes[site] += 1 if extra else 5
    return 1 << max(votes, key=votes.__getitem__)

"""The exact pass, which turns prices into a bound on every plan: clearing, and repair."""

from collections.abc import Iterator

import numpy as np

from hubsite.engine.bound.certificate import Certificate, certify
from hubsite.engine.bound.districts import Districts, best_of
from hubsite.engine.costs.instance import Instance
from hubsite.engine.costs.survey import Groups
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel

_FIRST_SHARE = 1 / 200  # of a catchment: larger groups are seldom cleared
_HURRIED_SHARE = 1 / 100  # gives a rough bound soon
_SMALL_GAP = 0.15  # of a gain
_NARROWING = 4
_LEAST_GROUP = 2  # nodes: smaller groups cost more than they clear
_BATCH_ENTRIES = 4_000_000


class Pass:
    """At every moment `gains` overestimates each candidate's gain at `prices`.

    Prices only ever fall, so no gain can rise, and what was an overestimate stays one.

    Attributes:
        found: By candidate, its own gain when it was first priced alone, or -inf.
    """

    def __init__(
        self, instance: Instance, districts: Districts | None, prices: Floats, level: float | Floats
    ) -> None:
        """`level` is the profit that no candidate will exceed in the end."""
        self.instance, self.districts, self.prices = instance, districts, prices.copy()
        self.allowed = level + instance.opening
        self.gains = np.full(len(self.allowed), np.inf)
        self.found = np.full(len(self.allowed), -np.inf)
        self._survey = instance.shared(instance.surveyor, self.prices)
        self._batch = max(_BATCH_ENTRIES // (len(prices) + 1), 32)  # candidates

    def certificate(self) -> Certificate:
        return certify(self.instance, self.prices, self.gains.copy())

    def clear(self, gap: float = np.inf, *, hurried: bool = False) -> Iterator[None]:
        """Price ever smaller groups, and go on only with those that exceed the level.

        It pauses after each size, when `certificate` is valid. Where the `gap` is small enough
        for reduced costs to rule candidates out, it also goes on with those within the gap.
        """
        needed = self.allowed
        if (small := gap < _SMALL_GAP * needed).any():
            needed = np.where(small, needed - gap, needed)
        share = _HURRIED_SHARE if hurried else _FIRST_SHARE
        while (waiting := (self.gains > needed) & (self.found == -np.inf)).any():
            self._price(self._groups(waiting, share))
            share /= _NARROWING
            yield

    def repair(self) -> None:
        """Lower prices until no candidate that was priced alone exceeds the level.

        Many candidates around one peak exceed it together, and each would count against the
        bound. Lowering the prices for the highest cures most of them.
        """
        self.prices = self.prices.copy()  # the survey and earlier certificates keep theirs
        waiting, share = (self.gains > self.allowed) & (self.found > -np.inf), 1 / 2
        while self.districts and waiting.any():
            groups = self.districts.groups(waiting, share)
            if 4 * groups.size > len(groups.members):
                break
            peaks = best_of(groups, self.gains - self.allowed)
            self._cure(peaks)
            waiting[peaks] = False
            self._price(self._groups(waiting, 0))
            waiting &= self.gains > self.allowed
            share /= 2
        self._cure(self._groups(waiting, 0).members)

    def _cure(self, candidates: Ints) -> None:
        """Bring each candidate down to the level, by shrinking its clients' surpluses."""
        if not self.districts:
            excess = (self.gains - self.allowed)[candidates]
            candidates = candidates[np.argsort(-excess, kind="stable")]
        while len(candidates):
            batch, candidates = candidates[: self._batch], candidates[self._batch :]
            columns = self._survey.columns(batch)
            turns = np.argsort(self.allowed[batch] - self.gains[batch], kind="stable")
            self.instance.repair(columns, batch, turns, self.allowed, self.prices, self.gains)
            fitting = len(batch) * _BATCH_ENTRIES // (len(columns.member) + 1)
            self._batch = max(min(2 * self._batch, fitting), 32)

    def _groups(self, chosen: Flags, share: float) -> Groups:
        if self.districts:
            return self.districts.groups(chosen, share, _LEAST_GROUP)
        return Groups.singles(np.flatnonzero(chosen))

    def _price(self, groups: Groups) -> None:
        _note(groups, self._survey.gains(groups, self.prices), self.gains, self.found)


@kernel
def _note(groups: Groups, priced: Floats, gains: Floats, found: Floats) -> None:
    for group in range(len(priced)):
        members = groups.members[groups.first[group] : groups.first[group + 1]]
        for member in members:
            gains[member] = np.minimum(gains[member], priced[group])
        if len(members) == 1:
            found[members[0]] = np.maximum(found[members[0]], priced[group])

"""Today's sites, and how far a plan may depart from them."""

from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.runtime.arrays import Ints

HOW_TO_GIVE = (
    "Give them with --existing FILE, or mark them among the candidates with --column "
    "existing=HEADER (existing= in Python)."
)


class Changes(NamedTuple):
    """Positions of candidates, ascending."""

    opened: Ints
    closed: Ints
    kept: Ints


class Today(NamedTuple):
    """A plan has at most len(sites) + add − close sites, of which at most `add` are new."""

    sites: Ints  # positions of candidates, ascending
    required: Ints  # as the user named them, whether they exist or not
    add: int | None  # None if only a budget or a target limits the new sites
    close: int
    may_starve: bool = False  # whether some have a minimum load, so that closing them can help

    @property
    def k(self) -> int | None:
        return None if self.add is None else len(self.sites) + self.add - self.close

    @property
    def all_stay(self) -> bool:
        """If none has to close, no plan gains by closing one."""
        return not self.close and not self.may_starve

    def check(self) -> None:
        count, new = len(self.sites), len(np.setdiff1d(self.required, self.sites))
        if not count:
            raise InputError("existing is empty. Give at least one site, or use k in its place.")
        if self.add is None or self.k is None:
            return
        if self.close > count or self.k < 1:
            raise InputError(
                f"To close {self.close:,} of today's {counted(count, 'site')} leaves "
                f"{'none' if self.close == count else 'fewer than none'}. Close fewer (--close)."
            )
        if new > self.add:
            raise InputError(
                f"The required sites include {counted(new, 'new one')}, and these count toward "
                f"--add, which is {self.add:,}. Raise it, or list them among today's sites."
            )
        if len(self.required) > self.k:
            raise InputError(
                f"Required sites never close. There are {len(self.required):,}, but a plan may "
                f"have only {counted(self.k, 'site')}. Close fewer (--close), or require fewer."
            )

    def allows(self, plan: Ints) -> bool:
        if self.add is None or self.k is None:
            return True
        return len(plan) <= self.k and len(np.setdiff1d(plan, self.sites)) <= self.add

    def changes(self, plan: Ints) -> Changes:
        return Changes(
            np.setdiff1d(plan, self.sites),
            np.setdiff1d(self.sites, plan),
            np.intersect1d(plan, self.sites),
        )

    def terms(self, varying: str | None) -> list[str]:
        terms = [f"{counted(len(self.sites), 'site')} today"]
        if self.add and varying != "add":
            terms.append(f"up to {self.add:,} to add")
        if self.close and varying != "close":
            terms.append(f"{self.close:,} to close")
        return terms

    def plans(self) -> str:
        """What follows "no"."""
        moved = min(self.add or 0, self.close)
        deeds = {"adds": (self.add or 0) - moved, "closes": self.close - moved, "moves": moved}
        said = [f"{verb} {counted(count, 'site')}" for verb, count in deeds.items() if count]
        if said:
            return f"plan that {' and '.join(said)}"
        return "plan" if self.add is None else "plan of today's sites"

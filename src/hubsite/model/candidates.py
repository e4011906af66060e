"""The candidates of a problem: those listed, with the required sites and today's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.model import amounts
from hubsite.network.ids import Id, Ids, Located
from hubsite.runtime.arrays import Floats, Ints, distinct


class Candidates(NamedTuple):
    ids: Ids
    nodes: Ints
    opening: Floats
    required: Ints
    existing: Ints
    listing: amounts.Listing

    @property
    def listed(self) -> list[Id]:
        """As they were given."""
        return self.listing.ids.take(self.listing.listed)


def candidates_among(
    ids: Ids,
    candidates: object,
    required: object,
    opening_cost: object,
    within: str,
    existing: Sequence[Id] = (),
) -> Candidates:
    listed = np.arange(len(ids))
    if isinstance(candidates, Located):
        listed = candidates.positions
    elif candidates is not None:
        listed = ids.positions(
            amounts.id_list("candidates", candidates, len(ids)), "candidates", within
        )
    musts = amounts.id_list("required", () if required is None else required, len(ids), len(listed))
    forced = distinct(len(ids), ids.positions(musts, "required", within))
    today = distinct(len(ids), ids.positions(existing, "existing", within))
    nodes = distinct(len(ids), np.concatenate([listed, forced, today]))
    if not len(nodes):
        raise InputError("candidates is empty. Give at least one, or leave it out for all.")
    listing = amounts.Listing(ids, listed, nodes, within)
    if isinstance(opening_cost, str):
        raise InputError(
            f"The opening_cost is to come from a column {opening_cost!r}. Give a table of "
            "candidates (--candidates FILE, or a frame in Python), or one number."
        )
    fees = 0 if opening_cost is None else opening_cost
    opening = listing.each("opening_cost", "opening cost", fees, free=today)
    forced, today = np.searchsorted(nodes, forced), np.searchsorted(nodes, today)
    return Candidates(ids.subset(nodes), nodes, opening, forced, today, listing)

"""What every network reader returns."""

from dataclasses import dataclass

from hubsite.arrays import Floats, Ints
from hubsite.network.ids import Ids


@dataclass(frozen=True)
class EdgeList:
    """Edges by node position, before a node table adds to them."""

    ids: Ids
    tails: Ints
    heads: Ints
    lengths: Floats
    directed: bool
    notes: tuple[str, ...]
    default_k: int | None = None

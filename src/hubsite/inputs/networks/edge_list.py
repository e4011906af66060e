"""What every network reader returns."""

from dataclasses import dataclass, field

from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.runtime.arrays import Floats, Ints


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
    details: Details = field(default_factory=Details)  # but for its notes and default k

"""The ids that candidates go by: nodes of the network, and points that are yet to be snapped."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from hubsite.network.ids import Id, Ids, Located
from hubsite.network.points import Points
from hubsite.runtime.arrays import Ints


class SiteIds(NamedTuple):
    """Those of some `nodes` come first, and then those of each of the `tables`."""

    ids: Ids
    nodes: Ints
    tables: list[Points]
    listed: object  # the candidates among them, as `Given` may have them
    within: str  # what the ids are of


def site_ids(nodes: Ids, listed: object, existing: Sequence[Id], points: Points | None) -> SiteIds:
    """`points` are those of the `existing` sites that are neither nodes nor `listed` points."""
    tables = [table for table in (listed, points) if isinstance(table, Points)]
    own, within = np.arange(len(nodes)), "the network"
    if isinstance(listed, Points):
        known = np.any([table.ids.find_all(existing) >= 0 for table in tables], axis=0)
        others = list(compress(existing, ~known))
        own, within = np.unique(nodes.find_all(others)), listed.name
        own = own[own >= 0]
        listed = Located(listed.rows + len(own))
    elif listed is None and tables:
        listed = Located(own)
    parts = [part for part in (nodes.subset(own), *(table.ids for table in tables)) if len(part)]
    ids = parts[0] if len(parts) == 1 else Ids([one for part in parts for one in part.values])
    return SiteIds(ids, own, tables, listed, within)

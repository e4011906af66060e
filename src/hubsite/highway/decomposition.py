"""The randomised hierarchical decomposition of a subset W, with its interfaces."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hubsite.highway.metric import top_level
from hubsite.highway.nets import greedy_net, split_tree
from hubsite.highway.towns import Town, Towns
from hubsite.runtime.arrays import Floats, Ints


@dataclass(eq=False)
class Part:
    """A set of vertices that is a part on all levels from `level` to just below its parent's.

    Its `children` are the parts on the level below, of which there are at least two. A single
    vertex has none, and its level is 0.
    """

    members: Ints
    level: int = 0
    children: list["Part"] = field(default_factory=list)
    interface: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # I_B, on `level`

    def walk(self) -> Iterator["Part"]:
        """This part and all below it, depth first."""
        waiting = [self]
        while waiting:
            yield (part := waiting.pop())
            waiting += reversed(part.children)

    def parts_on(self, level: int) -> list["Part"]:
        """The partition of this part on a level."""
        if self.level <= level or not self.children:
            return [self]
        return [part for child in self.children for part in child.parts_on(level)]


class _TownSplit(NamedTuple):
    """How one town falls apart, level by level."""

    child_of: Ints  # by place in the town's members
    separation: Floats  # by child
    cluster: Ints  # [level, child]: the cluster of its connecting hub in the hubs' split tree


def decompose(towns: Towns, subset: Ints, rng: np.random.Generator) -> Part:
    """Decompose vertices of one connected component. A part on level i has diameter < 2^(i+5).

    A part is split along the child towns of the smallest town around it. Child towns that lie
    close to the rest are grouped as their connecting hubs are; each other one is a part alone.
    """
    closeness = 1 - rng.random()  # μ
    splits: dict[Town, _TownSplit] = {}
    root = Part(subset)
    waiting: list[tuple[Part, int, Town | None]] = [
        (root, top_level(towns.metric.diameter(subset)), None)
    ]
    while waiting:
        part, level, within = waiting.pop()
        if len(part.members) == 1:
            continue
        town = towns.smallest_containing(part.members, within)
        if town not in splits:
            splits[town] = _split_town(towns, town, rng)
        child_of, separation, cluster = splits[town]
        child = child_of[np.searchsorted(town.members, part.members)]
        labels = np.zeros(1, np.int64)
        while labels.min() == labels.max():
            level -= 1
            grouped = separation[child] <= closeness * 2.0**level
            labels = np.where(grouped, cluster[min(level, len(cluster) - 1), child], -1 - child)
        part.level = level + 1
        part.interface = interface(towns, town, part.members, part.level)
        part.children = [Part(members) for members in _groups(part.members, labels)]
        waiting += [(subpart, level, town) for subpart in part.children]
    return root


def interface(towns: Towns, town: Town, members: Ints, level: int) -> Ints:
    """I_B: a ρ·2^level-net of the town's hubs within (1 + 2ρ)·diam(B) of the part."""
    distance = towns.metric.distance
    near = distance[np.ix_(members, town.hubs)].min(axis=0)
    hubs = town.hubs[near <= (1 + 2 * towns.rho) * towns.metric.diameter(members)]
    return greedy_net(distance, hubs, towns.rho * 2.0**level)


def split_tree_parts(distance: Floats, rng: np.random.Generator) -> Part:
    """The decomposition where no towns stand apart: a split tree of all points, with no interfaces.

    The points must be more than 2 apart.
    """
    root = Part(np.arange(len(distance)))
    clusters = split_tree(distance, root.members, rng)
    waiting = [root]
    while waiting:
        part = waiting.pop()
        labels = clusters[:, part.members]
        part.level = int(np.count_nonzero(labels.min(axis=1) < labels.max(axis=1)))
        if part.level:
            part.children = [Part(group) for group in _groups(part.members, labels[part.level - 1])]
            waiting += part.children
    return root


def _groups(members: Ints, labels: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(members[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _split_town(towns: Towns, town: Town, rng: np.random.Generator) -> _TownSplit:
    child_of = np.empty(len(town.members), np.int64)
    for number, child in enumerate(town.children):
        child_of[np.searchsorted(town.members, child.members)] = number
    place = {hub: place for place, hub in enumerate(town.hubs.tolist())}
    clusters = split_tree(towns.metric.distance, town.hubs, rng)
    return _TownSplit(
        child_of,
        np.array([child.separation for child in town.children]),
        clusters[:, [place[child.connecting_hub] for child in town.children]],
    )

"""From lines whose junctions are known to the ways between those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.lines.ground import Ground
from hubsite.inputs.networks.lines.joining import line_ends, runs
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Flags, Floats, Ints, inverse


class Drawing(NamedTuple):
    """The vertices of all lines, in order."""

    line: Ints
    spot: Ints  # where each lies, as a row of the `Ground`
    joint: Ints  # equal for those that join, which then have one spot

    def joints(self) -> int:
        return int(np.count_nonzero(np.bincount(self.joint)))

    def moves(self) -> Ints:
        """The vertices that do not repeat the one before, of lines that have several such."""
        moves = np.append(True, (np.diff(self.joint) != 0) | (np.diff(self.line) != 0))
        return np.flatnonzero(moves & (np.bincount(self.line[moves])[self.line] > 1))


class Pieces(NamedTuple):
    """Lines cut at their junctions. Piece i runs through ``vertices[first[i]:first[i + 1]]``."""

    vertices: Ints
    first: Ints
    line: Ints
    metres: Floats

    def ends(self) -> Ints:
        """A row of two vertices for each."""
        return self.vertices.take(np.column_stack([self.first[:-1], self.first[1:] - 1]))

    def take(self, some: Ints) -> "Pieces":
        sizes = np.diff(self.first)[some]
        vertices = self.vertices[runs(self.first[some], sizes)[1]]
        return Pieces(vertices, np.append(0, np.cumsum(sizes)), self.line[some], self.metres[some])

    def shares(self, feature: Ints) -> Floats:
        """Of the length of its feature, which `feature` gives for each line."""
        metres, owner = np.maximum(self.metres, 1e-12), feature[self.line]
        return np.asarray(metres / np.bincount(owner, metres)[owner])


class Streets(NamedTuple):
    ways: Ways
    nodes: Ints  # a vertex of each, in the order in which the lines come upon them
    spots: Ints  # of the nodes
    metres: Floats  # of each way
    lines: Ints  # the line that each way is part of
    twins: int  # how many pieces repeated another

    def edge_list(
        self, ids: Ids, ground: Ground, directed: bool, unit: str | None, notes: Sequence[str]
    ) -> EdgeList:
        ways = self.ways
        details = Details(
            coordinates=ground.points[self.spots],
            geographic=ground.geographic,
            crs=ground.crs,
            ways=ways,
            unit=unit,
        )
        edges = ways.arcs() if directed else (ways.tail, ways.head, ways.forward)
        return EdgeList(ids, *edges, directed=directed, notes=tuple(notes), details=details)


def cut(drawing: Drawing, ground: Ground, name: str, also: Flags | None = None) -> Pieces:
    """Cut the lines where one ends, where two part, and at the vertices marked `also`."""
    if not len(vertices := drawing.moves()):
        raise InputError(
            f"{name}: No line is longer than the tolerance. Check the layer's coordinate system, "
            "or give a smaller --tolerance (tolerance= in Python)."
        )
    line, joint = drawing.line[vertices], drawing.joint[vertices]
    is_node = np.zeros(joint.max() + 1, np.bool_)
    is_node[joint[line_ends(line) if also is None else line_ends(line) | also[vertices]]] = True
    # Lines that come from and go to the same vertices only bend together.
    before, after = np.roll(joint, 1), np.roll(joint, -1)
    for neighbour in np.minimum(before, after), np.maximum(before, after):
        any_one = np.empty(len(is_node), np.int64)
        any_one[joint] = neighbour
        is_node[joint[any_one[joint] != neighbour]] = True
    cuts = np.flatnonzero(is_node[joint])
    within = line[cuts[:-1]] == line[cuts[1:]]
    starts, sizes = cuts[:-1][within], np.diff(cuts)[within] + 1
    metres = np.add.reduceat(ground.steps(drawing.spot[vertices]), cuts[:-1])[within]
    first = np.append(0, np.cumsum(sizes))
    return Pieces(vertices[runs(starts, sizes)[1]], first, line[starts], metres)


def streets_of(
    pieces: Pieces,
    drawing: Drawing,
    ground: Ground,
    lengths: Floats,
    usable: Flags | None = None,
) -> Streets:
    """`lengths` has a row for each piece: as drawn, and against that.

    Pieces of one shape are one way, with the least length in each direction. So a point on it can
    leave by either of two opposite one-way lines.
    """
    ends = pieces.ends().ravel()
    _, met, node = np.unique(drawing.joint[ends], return_index=True, return_inverse=True)
    tail, head = inverse(np.argsort(met))[node].reshape(-1, 2).T

    spots, first = drawing.spot[pieces.vertices], pieces.first
    second, last_but_one = spots[first[:-1] + 1], spots[first[1:] - 2]
    turned = np.where(tail == head, second > last_but_one, tail > head)
    shapes = np.minimum(tail, head), np.maximum(tail, head), np.add.reduceat(spots, first[:-1])
    keys = np.stack([*shapes, np.where(turned, last_but_one, second)])
    order = np.lexsort(keys)
    fresh = np.append(True, np.diff(keys[:, order]).any(axis=0))
    original = order[fresh][np.cumsum(fresh) - 1][inverse(order)]
    least = lengths.copy()
    against = (turned != turned[original])[:, None]
    np.minimum.at(least, original, np.where(against, lengths[:, ::-1], lengths))

    kept = np.sort(order[fresh])
    left = pieces.take(kept)
    points = ground.points[drawing.spot[left.vertices]]
    usable = np.ones(len(kept), np.bool_) if usable is None else usable[kept]
    ways = Ways(tail[kept], head[kept], least[kept, 0], least[kept, 1], left.first, points, usable)
    nodes = ends[np.sort(met)]
    return Streets(ways, nodes, drawing.spot[nodes], left.metres, left.line, len(tail) - len(kept))

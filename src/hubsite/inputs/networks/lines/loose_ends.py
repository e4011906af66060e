"""Signs that the lines of a layer meet without sharing a vertex."""

import numpy as np

from hubsite.errors import counted
from hubsite.inputs.layers.reading import geo_module
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Floats, Ints

_NEAR = 2.0  # metres beyond the tolerance
_ADVICE = "If they should meet, split the lines where they touch or raise --tolerance."


def loose_ends_remark(
    ways: Ways, metres: Floats, geographic: bool, tolerance: float, unit: str
) -> str | None:
    """Count the dead ends near another line. `metres` is the true length of each way."""
    degree = np.bincount(np.append(ways.tail, ways.head))
    dead = np.stack([degree[ways.tail] == 1, degree[ways.head] == 1])
    near = tolerance + _NEAR
    # The tip of a shorter stub is near the line that the stub itself joins.
    side, way = np.nonzero(dead & (metres > 2 * near))
    if len(way) and (loose := _count_near(ways, side, way, metres, geographic, near)):
        return (
            f"{counted(loose, 'dead end')} within {near:g} {unit} of another line, and not joined "
            f"to it. {_ADVICE}"
        )
    if len(metres) > 2 and 2 * (alone := int(dead.all(axis=0).sum())) > len(metres):
        return f"{counted(alone, 'line')} with no vertex on any other. {_ADVICE}"
    return None


def _count_near(
    ways: Ways, side: Ints, way: Ints, metres: Floats, geographic: bool, near: float
) -> int:
    shapely = geo_module("shapely")
    flat = ways.points
    if geographic:
        flat = flat * (np.cos(np.radians(flat[:, 1].mean())), 1)
    owner = np.repeat(np.arange(len(metres)), np.diff(ways.first))
    lines = shapely.linestrings(flat, indices=owner)
    reach = near * shapely.length(lines[way]) / metres[way]  # in the units of `flat`
    tips = shapely.points(flat[ways.first[way + side] - side])
    tip, line = shapely.STRtree(lines).query(tips, predicate="dwithin", distance=reach)
    return len(np.unique(tip[line != way[tip]]))

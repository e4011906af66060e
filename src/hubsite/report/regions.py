"""From points that each have an owner to one region per owner, which stays near its points.

The regions are merged Voronoi cells, so they cannot overlap. Only the points that are needed to
keep the others on the right side generate a cell (Hart's condensed nearest neighbours), and a rim
of points with no owner ends the regions one `reach` beyond the data.
"""

from typing import Any

import numpy as np
from scipy.spatial import KDTree, Voronoi

from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module

NOBODY = -1
# Of the extent. Points that are closer than this are one point to Qhull.
_RESOLUTION = 2.0**-22
_MOST_CELLS = 40_000
_MOST_GENERATORS = 300_000
_SAMPLE = 5000
_AROUND = np.array([(x, y) for x in range(-3, 4) for y in range(-3, 4)])


def spacing(points: Floats) -> Floats:
    """For a sample of the points, the distance to a near neighbour; empty if all coincide."""
    if not (extent := float(np.ptp(points, axis=0).max())):
        return np.empty(0)
    points = points[_one_per_cell(points, extent * _RESOLUTION)]
    sample = points[:: len(points) // _SAMPLE + 1]
    neighbour = min(4, (len(points) + 2) // 4)  # the fourth, unless that is most of the others
    return _nearest(points, sample, rank=neighbour + 1)[0]


def regions(points: Floats, owner: Ints, bound: int, reach: float) -> dict[int, Any]:
    """A polygon or multipolygon for each owner other than `NOBODY`.

    The first `bound` points lie in their owner's region, and of several on one spot the first
    counts. The others only extend the regions to where none of the first lie.
    """
    origin = points.min(axis=0)
    points = points - origin
    resolution = _RESOLUTION * max(float(points.max()), reach)
    distinct = _one_per_cell(points, resolution)
    points, owner, bound = points[distinct], owner[distinct], int((distinct < bound).sum())
    # Ties would leave points of a regular grid on the border between two regions.
    shaken = points + np.random.default_rng(0).uniform(-0.02, 0.02, points.shape) * resolution
    seeds, reach = _seeds(points, max(reach, 16 * resolution))
    rim = _rim(points, points[seeds], reach)
    chosen = _condensed(points[:bound], shaken, owner, seeds, reach)
    generators = np.vstack([shaken[chosen], rim])
    return _merged_cells(generators, np.append(owner[chosen], np.full(len(rim), NOBODY)), origin)


def _nearest(
    points: Floats, places: Floats, within: float = np.inf, rank: int = 1
) -> tuple[Floats, Ints]:
    """For each place, the distance and row of the point of that rank; inf if it is not `within`."""
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    away, row = tree.query(places, [rank], distance_upper_bound=within)
    return np.ravel(away), np.ravel(row).astype(np.int64)


def _one_per_cell(points: Floats, side: float) -> Ints:
    """The first point in each square of a grid, in the order given."""
    x, y = np.floor(points / side).astype(np.int64).T
    return np.sort(np.unique((x << 32) + y, return_index=True)[1])


def _seeds(points: Floats, reach: float) -> tuple[Ints, float]:
    """One point from each square of side `reach`, which is raised until they are few enough."""
    seeds = _one_per_cell(points, reach)
    while len(seeds) > _MOST_CELLS:
        reach *= 2  # the squares nest, so only the seeds need another look
        seeds = seeds[_one_per_cell(points[seeds], reach)]
    return seeds, reach


def _rim(points: Floats, seeds: Floats, reach: float) -> Floats:
    """Points all around the data and in its gaps, each 2·`reach` from the nearest of `points`."""
    around = ((np.floor(seeds / reach)[:, None] + _AROUND).reshape(-1, 2) + 0.5) * reach
    around = around[_one_per_cell(around, reach)]
    away, nearest = _nearest(points, around, 5 * reach)
    outside = (away >= 2 * reach) & (away < np.inf)
    anchor = points[nearest[outside]]
    rim = anchor + (around[outside] - anchor) * (2 * reach / away[outside, None])
    return np.asarray(rim[_one_per_cell(rim, reach / 2)])


def _condensed(points: Floats, shaken: Floats, owner: Ints, seeds: Ints, reach: float) -> Ints:
    """`seeds`, and enough more that the nearest to each of `points` has the same owner.

    A point shares its square with a seed, so it is within √2·`reach` of one, nearer than the rim.
    """
    away, nearest = np.full(len(points), np.inf), np.zeros(len(points), np.int64)
    chosen, added, side = np.zeros(len(shaken), np.bool_), seeds, reach
    while len(added) and chosen.sum() + len(added) <= max(_MOST_GENERATORS, len(seeds)):
        chosen[added] = True
        found, which = _nearest(shaken[added], points, 1.5 * reach)
        nearer = found < away
        away[nearer], nearest[nearer] = found[nearer], added[which[nearer]]
        wrong = np.flatnonzero((owner[nearest] != owner[: len(points)]) & ~chosen[: len(points)])
        # One of several strays that lie together often puts the others right.
        side /= 3
        added = wrong[_one_per_cell(points[wrong], side)] if side > reach / 30 else wrong
    return np.flatnonzero(chosen)


def _merged_cells(generators: Floats, owner: Ints, origin: Floats) -> dict[int, Any]:
    shapely = optional_module("shapely", "report", "Drawing catchments")
    diagram = Voronoi(generators)
    here, there = owner[diagram.ridge_points].T
    # No border is infinite, as the rim encloses every owned point.
    borders = diagram.vertices[np.array(diagram.ridge_vertices)[here != there]] + origin
    # The union also resolves crossings that rounding left among the shortest borders.
    lines = shapely.union_all(shapely.multilinestrings(shapely.linestrings(borders)))
    faces = shapely.get_parts(shapely.polygonize([lines]))
    inner = shapely.get_coordinates(shapely.point_on_surface(faces)) - origin
    face_owner = owner[_nearest(generators, inner)[1]]
    order = np.argsort(face_owner, kind="stable")
    owners, starts = np.unique(face_owner[order], return_index=True)
    groups = zip(owners.tolist(), np.split(faces[order], starts[1:]), strict=True)
    return {who: shapely.union_all(group) for who, group in groups if who != NOBODY}

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from hubsite.network.point_tree import PointTree


@pytest.mark.parametrize("size", [1, 16, 17, 33, 700])
@pytest.mark.parametrize("grain", [1, 3, 10**6])
def test_any_order_gives_the_nearest_points(size, grain):
    rng = np.random.default_rng(size)
    points, places = rng.integers(0, grain, (size, 3)) / grain, rng.normal(0.5, 1, (40, 3))
    true = cdist(places, points)
    for order in None, rng.permutation(size):
        tree = PointTree.of(points.copy(), order)
        assert np.array_equal(tree.points, points[tree.order])
        for count in {1, min(8, size), size}:
            last, rows = tree.nearest(places, count)
            found = np.sort(np.take_along_axis(true, rows, axis=1))
            np.testing.assert_allclose(found, np.sort(true)[:, :count])
            np.testing.assert_allclose(last, found[:, -1])
            assert all(len(set(row)) == count for row in rows.tolist())
        rough = tree.nearest(places, 1, 0.1)[0] / true.min(axis=1)
        assert ((rough > 1 - 1e-12) & (rough < 1.1 + 1e-12)).all()


def test_nothing_is_near_in_an_empty_tree():
    assert PointTree.of(np.empty((0, 3))).nearest(np.zeros((1, 3)), 1)[0] == np.inf

import numpy as np
from faces import data_of
from hypothesis import given
from hypothesis import strategies as st
from oracle import all_pairs, cases

from hubsite.network.paths import second_distances, spread


@given(cases(), st.data())
def test_nearest_and_second_nearest_seeds_match_all_pairs(case, data):
    seeds = data.draw(st.lists(st.integers(0, case.size - 1), unique=True))
    graph = data_of(case.network()).graph
    distance = all_pairs(case.size, case.edges, case.directed)[seeds]
    padded = np.vstack([distance, np.full((2, case.size), np.inf)])
    nearest, origin = spread(graph, np.array(seeds, np.uint32))
    ranked = np.sort(padded, axis=0)
    np.testing.assert_allclose(nearest, ranked[0], rtol=1e-12)
    np.testing.assert_allclose(padded[origin, np.arange(case.size)], ranked[0], rtol=1e-12)
    np.testing.assert_allclose(second_distances(graph, nearest, origin), ranked[1], rtol=1e-12)

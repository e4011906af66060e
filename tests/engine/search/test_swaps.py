import numpy as np
import pytest
from oracle import Case, mixed_case

from hubsite.engine.search.rounding import round_openings
from hubsite.engine.search.swaps import improve
from hubsite.model.allowance import Room
from hubsite.network.table import build_table


def whole_table(instance):
    reach = np.minimum(instance.ceiling, 1e9)
    columns = instance.source.columns(np.arange(len(instance.opening)), reach)
    return build_table(columns, reach, instance.opening, instance.workers)


@pytest.mark.parametrize("seed", range(30))
def test_no_add_drop_or_swap_improves_on_the_outcome(seed):
    case = mixed_case(seed, 40)
    instance = case.instance()
    start = np.random.default_rng(seed).permutation(instance.optional)[: min(instance.k, seed)]
    sites = improve(whole_table(instance), instance.room, start, instance.optional)

    def true_cost(chosen):
        return case.cost([*case.required, *(case.allowed[site] for site in chosen)])

    assert len(set(sites)) == len(sites) <= instance.k
    for leaving in [None, *sites]:
        for entering in [None, *instance.optional]:
            neighbour = {*sites, entering} - {leaving, None}
            if len(neighbour) <= instance.k:
                assert true_cost(neighbour) >= true_cost(sites) * (1 - 1e-9)


def test_rounding_skips_a_candidate_whose_clients_are_taken():
    line = [(0, 1, 1), (1, 2, 1), (2, 3, 50), (3, 4, 1)]
    table = whole_table(Case(5, line, k=2).instance())
    assert list(round_openings(table, Room(2), np.full(5, 5.0), np.array([1, 0, 2, 4, 3]))) == [
        1,
        4,
    ]

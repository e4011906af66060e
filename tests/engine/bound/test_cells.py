import numpy as np
import pytest
from oracle import mixed_case

from hubsite.engine.bound.cells import Cells, cells_for


@pytest.mark.parametrize("seed", range(6))
def test_a_cell_costs_what_its_clients_cost_together(seed):
    case = mixed_case(seed, 200)
    instance = case.hub_instance()
    cells = cells_for(instance.source, np.full(len(instance.clients), 8.0))
    assert 1 < np.diff(cells.starts).max() <= 8
    costs = case.costs(instance)
    reach = np.quantile(costs, 0.3, axis=1)
    table = cells.table(instance, np.arange(costs.shape[1]), reach)
    found = np.tile(table.reach[:, None], costs.shape[1])
    rows = np.repeat(np.arange(table.rows.size), np.diff(table.rows.first))
    found[rows, table.rows.member] = table.rows.cost
    expected = np.add.reduceat(np.minimum(costs, reach[:, None]), cells.starts)
    np.testing.assert_allclose(
        found, expected, rtol=1e-3 if case.power % 1 else 1e-6, atol=1e-6 * expected.max()
    )


def test_what_a_full_client_cannot_take_goes_to_the_others_of_its_cell():
    cells = Cells.from_cuts(np.array([1, 0, 0, 1, 0], bool))
    weights, most = np.array([1.0, 1, 2, 1, 1]), np.array([1.0, 9, 9, 2, 3])
    assert cells.shares(np.array([10.0, 7]), weights, most).tolist() == [1, 3, 6, 2, 3]

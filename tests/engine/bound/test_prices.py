import numpy as np
import pytest
from oracle import mixed_case

from hubsite.engine.bound.prices import Relaxation
from hubsite.network.table import build_table


@pytest.mark.parametrize("seed", range(20))
def test_the_iteration_alone_climbs_from_zero_to_the_linear_bound(seed):
    case = mixed_case(seed, 40)
    instance, linear = case.instance(), case.program_optimum(integer=False)
    reach = np.minimum(instance.ceiling, linear)
    columns = instance.source.columns(instance.optional, reach)
    table = build_table(columns, reach, instance.opening[instance.optional], instance.workers)
    y, least = np.full(columns.size, 1 / columns.size), np.full(len(reach), linear / 2000)
    relaxation = Relaxation(table, instance.room, np.zeros(len(reach)), y, least, instance.workers)
    relaxation.converge(1e-5 * linear, patience=200)
    assert linear * (1 - 1e-4) <= relaxation.value + instance.fixed_cost <= linear * (1 + 1e-8)

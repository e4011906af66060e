import numpy as np
import pytest

from hubsite.errors import InputError
from hubsite.network.ids import Ids

ALIKE = [range(1, 100), tuple(range(1, 100)), tuple(map(str, range(1, 100)))]


@pytest.mark.parametrize("values", ALIKE)
@pytest.mark.parametrize("seven", [7, "7", 7.0, np.int64(7)])
@pytest.mark.parametrize("times", [1, 50])
def test_an_id_is_found_by_value_or_spelling(values, seven, times):
    assert Ids(values).positions([seven, 99] * times, "demand").tolist() == [6, 98] * times


@pytest.mark.parametrize("values", ALIKE)
@pytest.mark.parametrize("stranger", [0, 100, 2**70, "007", "7 ", "٧", 7.5, [7], ([7],), None])
def test_any_other_id_is_unknown(values, stranger):
    with pytest.raises(InputError, match="demand has 1 unknown id"):
        Ids(values).positions([1, stranger], "demand")

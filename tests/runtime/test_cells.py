import numpy as np
import pytest

from hubsite.network.ids import Ids
from hubsite.runtime import cells
from hubsite.runtime.cells import Cells


@pytest.mark.parametrize("late", [False, True])
def test_groups_outgrow_their_first_tables(late):
    numbers = np.random.default_rng(0).integers(0, 10**5, 60_000)
    numbers[: 50_000 * late] %= 5_400  # so that the first table holds for long
    seen = {}
    expected = [seen.setdefault(number, len(seen)) for number in numbers.tolist()]
    groups = Cells.of(map(str, numbers)).distinct()
    assert groups.of.tolist() == expected
    assert numbers[groups.first].tolist() == list(seen)


def test_rows_are_interleaved_across_blocks(monkeypatch):
    monkeypatch.setattr(cells, "_ROWS_AT_ONCE", 2)
    columns = ["a", "", "ccc", "é", "e"], ["11", "2", "", "", "5"]
    rows = Cells.by_row([Cells.of(column) for column in columns])
    assert rows[:] == list(rows) == [cell for row in zip(*columns, strict=True) for cell in row]


def test_packed_ids_are_found_as_others_are():
    texts = ["", "a\tb", "Zürich", *map(str, range(200))]
    wanted = ["7", 7, np.str_("9"), "", "a\tb", "Zürich", "07", "\0", "\ud800", None, [1]]
    expected = Ids(texts).find_all(wanted).tolist()
    assert Ids(Cells.of(texts)).find_all(wanted).tolist() == expected
    assert [Ids(Cells.of(texts)).find_all([one]).item() for one in wanted] == expected

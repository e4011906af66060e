import gzip

import pytest

from hubsite import InputError
from hubsite.inputs.cnf import read_cnf


@pytest.mark.parametrize(
    ("content", "formula"),
    [
        ("c a\nc\np cnf 3 2\n1 -3 0\nc between\n2 3 -1 0\n", (3, ((1, -3), (2, 3, -1)))),
        ("p  cnf\t3 3 \r\n 1\r\n-2\r\n0 3 0 +2\r\n", (3, ((1, -2), (3,), (2,)))),
        ("p cnf 2 1\n 1 2 0\n%\n0\n\n", (2, ((1, 2),))),
        ("p cnf 9 3\n0\n1 -1 0\n2 2 0", (9, ((), (1, -1), (2, 2)))),
        ("p cnf 0 0", (0, ())),
    ],
)
def test_layouts(tmp_path, content, formula):
    (tmp_path / "f.cnf").write_bytes(content.encode())
    (tmp_path / "f.cnf.gz").write_bytes(gzip.compress(content.encode()))
    assert read_cnf(tmp_path / "f.cnf") == read_cnf(tmp_path / "f.cnf.gz") == formula


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("c only this\n", "holds no formula"),
        ("c\n1 2 0\n", "line 2: Expected 'p cnf"),
        ("p wcnf 2 1 9\n", "line 1: Expected 'p cnf"),
        ("p cnf 2 1\n1 x 0\n", "line 2: 'x' is not a literal"),
        ("p cnf 2 1\np cnf 2 1\n", "line 2: 'p' is not a literal"),
        ("p cnf 2 1\n" + "9" * 5000, "is not a literal"),
        ("p cnf 2 1\n\n1 -3 0\n", "line 3: The literal -3 is beyond the header's 2 variables"),
        ("p cnf 2 2\n1 2\n-1 0\n", "promises 2 clauses, but the file has 1"),
    ],
)
def test_faults_are_located(tmp_path, content, message):
    (tmp_path / "f.cnf").write_text(content)
    with pytest.raises(InputError, match=message):
        read_cnf(tmp_path / "f.cnf")

"""However a file is damaged, reading it gives a result or an InputError that names it."""

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubsite.errors import InputError
from hubsite.io.cost_table import read_costs
from hubsite.io.formats import read_network
from hubsite.io.points import read_candidates, read_demand

SAMPLES = [
    b"from,to,length,oneway\n1,2,1.5,yes\n2,3,4,no\n",
    b'sep=;\nRoads\nu;v;km\n"A";B;1.250,5\n',
    b"# u v km\n1 2 3\n2 3 4\n",
    b"c roads\np sp 3 2\na 1 2 5\na 2 3 7\n",
    b"3 2 1\n1 2 5\n2 3 7\n",
    b"p aux sp co 2\nv 1 5 6\nv 2 7 8\n",
    b"id,name,lon,lat\n1,Hill,8.5,47\n2,Sea,9,48\n",
    b"id\tdemand\tcost\trequired\n1\t5\t2\tyes\n",
    b"client,site,km,demand\nA,1,2,5\nA,2,3,5\n",
    b",1,2\nA,1,2\nB,,4\n",
    b"id\n1\n2\n",
    "id,pop\nZürich,1\n".encode("utf-16"),
    gzip.compress(b"1,2,3\n", mtime=0),
]
PIECES = [
    *(char.encode() for char in ',;|"\n\r\t #.-0e$\0\x0c\x1c\x85\u2028\u00a0\ufeff²٣'),
    *(b"", b"nan", b"1e999", b"9" * 25, b"sep=", b"\xff", b"id"),
]
EDITS = st.tuples(
    st.integers(0, 50),
    st.sampled_from([0, 0, 1, 2, 5, 50]),
    st.sampled_from(PIECES) | st.binary(max_size=2),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mutations")
    (folder / "net.gr").write_text("a 1 2 3")
    return folder


@settings(max_examples=300)
@given(content=st.sampled_from(SAMPLES), edits=st.lists(EDITS, min_size=1, max_size=4))
def test_a_damaged_file_gives_a_result_or_an_input_error(folder, content, edits):
    for start, length, piece in edits:
        content = content[:start] + piece + content[start + length :]
    path = folder / "damaged.txt"
    path.write_bytes(content)
    messages = []
    for read in (
        read_network,
        lambda path: read_network(path, format="dimacs"),
        lambda path: read_network(path, format="orlib"),
        lambda path: read_network(folder / "net.gr", nodes=path),
        read_demand,
        read_candidates,
        read_costs,
    ):
        try:
            read(path)
        except InputError as error:
            messages.append(str(error))
    assert all(message.startswith(str(path)) for message in messages)

"""However a file is damaged, the outcome is a plan or an InputError.

HUBSITE_MUTATIONS multiplies the number of examples. A hang shows as pytest's dump of the stack.
"""

import itertools
import math
import os
import re
from contextlib import suppress

import pytest
from binary_files import zipped
from faces import data_of
from hypothesis import given, settings
from hypothesis import strategies as st
from seed_files import FEED, GRAPHML
from seeds import SEEDS

import hubsite
from hubsite.errors import InputError
from hubsite.inputs.cnf import read_cnf
from hubsite.inputs.job import load_job
from hubsite.inputs.networks import reading as formats
from hubsite.inputs.networks.osm.access import stops
from hubsite.inputs.networks.osm.modes import MODES
from hubsite.inputs.networks.osm.passage import passage
from hubsite.inputs.tables.request import COLUMN_ROLES
from hubsite.model.checks import size_in_bytes
from hubsite.model.problem import Job
from hubsite.model.settings import Settings
from hubsite.network.ids import Ids
from hubsite.ptas.hardness import Reduction

# A reader's own warnings reach the caller of `read_network`.
pytestmark = pytest.mark.filterwarnings("error", "ignore::UserWarning:.*test_mutations")

SCALE = float(os.environ.get("HUBSITE_MUTATIONS", "1"))
# Examples for each file, by what one costs.
EXAMPLES = {"lines": 8, "gtfs": 12, "osm": 15}
SLOW = (".xlsx", ".ods", ".xlsb", ".xls", ".geojson", "shapes.parquet")

TOKEN = re.compile(rb"[\w.+-]+")
NUMBER = re.compile(rb"-?\d[\d.]*")
# A string, a list or an object of JSON, or the value of an XML attribute.
VALUE = re.compile(rb'(?<=[:=]) ?("[^"]*"|\[.*?\]+|\{.*?\}|[\d.]+)')
VALUES = [b'""', b'"x"', b"null", b"true", b"7", b"1e999", b"[]", b"[[1]]", b"{}", b'{"a": 1}']
NUMBERS = [
    *(b"", b"0", b"-0", b"-1", b"1", b"2", b"0.5", b"007", b"1,234", b"181", b"99999"),
    *(b"nan", b"inf", b"-inf", b"1e999", b"1e308", b"-1e308", b"1e200", b"1e14", b"1e-200"),
    *(b"5e-324", b"4294967295", b"1000000000000", b"9223372036854775807", b"9" * 25, b"9" * 5000),
    *(b"-9223372036854775808", b"00010101", b"99991231", "²".encode(), "٣".encode()),
]
WORDS = [
    *NUMBERS,
    b"NA",
    b"null",
    b"true",
    b"id",
    b"Total",
    b"sep=",
    b"[1]",
    b"{}",
    b"&a;",
    b"XFD9",
]
BYTES = [
    *(char.encode() for char in ",;|\"'\n\r\t #.-0e$<>/=:\0\x0c\x1c\x85\u2028\u00a0\ufeff"),
    *(b"\xff", b"\x80", b"\xff\xff\xff\x7f", b"\xff" * 8, bytes(8)),
]


def splice(content, at, size, piece):
    at %= len(content) + 1
    return content[:at] + piece + content[at + size :]


def overwrite(content, at, piece):
    return splice(content, at, len(piece), piece)


def truncate(content, at):
    return content[: at % (len(content) + 1)]


def substitute(content, at, pattern, word):
    """`word` is the new token, or the place of another one to copy."""
    if not (tokens := list(pattern.finditer(content))):
        return content
    old = tokens[at % len(tokens)]
    word = tokens[word % len(tokens)][0] if isinstance(word, int) else word
    return content[: old.start()] + word + content[old.end() :]


def saturate(content, at, step, word):
    """Every few numbers from some place on, as down a column: sums of them may overflow."""
    counter = itertools.count(-(at % 9))
    return NUMBER.sub(lambda old: old[0] if (n := next(counter)) < 0 or n % step else word, content)


def move_line(content, at, other, how):
    lines = content.split(b"\n")
    at, other = at % len(lines), other % len(lines)
    if how == "swap":
        lines[at], lines[other] = lines[other], lines[at]
    else:
        lines[at : at + 1] = [lines[at], lines[other]] if how == "repeat" else []
    return b"\n".join(lines)


def edit(function, *arguments):
    return st.tuples(st.just(function), PLACES, *arguments)


PLACES = st.integers(0, 2**24)
PIECES = st.sampled_from(BYTES) | st.binary(min_size=1, max_size=2)
EDITS = st.lists(
    st.one_of(
        edit(saturate, st.integers(1, 4), st.sampled_from(NUMBERS)),
        edit(substitute, st.just(VALUE), st.sampled_from(VALUES)),
        edit(substitute, st.just(NUMBER), st.sampled_from(NUMBERS) | PLACES),
        edit(substitute, st.just(TOKEN), st.sampled_from(WORDS) | PLACES),
        edit(move_line, PLACES, st.sampled_from(["swap", "repeat", "drop"])),
        edit(splice, st.sampled_from([0, 0, 1, 2, 9]), PIECES),
        edit(overwrite, PIECES),
        edit(truncate),
    ),
    min_size=1,
    max_size=3,
)


def mutated(content, edits):
    for function, *arguments in edits:
        content = function(content, *arguments)
    return content


def examples(count):
    return settings(max_examples=math.ceil(SCALE * count))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mutations")
    (folder / "plain.gr").write_text("a 1 2 3\na 2 3 4\na 3 1 5\n")
    (folder / "placed.graphml").write_text(GRAPHML)
    (folder / "spots.csv").write_text("lon,lat\n8.5005,47.3\n8.501,47.3005\n")
    return folder


def saved(path, seed, edits=(), part=0):
    """The edits go to one of the seed's parts, or to the file that those are packed into."""
    parts = dict(seed.parts())
    targets = [*parts, *parts, None] if seed.pack else list(parts)
    if (target := targets[part % len(targets)]) is not None:
        parts[target] = mutated(parts[target], edits)
    if seed.pack:
        parts = {"": mutated(seed.pack(parts), edits if target is None else ())}
    for name, content in parts.items():
        (path / name).parent.mkdir(exist_ok=True)
        (path / name).write_bytes(content)
    return path


def use(path, kind, options):
    """Read a file in its role, and go on to a plan that holds."""
    if kind == "cnf":
        return Reduction(read_cnf(path)).edges
    files = {"costs" if kind == "costs" else "network": path}
    if kind in ("nodes", "demand", "candidates", "existing", "groups"):
        network = "plain.gr" if kind == "nodes" else "placed.graphml"
        files = {"network": path.with_name(network), kind: path}
    if kind == "gtfs" and "speed" in options:
        files = {"network": path.with_name("placed.graphml"), "transit": path}
    if kind == "graphml" or path.name == "nodes.csv":
        files["demand"] = path.with_name("spots.csv")
    limit = {"add": 1} if kind == "existing" else {"k": 2}
    # With a cutoff, a network that has fallen apart still has a plan.
    problem = load_job(Job(files, Settings(**limit, cutoff=1e6, **options))).problem
    if len(data_of(problem).clients) > 100:  # a header may add nodes that no edge touches
        return problem
    result = hubsite.solve(problem, eps=0.5, threads=1)
    assert 0 <= result.lower_bound <= result.cost < math.inf
    return result


def test_every_format_and_role_has_a_seed():
    tables = set(COLUMN_ROLES) - {"network"}
    assert {seed.kind for seed in SEEDS.values()} == {*formats._FORMATS, *tables, "cnf"}


@pytest.mark.parametrize("name", SEEDS)
def test_a_seed_is_valid(folder, name):
    seed = SEEDS[name]
    path = saved(folder / name, seed)
    assert all(use(path, seed.kind, options) for options in seed.options)
    if seed.kind in formats._FORMATS:
        assert formats._read(path, Settings())[0] == seed.kind


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_gives_a_plan_or_an_input_error(folder, name):
    seed = SEEDS[name]

    @examples(8 if name.endswith(SLOW) else EXAMPLES.get(seed.kind, 18))
    @given(EDITS, st.integers(0, 99), st.sampled_from(seed.options))
    def check(edits, part, options):
        with suppress(InputError):
            use(saved(folder / name, seed, edits, part), seed.kind, options)

    check()


@examples(60)
@given(st.sampled_from([name for name in SEEDS if not name.endswith(SLOW)]), EDITS, st.data())
def test_a_file_in_another_format_or_role_is_named_in_the_error(folder, name, edits, data):
    path = saved(folder / name, SEEDS[name], edits)
    format = data.draw(st.sampled_from([None, *formats._FORMATS]))
    messages = []
    for source, options in (path, {"format": format}), (folder / "plain.gr", {"nodes": path}):
        try:
            hubsite.read_network(source, **options)
        except InputError as error:
            messages.append(str(error))
    assert all(message.startswith(str(path)) for message in messages)


def strings(*samples):
    def spelled(sample, edits):
        return mutated(sample.encode(), edits).decode(errors="surrogateescape")  # as in sys.argv

    return st.builds(spelled, st.sampled_from(samples), EDITS)


@examples(60)
@given(st.none() | strings("2024-01-03", "20240131", "tue"), st.none() | strings("7-09:00:30"))
def test_days_and_windows(folder, day, window):
    (folder / "whole.zip").write_bytes(zipped(FEED))
    with suppress(InputError):
        assert hubsite.read_network(folder / "whole.zip", day=day, window=window).n_edges


@examples(60)
@given(strings("2GB", "1.5 TiB", "500 mb"))
def test_sizes(text):
    with suppress(InputError):
        assert size_in_bytes("--memory", text) >= 1e6


@examples(60)
@given(strings("1,2", "3", "2.0"), st.sampled_from([range(1, 4), ("1", "2", "3"), (1, 2.0, 3)]))
def test_ids(text, known):
    with suppress(InputError):
        found = Ids(known).positions(text.split(","), "--required")
        assert [float(known[at]) for at in found] == list(map(float, text.split(",")))


@examples(100)
@given(
    st.sampled_from(["highway=primary", "route=ferry", "highway=path", "barrier=gate"]),
    st.dictionaries(
        st.sampled_from(["maxspeed", "maxspeed:forward", "duration", "oneway", "access", "foot"]),
        strings("50;70", "30 mph", "DE:zone30", "1:02:30", "P1DT2.5H", "20 min", "-1", "no;yes"),
        max_size=2,
    ),
    st.sampled_from(list(MODES.values())),
)
def test_tag_values(kind, values, mode):
    tags = dict([kind.split("=")]) | values
    assert stops(tags, mode) in (True, False)
    if travel := passage(tags, mode):
        assert all(0 <= number < math.inf for number in travel)

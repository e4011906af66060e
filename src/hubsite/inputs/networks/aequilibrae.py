"""The database of an AequilibraE project. Its links are an edge table."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.files import local
from hubsite.inputs.networks import edge_table
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.nodes import read_nodes
from hubsite.inputs.networks.travel.unused import CONNECTORS
from hubsite.inputs.networks.travel.words import words_of
from hubsite.inputs.tables.lookup import locate
from hubsite.inputs.tables.table import Points, Table, stored_table
from hubsite.inputs.tables.typed_cells import Stored, as_text, spelling, text_cells
from hubsite.model.settings import Settings
from hubsite.network.ids import Ids
from hubsite.runtime import limits
from hubsite.runtime.arrays import Ints
from hubsite.runtime.cells import Cells

_DATABASE = "project_database.sqlite"
_NODE_COLUMNS = ["node_id", "is_centroid", "geometry"]
_NEEDED = {"links": {"a_node", "b_node", "direction", "modes"}, "nodes": set(_NODE_COLUMNS)}
# How SpatiaLite stores a point in degrees: little-endian, EPSG:4326, a box, the type, x and y.
_POINT_START, _POINT_SIZE, _XY = b"\0\x01\xe6\x10\0\0", 60, slice(43, 59)
_CELL_BYTES = 32


def _database(path: Path) -> Path:
    return path / _DATABASE if path.is_dir() else path


@contextmanager
def _opened(path: Path, name: str) -> Iterator[sqlite3.Connection]:
    try:
        address = f"{_database(path).absolute().as_uri()}?mode=ro&immutable=1"
        with closing(sqlite3.connect(address, uri=True)) as database:
            yield database
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(
            f"{name}: The database is damaged, or is not AequilibraE's ({str(error)[:100]}). Name "
            f"the project's {_DATABASE}, or copy it again."
        ) from None


def _headers(database: sqlite3.Connection, table: str) -> list[str]:
    """Only of what is stored: a view or a generated column could compute without end."""
    stored = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ? AND rootpage > 0"
    if database.execute(stored, [table]).fetchone() is None:
        return []
    return [str(row[1]) for row in database.execute(f"PRAGMA table_info({table})")]


def _is_project(database: sqlite3.Connection) -> bool:
    return all(needed <= set(_headers(database, table)) for table, needed in _NEEDED.items())


def _holds_project(path: Path) -> bool:
    if local.leading_bytes(_database(path), 16, unzip=False) == b"SQLite format 3\0":
        with suppress(InputError), _opened(path, "") as database:
            return _is_project(database) and not _headers(database, "gpkg_contents")
    return False


def _table(
    database: sqlite3.Connection, table: str, header: list[str], name: str, size: int
) -> Table:
    (count,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
    what, unpacked = counted(count * len(header), "cell"), _CELL_BYTES * count * len(header)
    limits.check_memory(name, what, unpacked)
    columns = []
    for column in header:
        cell = '"{}"'.format(column.replace('"', '""'))
        # A default value is stored once, and read for every row.
        unpacked += int(
            database.execute(f"SELECT total(length({cell})) FROM {table}").fetchone()[0]
        )
        limits.check_expansion(name, size, unpacked, "Export the links as CSV.")
        rows = database.execute(f"SELECT {cell} FROM {table} NOT INDEXED")
        columns.append(_cells([value for (value,) in rows]))
    headers = list(text_cells(map(spelling, header)))
    lines = np.arange(1, len(columns[0]) + 1)
    return Table(f"{name}, table {table!r}", headers, [*columns], lines, place="row {}")


def _cells(values: list[object]) -> Stored:
    """Arrays of numbers are read many times faster than those of objects."""
    if (kinds := set(map(type, values))) == {int}:
        return Stored(np.array(values, np.int64))
    if kinds <= {int, float, type(None)}:
        return Stored(np.array(values, np.float64))
    return Stored.of_values(values)


def _points(shapes: Cells) -> Points:
    assert isinstance(shapes, Stored)
    pairs = (
        blob[_XY]
        if isinstance(blob, bytes) and len(blob) == _POINT_SIZE and blob.startswith(_POINT_START)
        else b"\xff" * 16  # NaN
        for blob in shapes.values
    )
    xy = np.frombuffer(b"".join(pairs), "<f8").reshape(-1, 2)
    with np.errstate(invalid="ignore"):
        known = (np.abs(xy) <= (360, 90)).all(axis=1, keepdims=True)
    return Points(np.where(known, xy, np.nan), True, None)


def _with_zones(edges: EdgeList, centroids: Ints, name: str) -> EdgeList:
    """AequilibraE keeps routes out of centroids. A model of nothing else cannot mean that."""
    ordinary = ~np.isin(np.arange(len(edges.ids)), centroids)
    if ordinary.all() or not ordinary.any():
        return edges
    order, zones = np.argsort(ordinary, kind="stable"), int(np.count_nonzero(~ordinary))
    moved, usual = np.argsort(order), edges.details.default_nodes
    usual = None if usual is None else np.sort(moved[usual])
    notes = [note for note in edges.notes if CONNECTORS not in note]
    return replace(
        edges,
        ids=Ids(edges.ids.take(order)),
        tails=moved[edges.tails],
        heads=moved[edges.heads],
        notes=(*notes, f"{name}: no route passes through its {counted(zones, 'centroid')}."),
        details=replace(edges.details, zones=zones, default_nodes=usual),
    )


def _read(path: str, how: Settings) -> EdgeList:
    name, place = local.existing(path)
    with suppress(OSError):
        if Path(f"{_database(place)}-wal").stat().st_size:
            raise InputError(
                f"{name}: Its latest changes are in the -wal file beside the database. Close the "
                "program that has it open, or open it there and close it again."
            )
    with _opened(place, name) as database:
        if not _is_project(database):
            raise sqlite3.DatabaseError("it lacks the tables links and nodes")
        size = _database(place).stat().st_size
        header = [one for one in _headers(database, "links") if one not in ("geometry", "ogc_fid")]
        links = _table(database, "links", header, name, size)
        nodes = _table(database, "nodes", _NODE_COLUMNS, name, size)
    how = replace(how, weight=how.weight or "distance")
    edges = edge_table.read_as_set(stored_table(links, ()), how, {"distance": "metres"})
    centroids = nodes.columns[0].take(np.flatnonzero(words_of(nodes.columns[1]).where("1".__eq__)))
    edges, points = (
        _with_zones(edges, locate(as_text(centroids), edges.ids), name),
        _points(nodes.columns[2]),
    )
    listed = replace(nodes, header=["node_id"], columns=nodes.columns[:1], geometry=lambda: points)
    placed = read_nodes(stored_table(listed, ()), edges.ids)
    details = replace(edges.details, coordinates=placed.coordinates, geographic=True)
    return replace(edges, details=details, notes=edges.notes + placed.notes)


FORMAT = Format(
    "aequilibrae",
    "an AequilibraE project",
    _read,
    _holds_project,
    options=("weight", "mode", "speed"),
    roles=edge_table.FORMAT.roles,
    is_map=True,
    files=lambda path: [_database(path)] if path.is_dir() and _holds_project(path) else [],
)

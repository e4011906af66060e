"""Writing generated networks as the tables that `hubsite solve` reads."""

import contextlib
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from hubsite.errors import InputError
from hubsite.network.graph import Graph
from hubsite.network.network import NetworkData
from hubsite.runtime.arrays import Floats, all_whole
from hubsite.store import disk

EDGES, NODES, DEMAND, CANDIDATES = "edges.csv", "nodes.csv", "demand.csv", "candidates.csv"
NETWORK_FILES = EDGES, NODES
REDUCTION_FILES = EDGES, DEMAND, CANDIDATES
_ROWS_AT_ONCE = 65_536


def digits(value: int) -> str:
    """A whole number in full. `str` refuses those of more than 4,300 digits."""
    return f"{Decimal(value):f}"


def check_free(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, and would be overwritten. Choose another folder for "
                "--out, or move that file."
            )


def save_network(folder: Path, network: NetworkData) -> None:
    """For a generated network: undirected, with whole lengths, coordinates and ids from 0."""
    graph, points = network.graph, network.details.coordinates
    assert points is not None
    _save(folder, {EDGES: _edge_table(graph), NODES: _node_table(points)})


def _edge_table(graph: Graph) -> Iterator[str]:
    yield "source,target,length\n"
    form = f"%d,%d,{_form(graph.length)}\n"
    for start in range(0, graph.size, _ROWS_AT_ONCE):
        first = graph.first[start : start + _ROWS_AT_ONCE + 1]
        tails = np.repeat(np.arange(start, start + len(first) - 1), np.diff(first))
        heads, lengths = graph.head[first[0] : first[-1]], graph.length[first[0] : first[-1]]
        yield _rows(form, np.column_stack([tails, heads, lengths])[tails < heads])
    # Only an edge to itself keeps a lone node in the table.
    yield _rows(form, np.outer(np.flatnonzero(np.diff(graph.first) == 0), [1.0, 1.0, 0.0]))


def _node_table(points: Floats) -> Iterator[str]:
    yield "id,x,y\n"
    form = f"%d,{_form(points[:, 0])},{_form(points[:, 1])}\n"
    for start in range(0, len(points), _ROWS_AT_ONCE):
        block = points[start : start + _ROWS_AT_ONCE]
        yield _rows(form, np.column_stack([start + np.arange(len(block)), block]))


def save_exact(
    folder: Path,
    edges: Sequence[tuple[str, str, int]],
    clients: Iterable[str],
    candidates: Iterable[str],
) -> None:
    """For an instance whose lengths may be too large for floating point."""
    spelled = {length: digits(length) for length in {length for *_, length in edges}}
    rows = (f"{one},{other},{spelled[length]}\n" for one, other, length in edges)
    _save(
        folder,
        {
            EDGES: ["source,target,length\n", *rows],
            DEMAND: ["id,demand\n", *(f"{client},1\n" for client in clients)],
            CANDIDATES: ["id\n", *(f"{site}\n" for site in candidates)],
        },
    )


def _form(column: Floats) -> str:
    return "%d" if all_whole(column) else "%.2f"


def _rows(form: str, block: Floats) -> str:
    """A block at a time spares a Python loop over the rows."""
    values = block if "f" in form else block.astype(np.int64)
    return form * len(block) % tuple(values.ravel().tolist())


def _save(folder: Path, files: Mapping[str, Iterable[str]]) -> None:
    """No file gets its name until all are whole: half an edge table would read as a network."""
    check_free(folder, files)
    drafts = {name: folder / f".{name}.{secrets.token_hex(8)}.part" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, pieces in files.items():
            disk.write_new(drafts[name], (piece.encode("ascii") for piece in pieces))
        check_free(folder, files)
        for name in sorted(files, key=EDGES.__eq__):  # the others are of no use without the edges
            disk.rename(drafts[name], folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Give --out a folder that can be written "
            "to and has room."
        ) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()

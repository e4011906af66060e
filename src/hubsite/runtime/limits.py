"""How large an input may be. docs/inputs/limits.md states these limits in one table.

Each check comes before the allocation that it guards. `subject` starts its message: a file's name
or an argument's.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from hubsite.errors import InputError, counted
from hubsite.runtime.memory import Budget

# SciPy's graph routines number nodes and arcs with signed 32-bit integers.
MOST_NODES = 1_000_000_000
MOST_ARCS = 2_000_000_000
MOST_PAIRS = 10_000_000_000  # of a client and a site, in a matrix
MOST_COLUMNS = 1_000_000  # of a text table
MOST_CELLS = 5_000_000  # of a raster, or blocks of them, as clients
MOST_WINDOW = 2_000_000_000  # cells of a raster that are read
MOST_BLOCK_BYTES = 500_000_000  # of a raster's tile or strip, which is unpacked whole
# Beyond two for each edge, nodes touch none. So many of them mean that a header is faulty.
MOST_ISOLATED = 1_000_000
# Tables and maps shrink 5 to 50 times. A padded or nearly empty one shrinks far more, so any
# file may unpack to the first figure, and the ratio counts beyond that.
FREE_BYTES = 250_000_000
MOST_EXPANSION = 200

SMALLER = "Use an extract, or a machine with more memory."
# Low estimates of what a problem holds, so that nothing which would have fitted is refused.
_NODE_BYTES, _ARC_BYTES = 64, 24
_SMALL_BYTES = 50_000_000  # not worth the look at the system


def check_network(subject: str, nodes: int, arcs: int, way_out: str = SMALLER) -> None:
    """A two-way edge is two `arcs`."""
    for count, most, noun in (nodes, MOST_NODES, "node"), (arcs, MOST_ARCS, "one-way edge"):
        if count > most:
            raise InputError(
                f"{subject}: {counted(count, noun)} are over the limit of {most:,}. {way_out}"
            )
    what = f"{counted(nodes, 'node')} and {counted(arcs, 'one-way edge')}"
    check_memory(subject, what, _NODE_BYTES * nodes + _ARC_BYTES * arcs, way_out)


def check_matrix(subject: str, clients: int, sites: int, *, copies: int) -> None:
    """`copies` is how many such matrices are still to be made."""
    what = f"{counted(clients, 'client')} by {counted(sites, 'site')}"
    way_out = "Keep fewer sites or merge clients, or give a network, which needs no matrix."
    if clients * sites > MOST_PAIRS:
        raise InputError(
            f"{subject}: {what} are over the limit of {MOST_PAIRS:,} pairs in a matrix. {way_out}"
        )
    check_memory(subject, what, 8 * copies * clients * sites, way_out)


def check_columns(subject: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{subject}: A row has {columns:,} cells, over the limit of {MOST_COLUMNS:,}. Check "
            "its line ends, or write a wide cost table with a row for each pair."
        )


def check_window(subject: str, cells: int) -> None:
    if cells > MOST_WINDOW:
        raise InputError(
            f"{subject}: More of its cells lie near the network than the limit of "
            f"{MOST_WINDOW:,}. Use a coarser raster, or a smaller network."
        )


def most_unpacked(packed: int) -> int:
    return FREE_BYTES + MOST_EXPANSION * packed


def check_expansion(subject: str, packed: int, unpacked: int, way_out: str) -> None:
    if unpacked > most_unpacked(packed):
        raise InputError(
            f"{subject}: {size_text(packed)} of it unpack to {size_text(unpacked)} or more. The "
            f"limit is {size_text(FREE_BYTES)} plus {MOST_EXPANSION} times the packed size. "
            f"{way_out}"
        )


def check_memory(subject: str, what: str, needed: int, way_out: str = SMALLER) -> None:
    """`what` is in the plural."""
    if needed > _SMALL_BYTES and needed > (room := free_memory(needed)):
        raise InputError(
            f"{subject}: {what} need {size_text(needed)} or more, and the limit is the free "
            f"memory, {size_text(room)}. {way_out}"
        )


def free_memory(wanted: int = 0) -> int:
    """What the machine, a container and ``ulimit -v`` leave to this process."""
    return max(Budget().room(wanted), 0)


@contextmanager
def within_memory(subject: str) -> Iterator[None]:
    """For what the low estimates let through."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{subject}: Reading it takes more than the limit, which is the free memory. {SMALLER}"
        ) from None


def size_text(size: int) -> str:
    """``250 MB`` or ``1.5 GB``."""
    for unit, scale in ("GB", 10**9), ("MB", 10**6), ("kB", 10**3):
        if size >= scale:
            return f"{size / scale:,.1f}".removesuffix(".0") + f" {unit}"
    return counted(size, "byte")

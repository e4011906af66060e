"""Reading a network: telling its format, and handing the file to that format's reader."""

from dataclasses import replace

import numpy as np

from hubsite.errors import InputError, first_few
from hubsite.io import dimacs, orlib
from hubsite.io.edge_list import EdgeList
from hubsite.io.edges import parse_edges
from hubsite.io.nodes import read_nodes
from hubsite.io.text import FilePath, Text, read_text
from hubsite.network.network import Details, Network

FORMATS = ("csv", "dimacs", "orlib")


def read_network(
    path: FilePath,
    *,
    format: str | None = None,
    nodes: FilePath | None = None,
    weight: str | None = None,
    directed: bool | None = None,
) -> Network:
    """Read a network from an edge table, a DIMACS file or an OR-Library p-median file.

    Ids from a table are text as typed, in the order of their first appearance. Ids from the other
    formats are integers. Any of the files may be gzipped.

    Args:
        path: The file of edges.
        format: ``"csv"`` for any text table, ``"dimacs"`` or ``"orlib"``. By default the name
            and content of the file decide.
        nodes: A node table or DIMACS ``.co`` file, for coordinates and names. It adds no nodes:
            one that the network lacks is left out.
        weight: The header of the length column, in a table where several could be meant.
        directed: By default DIMACS files and tables with a one-way column are directed, and the
            rest are not. False makes every edge two-way. True makes every edge one-way, except
            those that a one-way column marks as two-way.

    Raises:
        InputError: If a file cannot be read, or could be read in more than one way.
    """
    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(
            f"--format (format= in Python) must be one of {first_few(FORMATS)}, not {format!r}."
        )
    if not isinstance(directed, bool | np.bool_ | None):
        raise InputError(f"directed must be True, False or None, not {directed!r}.")
    text = read_text(path)
    format = _detect(text) if format is None else format.lower()
    edges = _parse(text, format, weight, None if directed is None else bool(directed))
    details = Details() if nodes is None else read_nodes(nodes, edges.ids)
    details = replace(details, default_k=edges.default_k, notes=edges.notes + details.notes)
    return Network(
        edges.ids, edges.tails, edges.heads, edges.lengths, directed=edges.directed, details=details
    )


def _detect(text: Text) -> str:
    if dimacs.holds_coordinates(text):
        raise text.error(
            "This file holds DIMACS coordinates and no edges. Give the .gr file as the network, "
            "and this one as --nodes (nodes= in Python)."
        )
    if dimacs.holds_arcs(text):
        return "dimacs"
    return "orlib" if orlib.holds_orlib(text) else "csv"


def _parse(text: Text, format: str, weight: str | None, directed: bool | None) -> EdgeList:
    if format == "csv":
        return parse_edges(text, weight=weight, directed=directed)
    if weight is not None:
        raise text.error(
            f"The {format} format has one length for each edge and no named columns. Leave out "
            "--weight (weight= in Python)."
        )
    parse = dimacs.parse_dimacs if format == "dimacs" else orlib.parse_orlib
    return parse(text, directed=directed)

"""The part of a network within which every trip is possible."""

import numpy as np

from hubsite.errors import counted
from hubsite.network.graph import Graph
from hubsite.runtime.arrays import Flags, Ints


def main_component(graph: Graph, among: Ints | None = None) -> Flags:
    """The strongly connected component that has the most of the nodes `among`, or of all."""
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(graph.to_scipy(), connection="strong")[1]
    largest = np.bincount(labels if among is None else labels[among]).argmax()
    return np.asarray(labels == largest)


def outside_notes(inside: int, of: int, noun: str) -> list[str]:
    note = (
        f"Outside the largest strongly connected part: {of - inside:,} of {counted(of, noun)}, "
        "used only if named by id."
    )
    return [note] if inside < of else []

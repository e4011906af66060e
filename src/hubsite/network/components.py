"""The part of a network within which every trip is possible."""

import numpy as np

from hubsite.network.graph import Graph
from hubsite.runtime.arrays import Flags, Ints


def main_component(graph: Graph, counted: Ints | None = None) -> Flags:
    """The strongly connected component that has the most of the `counted` nodes, or of all."""
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(graph.to_scipy(), connection="strong")[1]
    largest = np.bincount(labels if counted is None else labels[counted]).argmax()
    return np.asarray(labels == largest)

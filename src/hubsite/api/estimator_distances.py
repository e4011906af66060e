"""The distances from samples to medoids, in a matrix or along a graph, behind one interface."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.csgraph import connected_components, dijkstra

from hubsite.api.faces import face_of
from hubsite.api.network import Network
from hubsite.api.problem import Problem
from hubsite.errors import InputError, counted
from hubsite.network.from_python import from_sparse
from hubsite.network.paths import new_search, settle, spread
from hubsite.runtime.arrays import Floats, Ints


class MatrixDistances:
    """``matrix[i, j]`` is the distance from sample i to sample j."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    def problem(self, k: int, power: float, weights: Floats) -> Problem:
        return Problem.from_cost_matrix(self.matrix, k=k, power=power, demand=weights)

    def to_each(self, medoids: Ints) -> Floats:
        return self.matrix[:, medoids]

    def nearest(self, medoids: Ints) -> tuple[Floats, Ints]:
        """The distance to the nearest medoid and its label, or inf and -1."""
        table = self.to_each(medoids)
        distance = table.min(axis=1)
        return distance, np.where(distance < np.inf, table.argmin(axis=1), -1)

    def shortened(self, distance: Floats, medoid: int) -> Floats:
        """The distances to the nearest medoid, with one medoid more."""
        return np.minimum(distance, self.matrix[:, medoid])

    def why_unreachable(self, k: int, weights: Floats) -> str:
        return (
            f"With n_clusters={k}, some samples are at an infinite distance from every medoid. "
            "Raise n_clusters, give them a sample_weight of 0, or use finite distances."
        )


class GraphDistances:
    """The lengths of shortest paths, with the methods of `MatrixDistances`."""

    def __init__(self, matrix: Any) -> None:
        shape, sparse = matrix.shape, bool(issparse(matrix))
        if not sparse or shape[0] != shape[1]:
            raise InputError(
                "With metric='graph', X must be a square SciPy sparse matrix of edge lengths, but "
                f"it is {'sparse' if sparse else 'dense'} with shape {shape}. "
                "For a table of all distances, use metric='precomputed'."
            )
        network = from_sparse(matrix, directed=True)
        both_ways: list[tuple[Any, Any]] = list(zip(network.graph, network.reverse, strict=True))
        if all(np.array_equal(*arrays) for arrays in both_ways):
            network = from_sparse(matrix, directed=False)
        self.network = network

    def problem(self, k: int, power: float, weights: Floats) -> Problem:
        return Problem(face_of(Network, self.network), k=k, power=power, demand=weights)

    def to_each(self, medoids: Ints) -> Floats:
        return np.asarray(dijkstra(self.network.reverse.to_scipy(), indices=medoids)).T

    def nearest(self, medoids: Ints) -> tuple[Floats, Ints]:
        return spread(self.network.reverse, medoids.astype(np.uint32))

    def shortened(self, distance: Floats, medoid: int) -> Floats:
        search = new_search(self.network.reverse, limit=distance)
        settle(self.network.reverse, search, np.array([medoid], np.uint32), np.zeros(1))
        return search.label

    def why_unreachable(self, k: int, weights: Floats) -> str:
        component = connected_components(self.network.graph.to_scipy())[1]
        count = len(np.unique(component[weights > 0]))
        if count > k:
            return (
                f"The graph has {counted(count, 'connected component')} with weight, and each "
                f"needs a medoid, but n_clusters={k}. Raise n_clusters, join the components, or "
                "give some of them a sample_weight of 0."
            )
        return (
            f"With n_clusters={k}, some nodes have no path to any medoid, as X[i, j] is an edge "
            "from i to j only. Raise n_clusters, or use each edge both ways by passing "
            "hubsite.Network.from_scipy(X, directed=False)."
        )


Distances = MatrixDistances | GraphDistances


def square_with_zero_diagonal(matrix: Floats) -> Floats:
    """Only then is a medoid nearest to itself. Rounding errors on the diagonal are dropped."""
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            "With metric='precomputed', X must be a square matrix of distances, but its shape is "
            f"{matrix.shape}. For rows of features, name a metric, such as metric='euclidean'."
        )
    if not (largest := matrix.diagonal().max()):
        return matrix
    if largest > 1e-6 * matrix.max(initial=0, where=matrix < np.inf):
        raise InputError(
            f"With metric='precomputed', the diagonal of X must be 0, but it holds {largest:g}. "
            "Give distances, not similarities, or call numpy.fill_diagonal(X, 0)."
        )
    matrix = matrix.copy()
    np.fill_diagonal(matrix, 0)
    return matrix


def filled_up(distances: Distances, medoids: Ints, k: int, weights: Floats, power: float) -> Ints:
    """Exactly k medoids, in order. The solver leaves out those that it finds no use for.

    Each newcomer is the sample that pays most or, once nobody pays, the one that is farthest.
    """
    distance = distances.nearest(medoids)[0]
    free = np.ones(len(weights), np.bool_)
    free[medoids] = False
    for _ in range(k - len(medoids)):
        paid = payments(distance, weights, power)
        newcomer = int(np.where(free, paid if paid.any() else distance, -1).argmax())
        free[newcomer] = False
        distance = distances.shortened(distance, newcomer)
    return np.flatnonzero(~free)


def payments(distance: Floats, weights: Floats, power: float) -> Floats:
    """A sample without weight pays nothing, even if it reaches no medoid."""
    paid: Floats = weights * np.where(weights > 0, distance, 0) ** power
    return paid

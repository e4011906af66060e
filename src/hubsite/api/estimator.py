"""k-medoids as a scikit-learn estimator."""

import numbers
import warnings
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy.sparse import issparse

from hubsite.api.estimator_distances import (
    Distances,
    GraphDistances,
    MatrixDistances,
    filled_up,
    payments,
    square_with_zero_diagonal,
)
from hubsite.api.faces import data_of
from hubsite.api.network import Network
from hubsite.api.result import Result
from hubsite.api.solve import solve
from hubsite.errors import InputError, UnreachableDemandError, counted
from hubsite.model import checks
from hubsite.model.objectives import Travel
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module

try:
    _base, _exceptions, _metrics, _validation, _joblib = (
        optional_module(name, "sklearn", "hubsite.KMedoids")
        for name in (
            "sklearn.base",
            "sklearn.exceptions",
            "sklearn.metrics",
            "sklearn.utils.validation",
            "joblib",
        )
    )
except InputError as error:
    raise ImportError(str(error), name="sklearn") from None


class KMedoids(
    _base.ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc, name-defined]
    _base.ClusterMixin,  # type: ignore[misc, name-defined]
    _base.TransformerMixin,  # type: ignore[misc, name-defined]
    _base.BaseEstimator,  # type: ignore[misc, name-defined]
):
    """Choose the medoids that minimise Σ sample_weight · distance ** power, with a proven gap.

    Args:
        n_clusters: Exactly this many medoids come back, each in a cluster of its own.
        metric: How X gives the distance from a sample to a medoid.

            - ``"precomputed"``: X is dense and square with a zero diagonal. ``X[i, j]`` is the
              distance from i to j, and may be inf. It need not be symmetric.
            - ``"graph"``: X is sparse and square, and distances are shortest paths, of which no
              matrix is built. Each stored ``X[i, j]``, a stored zero included, is the length of
              an edge from i to j only, so an undirected graph is a symmetric matrix. X may also
              be a `Network`, whose nodes are the samples in the order of its ``ids``.
            - Any other metric of ``sklearn.metrics.pairwise_distances``: X holds features, and
              the matrix of all distances is built.
        power: 1 is k-medoids, and 2 is k-means with centres on samples.
        eps: The gap to prove; 0.01 is 1%, and 0 asks for the optimum.
        time_limit: Seconds for the solver. Stopping short of `eps` gives a ConvergenceWarning.
        random_state: An int, a ``RandomState`` or None. An int is the `seed` of `solve`.
        n_jobs: The solver's threads. None is 1 outside a joblib context, and -1 is all cores.

    Attributes:
        medoid_indices_: The rows of X that are medoids, in rising order.
        labels_: Each sample's position in `medoid_indices_`, or -1 if it has no weight and
            reaches no medoid.
        cluster_centers_: The medoids' features, or None for a graph or a precomputed matrix.
        inertia_: The sum that is minimised.
        lower_bound_: No `n_clusters` medoids have a lower inertia.
        gap_: inertia_ / lower_bound_ − 1, as `Result.gap`.
        status_: As `Result.status`.
        result_: The solver's `Result`, without any medoids that were added to make up the
            number. It holds the graph or all n² distances, so in a pickle or copy it is None.

    >>> model = KMedoids(2, metric="manhattan", eps=0).fit([[0], [1], [3], [12]])
    >>> model.labels_.tolist(), model.medoid_indices_.tolist(), model.inertia_, model.status_
    ([0, 0, 0, 1], [1, 3], 3.0, 'optimal')
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        metric: str | Callable[..., float] = "precomputed",
        power: float = 1,
        eps: float = 0.01,
        time_limit: float | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.power = power
        self.eps = eps
        self.time_limit = time_limit
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the medoids. A sample of weight 0 adds no cost, but may still be a medoid.

        Raises:
            ValueError: X or a parameter cannot be used. It is an `UnreachableDemandError` if
                some sample with weight reaches no medoid, whichever are chosen.
            KeyboardInterrupt: After Ctrl-C, which leaves the estimator unfitted.
        """
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        k = checks.whole_number("n_clusters", self.n_clusters, 1)
        X = self._checked(X, reset=True)
        distances = self._among_samples(X)
        if k > X.shape[0]:
            raise InputError(f"n_samples={X.shape[0]} should be >= n_clusters={k}.")
        weights = _weights(sample_weight, X.shape[0])
        result = self._solve(distances, k, weights)

        medoids = filled_up(distances, np.array(result.sites, np.int64), k, weights, self.power)
        distance, labels = distances.nearest(medoids)
        labels[medoids] = np.arange(k)  # of medoids that coincide, each keeps itself
        cost = result.cost
        if len(result.sites) < k:
            cost = min(cost, float(payments(distance, weights, self.power).sum()))

        self.result_, self.status_ = result, result.status
        self.inertia_, self.lower_bound_ = cost, min(result.lower_bound, cost)
        self.gap_ = Travel().gap(cost, self.lower_bound_, 0)
        self.labels_, self.cluster_centers_ = labels, X[medoids] if self._on_features else None
        self.medoid_indices_ = medoids
        if result.status not in ("optimal", "within_eps"):
            message = f"KMedoids stopped ({result.status}) before proving eps={self.eps}; see gap_."
            warnings.warn(message, _exceptions.ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: Any) -> Ints:
        """The label of each sample's nearest medoid, or -1 if it reaches none.

        X holds features, or precomputed distances with a column for each fitted sample, or a
        graph on the fitted nodes, whose edges may have changed.
        """
        distances, medoids = self._to_medoids(X)
        return distances.nearest(medoids)[1]

    def transform(self, X: Any) -> Floats:
        """The distance from each sample to each medoid. X is as for `predict`."""
        distances, medoids = self._to_medoids(X)
        return distances.to_each(medoids)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Minus the inertia of X with the fitted medoids. X is as for `predict`."""
        distances, medoids = self._to_medoids(X)
        distance = distances.nearest(medoids)[0]
        return -float(payments(distance, _weights(sample_weight, len(distance)), self.power).sum())

    def _solve(self, distances: Distances, k: int, weights: Floats) -> Result:
        if not isinstance(self.n_jobs, numbers.Integral | None):
            raise InputError(f"n_jobs must be a whole number or None, not {self.n_jobs!r}.")
        seed = self.random_state
        if not isinstance(seed, numbers.Integral):
            seed = _validation.check_random_state(seed).randint(2**31 - 1)
        try:
            result = solve(
                distances.problem(k, self.power, weights),
                eps=self.eps,
                time_limit=self.time_limit,
                seed=checks.whole_number("random_state", seed, 0),
                threads=_joblib.effective_n_jobs(self.n_jobs),
            )
        except UnreachableDemandError:
            raise UnreachableDemandError(distances.why_unreachable(k, weights)) from None
        if result.status == "interrupted":
            raise KeyboardInterrupt
        return result

    def _checked(self, X: Any, *, reset: bool) -> Any:
        rules: dict[str, Any] = {"ensure_all_finite": False}
        if self.metric == "graph":
            if isinstance(X, Network) and data_of(X).details.zones:
                raise InputError("X has zones that no route may pass. Use hubsite.solve for it.")
            if isinstance(X, Network) and data_of(X).details.turns:
                text = "KMedoids ignores the turn restrictions of X. hubsite.solve obeys them."
                warnings.warn(text, stacklevel=3)
            X = data_of(X).graph.to_scipy() if isinstance(X, Network) else X
            # A change of format or type would add up parallel edges.
            rules.update(accept_sparse=["coo", "csr", "csc"])
        elif self.metric != "precomputed":
            finite = "allow-nan" if self.metric == "nan_euclidean" else True
            rules.update(accept_sparse="csr", dtype=[np.float64, bool], ensure_all_finite=finite)
        elif issparse(X):
            raise InputError(
                "With metric='precomputed', X must be dense. For a sparse matrix of edge lengths, "
                "use metric='graph'."
            )
        else:
            rules.update(dtype=np.float64)
        X = _validation.validate_data(self, X, reset=reset, **rules)
        if self.metric == "precomputed" and not (least := X.min()) >= 0:
            raise InputError(
                f"{'Negative values' if least < 0 else 'NaN'} in data: with metric='precomputed', "
                "X holds distances from 0 to inf. For features, use e.g. metric='euclidean'."
            )
        return X

    def _among_samples(self, X: Any) -> Distances:
        if self.metric == "graph":
            return GraphDistances(X)
        if self.metric == "precomputed":
            return MatrixDistances(square_with_zero_diagonal(X))
        self._scales = _scales(self.metric, X)
        matrix = _metrics.pairwise_distances(X, metric=self.metric, **self._scales)
        np.fill_diagonal(matrix, 0)  # a medoid pays nothing, under any dissimilarity
        return MatrixDistances(matrix)

    def _to_medoids(self, X: Any) -> tuple[Distances, Ints]:
        _validation.check_is_fitted(self)
        X = self._checked(X, reset=False)
        if not self._on_features:
            kind = GraphDistances if self.metric == "graph" else MatrixDistances
            return kind(X), self.medoid_indices_
        table = _metrics.pairwise_distances(X, self.cluster_centers_, self.metric, **self._scales)
        return MatrixDistances(table), np.arange(table.shape[1])

    @property
    def _on_features(self) -> bool:
        return self.metric not in ("precomputed", "graph")

    @property
    def _n_features_out(self) -> int:
        return len(self.medoid_indices_)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "medoid_indices_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # Not for a graph: a fold's rows and columns would lose the paths through other nodes.
        tags.input_tags.pairwise = self.metric == "precomputed"
        tags.input_tags.sparse = self.metric in _TAKE_SPARSE or callable(self.metric)
        tags.input_tags.positive_only = not self._on_features
        tags.input_tags.allow_nan = self.metric == "nan_euclidean"
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = super().__getstate__()
        return {**state, "result_": None} if "result_" in state else state


_TAKE_SPARSE = ("graph", "cityblock", "cosine", "euclidean", "l1", "l2", "manhattan")


def _weights(given: Any, count: int) -> Floats:
    """By position, as everywhere in scikit-learn: the index of a Series plays no part."""
    if given is None or checks.is_number(given):
        given = np.full(count, 1 if given is None else given)
    weights: Floats = _validation.check_array(
        given, ensure_2d=False, dtype=np.float64, input_name="sample_weight"
    )
    if weights.shape != (count,):
        raise InputError(
            f"sample_weight has shape {weights.shape}, but X has {counted(count, 'sample')}. "
            "Give one weight for each."
        )
    if weights.min() < 0 or not weights.any():
        raise InputError("Each sample_weight must be at least 0, and not all may be zero.")
    return weights


def _scales(metric: object, X: Any) -> dict[str, Any]:
    """What two metrics take from the data, so that new samples are measured as the fitted were."""
    if metric == "seuclidean" and not issparse(X):
        return {"V": np.var(X, axis=0, ddof=1)}
    if metric == "mahalanobis" and not issparse(X):
        return {"VI": np.linalg.inv(np.atleast_2d(np.cov(X.T)))}
    return {}

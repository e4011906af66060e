import dataclasses
import doctest
import itertools
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from faces import data_of
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.metrics import pairwise_distances
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import hubsite
from hubsite.api import estimator
from hubsite.api.estimator import KMedoids
from hubsite.engine.record import Record

POINTS = np.random.default_rng(0).normal(size=(30, 3))
MATRIX = pairwise_distances(POINTS)


def graph_of(size, edges):
    tails, heads, lengths = zip(*edges, strict=True)
    return sparse.coo_array((lengths, (tails, heads)), (size, size))


def expected_failures(model):
    if model.metric == "precomputed":
        return {
            "check_clustering": "it passes features, whatever the pairwise tag says",
            "check_estimators_nan_inf": "inf is a valid distance: there is no way to that sample",
        }
    reason = "a sample of weight 0 may be a medoid, and labels follow the order of the rows"
    return {f"check_sample_weight_equivalence_on_{x}_data": reason for x in ("dense", "sparse")}


@parametrize_with_checks(
    [KMedoids(2, metric="euclidean"), KMedoids(2)], expected_failed_checks=expected_failures
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def inertia(distances, medoids, weights, power):
    return weights[weights > 0] @ distances[weights > 0][:, medoids].min(axis=1) ** power


@pytest.mark.parametrize("metric", ["graph", "precomputed"])
@pytest.mark.parametrize("seed", range(40))
def test_small_graphs_match_brute_force(seed, metric):
    """They may be directed or disconnected, with zero lengths and zero weights."""
    rng = np.random.default_rng(seed)
    size, k, power = 9, int(rng.integers(1, 8)), [1, 2, 0.5][seed % 3]
    lengths = np.where(rng.random((size, size)) < 0.2, rng.integers(0, 6, (size, size)), np.inf)
    lengths = np.minimum(lengths, lengths.T) if seed % 2 else lengths
    graph = graph_of(size, [(i, j, lengths[i, j]) for i, j in np.argwhere(lengths < np.inf)])
    distances = shortest_path(graph.tocsr())
    weights = rng.integers(0, 4, size)
    plans = itertools.combinations(range(size), k)
    best = min(inertia(distances, plan, weights, power) for plan in plans)
    X = graph if metric == "graph" else distances
    model = KMedoids(k, metric=metric, power=power, eps=0, random_state=seed)
    if best == np.inf:
        with pytest.raises(hubsite.UnreachableDemandError, match=f"n_clusters={k}"):
            model.fit(X, sample_weight=weights)
        return

    labels = model.fit_predict(X, sample_weight=weights)
    medoids = model.medoid_indices_
    assert labels[medoids].tolist() == list(range(k))
    assert model.inertia_ == pytest.approx(best)
    assert inertia(distances, medoids, weights, power) == pytest.approx(best)
    assert model.score(X, sample_weight=weights) == pytest.approx(-best)
    assert model.lower_bound_ <= best * (1 + 1e-12)
    assert (model.status_, model.gap_) == ("optimal", pytest.approx(0, abs=1e-9))
    assert hubsite.verify(model.result_.problem, model.result_)
    assert np.array_equal(model.transform(X), distances[:, medoids])
    for found in (labels, model.predict(X)):
        travelled = np.where(found < 0, np.inf, distances[np.arange(size), medoids[found]])
        assert np.array_equal(travelled, distances[:, medoids].min(axis=1))
        assert np.array_equal(found < 0, travelled == np.inf)


@pytest.mark.parametrize(
    "metric", ["euclidean", "cosine", "seuclidean", "mahalanobis", lambda a, b: abs(a - b).max()]
)
def test_features_match_brute_force_and_new_samples_are_measured_alike(metric):
    distances = pairwise_distances(POINTS, metric=metric)
    best = min(
        distances[:, pair].min(axis=1).sum() for pair in itertools.combinations(range(30), 2)
    )
    model = KMedoids(2, metric=metric, eps=0, random_state=0).fit(POINTS)
    assert model.inertia_ == pytest.approx(best)
    assert np.array_equal(model.cluster_centers_, POINTS[model.medoid_indices_])
    expected = distances[:5, model.medoid_indices_]
    assert model.transform(POINTS[:5]) == pytest.approx(expected, abs=1e-7)


def test_duplicates_still_give_a_medoid_to_every_cluster():
    model = KMedoids(4, metric="manhattan", random_state=0).fit([[0], [0], [0], [5], [5]])
    assert model.labels_[model.medoid_indices_].tolist() == [0, 1, 2, 3]
    assert (model.inertia_, model.gap_, model.status_) == (0, 0, "optimal")


def test_spare_medoids_go_to_the_components_without_weight():
    pairs = graph_of(6, [(0, 1, 1), (2, 3, 1), (4, 5, 1)])
    model = KMedoids(3, metric="graph", random_state=0)
    labels = model.fit_predict(pairs + pairs.T, sample_weight=[1, 0, 0, 0, 0, 0])
    assert labels.tolist() == [0, 0, 1, 1, 2, 2]


def test_the_inertia_counts_medoids_that_the_solver_left_out(monkeypatch):
    def one_site(problem, **options):
        result = hubsite.solve(hubsite.Problem.from_cost_matrix(MATRIX, k=1))
        return dataclasses.replace(result, lower_bound=1.0, status="time_limit")

    monkeypatch.setattr(estimator, "solve", one_site)
    with pytest.warns(ConvergenceWarning):
        model = KMedoids(3).fit(MATRIX)
    assert model.inertia_ == pytest.approx(MATRIX[:, model.medoid_indices_].min(axis=1).sum())
    assert model.gap_ == model.inertia_ - 1 < model.result_.gap


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok"])
@pytest.mark.parametrize("container", ["array", "matrix"])
def test_a_stored_zero_is_an_edge_and_edges_lead_from_row_to_column(form, container):
    graph = getattr(sparse, f"{form}_{container}")(graph_of(3, [(0, 1, 0), (1, 2, 4)]))
    model = KMedoids(1, metric="graph").fit(graph)
    assert (model.medoid_indices_.tolist(), model.inertia_) == ([2], 8)


def test_of_parallel_edges_the_shortest_counts():
    assert KMedoids(1, metric="graph").fit(graph_of(2, [(0, 1, 3), (0, 1, 2)])).inertia_ == 2


def test_a_network_is_clustered_in_the_order_of_its_ids():
    road = hubsite.Network.from_edges([("d", "c", 9), ("c", "b", 0), ("b", "a", 1)])
    model = KMedoids(2, metric="graph", eps=0)
    assert model.fit_predict(road).tolist() == model.predict(road).tolist() == [0, 1, 1, 1]
    assert not data_of(model.result_.problem).network.directed


def test_weights_go_by_position_whatever_their_index():
    weights = pd.Series([1, 1, 9], index=[2, 1, 0])
    model = KMedoids(1, metric="manhattan").fit([[0], [1], [2]], sample_weight=weights)
    assert model.medoid_indices_.tolist() == [2]


def test_rounding_on_the_diagonal_is_dropped_from_a_copy():
    noisy = MATRIX + 1e-12 * np.eye(30)
    assert KMedoids(30).fit(noisy).inertia_ == 0
    assert noisy[0, 0] == 1e-12


@pytest.mark.parametrize(
    ("parameters", "X", "weights", "message"),
    [
        ({}, abs(POINTS), None, "square.*metric='euclidean'"),
        ({}, POINTS, None, "Negative.*metric='euclidean'"),
        ({}, MATRIX * np.nan, None, "NaN"),
        ({}, sparse.csr_array(MATRIX), None, "metric='graph'"),
        ({}, np.exp(-MATRIX), None, "not similarities"),
        ({}, MATRIX, -np.ones(30), "sample_weight must be at least 0"),
        ({}, MATRIX, [1, 2], "30 samples"),
        ({"metric": "graph"}, MATRIX, None, "dense.*metric='precomputed'"),
        ({"metric": "graph"}, graph_of(2, [(0, 1, -1)]), None, "negative"),
        ({"metric": "graph"}, graph_of(4, [(0, 1, 1)]), None, "3 connected components"),
        ({"metric": "graph"}, graph_of(4, [(0, i, 1) for i in (1, 2, 3)]), None, "both ways"),
        ({"metric": "nearby"}, POINTS, None, "metric"),
        ({"n_clusters": 31}, MATRIX, None, "n_samples=30"),
        ({"n_clusters": 2.5}, MATRIX, None, "n_clusters"),
        ({"power": 0}, MATRIX, None, "power"),
        ({"eps": -1}, MATRIX, None, "eps"),
        ({"random_state": -1}, MATRIX, None, "random_state"),
        ({"n_jobs": 0}, MATRIX, None, "n_jobs"),
        ({"n_jobs": "all"}, MATRIX, None, "n_jobs"),
    ],
)
def test_bad_input_is_a_value_error_that_names_the_cause(parameters, X, weights, message):
    with pytest.raises(ValueError, match=message):
        KMedoids(2).set_params(**parameters).fit(X, sample_weight=weights)


def test_a_time_limit_warns_and_keeps_a_true_bound():
    with pytest.warns(ConvergenceWarning, match="time_limit"):
        model = KMedoids(4, time_limit=0, random_state=0).fit(MATRIX)
    assert (model.status_, len(model.medoid_indices_)) == ("time_limit", 4)
    assert model.lower_bound_ <= KMedoids(4, eps=0).fit(MATRIX).inertia_ <= model.inertia_


def test_ctrl_c_is_raised_and_leaves_no_earlier_fit_behind(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    model = KMedoids(3, random_state=0).fit(MATRIX)
    monkeypatch.setattr(Record, "offer_plan", interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.fit(MATRIX[:20, :20])
    with pytest.raises(NotFittedError):
        model.predict(MATRIX[:20, :20])


def test_a_seed_gives_the_plan_of_solve_on_any_number_of_jobs():
    plan = hubsite.solve(hubsite.Problem.from_cost_matrix(MATRIX, k=6), eps=9, seed=5)
    for n_jobs in (None, 2, -1):
        model = KMedoids(6, eps=9, random_state=5, n_jobs=n_jobs).fit(MATRIX)
        assert model.medoid_indices_.tolist() == plan.sites


def test_a_pickle_keeps_the_model_and_leaves_out_the_distances():
    points = np.random.default_rng(1).random((200, 2))
    model = KMedoids(3, metric="euclidean", eps=0.1, random_state=0).fit(points)
    saved = pickle.dumps(model)
    loaded = pickle.loads(saved)
    assert len(saved) < 200 * 200
    assert np.array_equal(loaded.predict(points), model.labels_)
    assert (loaded.lower_bound_, loaded.result_) == (model.lower_bound_, None)
    assert model.result_.cost == model.inertia_
    assert not hasattr(clone(model), "result_")


def test_a_grid_search_scores_a_precomputed_matrix_as_it_does_the_features():
    def scores(metric, X):
        pipeline = make_pipeline(KMedoids(metric=metric, eps=0, random_state=0))
        grid = {"kmedoids__n_clusters": [1, 2]}
        search = GridSearchCV(pipeline, grid, cv=KFold(3), error_score="raise").fit(X)
        return search.cv_results_["mean_test_score"]

    assert scores("precomputed", MATRIX) == pytest.approx(scores("euclidean", POINTS))


def test_pipelines_feed_it_a_graph_and_name_its_columns():
    neighbours = KNeighborsTransformer(n_neighbors=29)  # all of them, so paths are straight
    on_graph = make_pipeline(StandardScaler(), neighbours, KMedoids(3, metric="graph", eps=0))
    direct = make_pipeline(StandardScaler(), KMedoids(3, metric="euclidean", eps=0))
    frame = direct.set_output(transform="pandas").fit_transform(POINTS)
    assert list(frame) == ["kmedoids0", "kmedoids1", "kmedoids2"]
    assert np.array_equal(on_graph.fit_predict(POINTS), frame.to_numpy().argmin(axis=1))


def test_the_docstring_example_runs():
    assert doctest.testmod(estimator) == (0, 2)


def test_without_scikit_learn_only_the_estimator_fails_to_import():
    code = """
import sys
sys.modules["sklearn"] = None
from hubsite import solve
try:
    import hubsite.estimator
except ImportError as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    (line,) = run.stdout.splitlines()
    assert '".[sklearn]"' in line

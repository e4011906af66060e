"""Sites that can fill up.

capacities.py cap | holmberg | cpmp | capa | sjc | p3038 | california | new-york | loose | steps |
              spopt [FILTER]
"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import (
    DATA,
    NEW_YORK,
    choose_table,
    header,
    hubsite,
    one_dijkstra,
    outcome,
    published,
    row,
    solved,
    wanted,
)
from scipy.spatial.distance import cdist

import hubsite as library
from hubsite import Problem
from hubsite.api.faces import data_of
from hubsite.api.solve import run
from hubsite.model.options import Options

Case = tuple[str, Problem, float]  # with its published value


def warehouses(name: str) -> Iterator[Case]:
    """Costs are for a whole client, so each has a demand of 1 and a load of its own."""
    for one in published("capacitated-ufl"):
        path = DATA / "capacitated-ufl" / one["instance"]
        kind = "holmberg" if "holmberg" in path.parts else path.stem.rstrip("0123456789")
        if kind != name:
            continue
        numbers = np.array(path.read_text().replace("capacity", one["capacity"]).split(), float)
        sites, clients = numbers[:2].astype(int)
        (capacity, fees), rest = numbers[2:][: 2 * sites].reshape(-1, 2).T, numbers[2 + 2 * sites :]
        if kind == "holmberg":
            load, costs = rest[:clients], rest[clients:][: sites * clients].reshape(sites, -1).T
        else:
            load, costs = rest.reshape(clients, -1)[:, 0], rest.reshape(clients, -1)[:, 1:]
        limits = {"capacity": capacity, "load": load, "split": one["sourcing"] == "split"}
        problem = Problem.from_cost_matrix(costs, opening_cost=fees, **limits)
        yield f"{path.stem} {one['capacity']}".strip(), problem, float(one["value"])


def medians(prefix: str) -> Iterator[Case]:
    for one in published("capacitated-pmedian"):
        if one["instance"].startswith(prefix):
            text = (DATA / "capacitated-pmedian" / one["instance"]).read_text()
            points = np.array(text.split()[2:], float).reshape(-1, 4)
            costs = cdist(points[:, :2], points[:, :2])
            costs = np.floor(costs) if one["distance"] == "floored" else costs
            limits = {"capacity": points[:, 2], "load": points[:, 3]}
            problem = Problem.from_cost_matrix(costs, k=int(one["k"]), **limits)
            yield Path(one["instance"]).stem, problem, float(one["value"])


def to_optimality(cases: Iterator[Case]) -> None:
    found = [(name, solved(problem, 0, 60), best) for name, problem, best in cases]
    assert all(result.bound <= best + 0.02 for _, result, best in found)
    header("Instances", "Value reached", "Proven", "Seconds together", "Slowest", "Left open")
    row(
        len(found),
        sum(result.value <= best + 0.02 for _, result, best in found),
        sum(result.status == "optimal" for _, result, _ in found),
        f"{sum(result.seconds for _, result, _ in found):.1f}",
        "{1} in {0:.1f}".format(*max((result.seconds, name) for name, result, _ in found)),
        ", ".join(f"{name} {r.gap:.2%}" for name, r, _ in found if r.status != "optimal"),
    )


def each(cases: Iterator[Case], eps: float, seconds: float) -> None:
    header("Instance", "Published", "Above it", "Value", "Bound", "Gap", "Seconds")
    for name, problem, best in cases:
        result = solved(problem, eps, seconds)
        assert result.bound <= best + 0.02
        row(name, f"{best:,.2f}", f"{result.value / best - 1:.3%}", *outcome(result))


def california_cases() -> Iterator[tuple[str, Problem, float]]:
    network = library.read_network(DATA / "roads" / "california.csv")
    demand = np.random.default_rng(0).lognormal(0, 1, network.n_nodes)
    for name, eps, settings in (
        ("capacity 274", 0.003, {"capacity": 274}),
        ("capacity 232", 0.01, {"capacity": 232}),
        ("log-normal demand", 0.01, {"capacity": 1.15 * demand.sum() / 100, "demand": demand}),
    ):
        if wanted(*name.split()):
            yield name, Problem(network, k=100, **settings), eps


def california() -> None:
    header("Case", "eps", "Value", "Bound", "Gap", "Seconds")
    for name, problem, eps in california_cases():
        row(name, eps, *outcome(solved(problem, eps, 60)))


def new_york() -> None:
    unit = one_dijkstra()
    job = "-k", 100, "--capacity", 3172, "--eps", 0.02, "--time-limit", 2500 * unit, "--json"
    done = hubsite("solve", NEW_YORK, *job)
    header("Value", "Bound", "Gap", "Seconds", "Dijkstras", "MB")
    figures = (f"{done.answer[key]:,.0f}" for key in ("value", "bound"))
    seconds = f"{done.seconds:.1f}", round(done.seconds / unit)
    row(*figures, f"{done.answer['gap']:.2%}", *seconds, round(done.megabytes))


def loose() -> None:
    """Capacities a tenth above the fullest site of the plan that has none."""
    header("Network", "k", "eps", "Seconds without", "With", "Ratio", "Same cost")
    for path, k, eps in (
        (DATA / "roads" / "rome99.gr", 50, 0),
        (DATA / "roads" / "california.csv", 100, 0.001),
        (NEW_YORK, 100, 0.01),
    ):
        network = library.read_network(path)
        free = library.solve(Problem(network, k=k), eps=eps)
        capacity = np.ceil(1.1 * free.to_frame()["demand"].max())
        problems = Problem(network, k=k), Problem(network, k=k, capacity=capacity)
        free, limited = (
            min((library.solve(one, eps=eps) for _ in range(3)), key=lambda r: r.seconds)
            for one in problems
        )
        seconds = (f"{one:.2f}" for one in (free.seconds, limited.seconds))
        ratio = f"{limited.seconds / free.seconds:.2f}"
        row(path.name, k, eps, *seconds, ratio, free.cost == limited.cost)


def steps() -> None:
    """The gap after 20 s, with each step left out in turn."""
    header("Instance", "Without", "Value", "Bound", "Gap")
    network = library.read_network(DATA / "roads" / "california.csv")
    covering = Problem(network, k=100, capacity=160, objective=library.Coverage(400_000))
    cases = [
        ("california, 232", Problem(network, k=100, capacity=232), ("dives", "swaps")),
        ("california, coverage, 160", covering, ("annealing",)),
        (*next(medians("p3038"))[:2], ("knapsacks", "regions")),
    ]
    for name, problem, omitted in cases:
        for step in ("", *omitted):
            result = run(data_of(problem), Options(0, 20), time.perf_counter(), without={step})
            row(name, step, *outcome(result)[:3])


def spopt() -> None:
    """Ever more random nodes of California, until spopt needs over 120 s to prove 1%."""
    import pulp
    from scipy.sparse.csgraph import dijkstra
    from spopt.locate import PMedian

    graph = data_of(library.read_network(DATA / "roads" / "california.csv")).graph.to_scipy()
    rng, size, best = np.random.default_rng(0), 100, None
    order, demand = rng.permutation(graph.shape[0]), rng.integers(1, 20, graph.shape[0])
    while True:
        costs, weights = dijkstra(graph, indices=order[:size])[:, order[:size]], demand[:size]
        capacity, started = np.ceil(1.15 * weights.sum() / 10), time.perf_counter()
        peer = PMedian.from_cost_matrix(
            costs, weights, p_facilities=10, facility_capacities=np.full(size, capacity)
        )
        if (left := 120 - (time.perf_counter() - started)) > 0:
            peer.problem.solve(pulp.HiGHS(msg=False, gapRel=0.01 / 1.01, timeLimit=left))
        if (seconds := time.perf_counter() - started) > 120:
            break
        best = costs, weights, capacity, peer.problem.objective.value(), seconds
        size = round(size * 2**0.5)
    costs, weights, capacity, value, seconds = best
    for _ in range(2):  # the first loads the kernels
        started = time.perf_counter()
        problem = Problem.from_cost_matrix(costs, k=10, demand=weights, capacity=capacity)
        ours = library.solve(problem, time_limit=120)
        taken = time.perf_counter() - started
    assert ours.gap <= 0.01
    header("Points", "spopt's value", "Seconds", "hubsite's value", "Seconds", "Ratio")
    figures = f"{value:,.0f}", f"{seconds:.1f}", f"{ours.value:,.0f}", f"{taken:.2f}"
    row(len(costs), *figures, round(seconds / taken))


if __name__ == "__main__":
    choose_table(
        __doc__,
        california,
        new_york,
        loose,
        steps,
        spopt,
        cap=lambda: to_optimality(warehouses("cap")),
        holmberg=lambda: to_optimality(warehouses("holmberg")),
        cpmp=lambda: to_optimality(medians("cpmp")),
        capa=lambda: each(warehouses("capa"), 0.0005, 60),
        sjc=lambda: each(medians("SJC"), 0.001, 120),
        p3038=lambda: each(medians("p3038"), 0.01, 300),
    )

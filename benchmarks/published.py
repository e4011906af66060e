"""Instances with published values. Give one of: orlib, ufl, koerkel-ghosh, tsplib."""

import csv
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import DATA, header, row
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import hubsite
from hubsite import Problem
from hubsite.api.auditing import audit_plan
from hubsite.api.faces import data_of

PEER_CAP, TSPLIB_SECONDS, KOERKEL_GHOSH_SECONDS = 60, 30, 120


def warm_up() -> None:
    """Load the compiled kernels of every step, for a network and for a matrix."""
    hubsite.solve(Problem(hubsite.read_network(DATA / "roads" / "rome99.gr"), k=50), eps=0)
    hubsite.solve(ufl_problem("Kcapmo1.txt"), eps=0)


def listed(folder: str) -> list[dict[str, str]]:
    with (DATA / folder / "values.csv").open() as stream:
        return list(csv.DictReader(stream))


def peer(name: str, matrix: np.ndarray, k: int, pipe) -> None:
    if name == "spopt":
        import pulp
        from spopt.locate import PMedian

        pipe.send("ready")
        model = PMedian.from_cost_matrix(matrix, np.ones(len(matrix)), p_facilities=k)
        pipe.send(model.solve(pulp.HiGHS(msg=False), results=False).problem.objective.value())
    else:
        import pbp_pmedian

        pipe.send("ready")
        value, _, _, status, _ = pbp_pmedian.solve(matrix, p=k)
        pipe.send(value if status == 0 else np.nan)


def peer_seconds(name: str, matrix: np.ndarray, k: int, optimum: int, cap: float) -> float:
    """From a ready matrix, with imports done, to a proven optimum; inf after `cap`."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=peer, args=(name, matrix, k, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        started = time.perf_counter()
        if not ours.poll(cap):
            return np.inf
        value, seconds = ours.recv(), time.perf_counter() - started
        assert abs(value - optimum) < 0.5, (name, value, optimum)
        return seconds
    finally:
        process.kill()
        process.join()


def orlib() -> None:
    """Only the faster peer matters, so spopt is stopped once it is slower than pbp-pmedian."""
    words = (DATA / "orlib-pmed" / "pmedopt.txt").read_text().split()
    header("Instance", "Nodes", "k", "Optimum", "hubsite", "pbp-pmedian", "spopt", "Times as fast")
    total, ratios = 0.0, []
    for name, optimum in zip(words[2::2], map(int, words[3::2]), strict=True):
        started = time.perf_counter()
        problem = Problem(hubsite.read_network(DATA / "orlib-pmed" / f"{name}.txt"))
        result = hubsite.solve(problem, eps=0)
        total += (seconds := time.perf_counter() - started)
        assert (result.status, result.cost) == ("optimal", optimum), result
        instance = dijkstra(data_of(problem._network).graph.to_scipy()), problem.k, optimum
        pbp = peer_seconds("pbp", *instance, PEER_CAP)
        spopt = peer_seconds("spopt", *instance, cap := min(pbp, PEER_CAP))
        faster = min(pbp, spopt, PEER_CAP)
        ratios += [faster / seconds] * (faster > 2)
        peers = (
            f"{t:.2f}" if t < np.inf else f"> {c:.2f}" for t, c in ((pbp, PEER_CAP), (spopt, cap))
        )
        ratio = f"{'> ' * (faster == PEER_CAP)}{faster / seconds:.0f}"
        row(name, len(instance[0]), problem.k, f"{optimum:,}", f"{seconds:.2f}", *peers, ratio)
    print(
        f"\nAll proven optimal in {total:.1f} s. On the {len(ratios)} where the faster peer needs"
    )
    print(f"over 2 s, hubsite is at least {min(ratios):.1f} times as fast.")


def ufl_problem(name: str) -> Problem:
    words = (DATA / "ufl" / name).read_text().split()
    sites, clients = int(words[0]), int(words[1])
    costs = np.array(words[2 + 2 * sites :], float).reshape(clients, sites + 1)[:, 1:]
    return Problem.from_cost_matrix(
        costs, opening_cost=np.array(words[3 : 2 + 2 * sites : 2], float)
    )


def ufl() -> None:
    header("Instance", "Listed value", "Cost", "Status", "Seconds")
    for entry in listed("ufl"):
        result = hubsite.solve(ufl_problem(entry["file"]), eps=0)
        assert abs(result.cost - float(entry["value"])) < 0.002, result
        name = entry["file"].removesuffix(".txt")
        row(name, entry["value"], f"{result.cost:.3f}", result.status, f"{result.seconds:.2f}")


def koerkel_ghosh_problem(name: str) -> Problem:
    words = (DATA / "koerkel-ghosh" / name).read_text().split()
    sites = np.array(words[5:], float).reshape(int(words[2]), -1)
    return Problem.from_cost_matrix(sites[:, 2:].T, opening_cost=sites[:, 1])


def koerkel_ghosh() -> None:
    """Each plan is saved, and its whole proof replayed as `hubsite verify` does."""
    header("Instance", "Optimum", "Cost", "Status", "Seconds", "Proof, MB", "Verifying, seconds")
    for entry in listed("koerkel-ghosh"):
        problem, optimum = koerkel_ghosh_problem(entry["instance"]), int(entry["value"])
        result = hubsite.solve(problem, eps=0, time_limit=KOERKEL_GHOSH_SECONDS)
        assert result.lower_bound <= optimum <= result.cost, result
        with tempfile.TemporaryDirectory() as folder:
            result.save(folder, report=False)
            size, started = Path(folder, "proof.npz").stat().st_size, time.perf_counter()
            found = audit_plan(Path(folder), lambda share: None).verification
            checking = time.perf_counter() - started
        assert found, found.mismatches
        assert not found.not_replayed, found
        figures = f"{result.seconds:.1f}", f"{size / 1e6:.1f}", f"{checking:.1f}"
        row(entry["instance"], f"{optimum:,}", f"{result.cost:,.0f}", result.status, *figures)


def tsplib_matrix(name: str) -> np.ndarray:
    text = (DATA / "tsplib" / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    points = np.array(text.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
    matrix = cdist(points, points)
    return np.floor(matrix, out=matrix)


def tsplib() -> None:
    header("Instance", "k", "Published", "Cost above it", "Proven gap", "Seconds")
    name, matrix, excesses, proven = None, None, [], 0
    for entry in listed("tsplib"):
        if entry["instance"] != name:
            matrix = tsplib_matrix(name := entry["instance"])
        k, value = int(entry["k"]), int(entry["value"])
        result = hubsite.solve(
            Problem.from_cost_matrix(matrix, k=k), eps=0, time_limit=TSPLIB_SECONDS
        )
        assert result.lower_bound <= value, result
        excesses.append(result.cost / value - 1)
        proven += result.status == "optimal"
        gap = "optimal" if result.status == "optimal" else f"{result.gap:.4%}"
        excess = f"{excesses[-1]:.4%}" if excesses[-1] else "equal"
        excess = excess.replace("0.0000%", "< 0.0001%")
        row(name, f"{k:,}", f"{value:,}", excess, gap, f"{result.seconds:.1f}")
    print(f"\nOf {len(excesses)}: {excesses.count(0)} equal, {proven} proven optimal, and the")
    print(f"dearest is {max(excesses):.4%} above. No bound exceeds a published value.")


if __name__ == "__main__":
    tables = {"orlib": orlib, "ufl": ufl, "koerkel-ghosh": koerkel_ghosh, "tsplib": tsplib}
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    warm_up()
    tables[sys.argv[1]]()

"""Large road networks.

python benchmarks/road_scale.py new-york | fine | early | settings | linear | continent | pass |
limits | profile
"""

import cProfile
import pstats
import re
import statistics
import sys
import tempfile
import time
from collections import Counter
from importlib import import_module
from pathlib import Path
from unittest import mock

import numba
import numpy as np
from harness import DATA, header, hubsite, median_run, one_dijkstra, row, timed

import hubsite as library
from hubsite.api.faces import data_of
from hubsite.engine.bound.pricing import Pass
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.instance import Instance
from hubsite.engine.supervisor import outcome_of
from hubsite.network import lanes
from hubsite.runtime.workers import Workers

NEW_YORK, BREMEN = DATA / "roads/USA-road-d.NY.gr.gz", DATA / "roads/bremen_time.gr"
NODES = 264_346


def solved(*arguments: object):
    """The run of median time among three seeds."""
    runs = [hubsite("solve", *arguments, "--seed", seed, "--json") for seed in range(3)]
    assert all(run.answer["status"] in ("within_eps", "optimal") for run in runs)
    return median_run(runs), max(runs).seconds, max(run.megabytes for run in runs)


def timing(unit: float, *arguments: object) -> tuple[dict, list[str]]:
    run, slowest, megabytes = solved(*arguments)
    times = f"{run.seconds:.1f}", f"{run.seconds / unit:.0f}", f"{slowest / unit:.0f}"
    return run.answer, [f"{run.answer['gap']:.2%}", *times, f"{megabytes:.0f}"]


TIMING = "Gap", "Seconds", "Dijkstras", "Slowest", "MB"


def new_york(folder: Path) -> None:
    unit = one_dijkstra()
    hubsite("prepare", NEW_YORK, "--out", prepared := folder / "new-york.hubsite")
    header("From", "k", "eps", "Cost", "Bound", *TIMING)
    jobs = [(NEW_YORK, k, 0.01) for k in (1, 10, 100, 1000)]
    for path, k, eps in *jobs, (prepared, 100, 0.01), (NEW_YORK, 100, 0.003):
        job = path, "-k", k, "--eps", eps
        answer, cells = timing(unit, *job)
        hubsite(
            "solve",
            *job,
            "--seed",
            answer["settings"]["seed"],
            "--out",
            folder / "plan",
            "--no-report",
        )
        hubsite("verify", folder / "plan")  # stops the benchmark on a mismatch
        numbers = f"{answer['cost']:,.0f}", f"{answer['lower_bound']:,.0f}"
        row("prepared" if path == prepared else "DIMACS", f"{k:,}", eps, *numbers, *cells)


def fine(folder: Path) -> None:
    """Gaps close to that of the linear bound. A run that has not proved one in 100 s fails."""
    side, nodes = 300, np.arange(300**2)
    east, north = nodes[(nodes + 1) % side > 0], nodes[:-side]
    edges = np.c_[np.r_[east, north], np.r_[east + 1, north + side], np.ones(2 * len(east))]
    np.savetxt(
        grid := folder / "grid.csv", edges, "%d", ",", header="source,target,length", comments=""
    )
    unit = one_dijkstra()
    header("Network", "eps", *TIMING)
    for name, path, eps in ("New York", NEW_YORK, 0.001), ("300 × 300 unit grid", grid, 0.01):
        row(name, eps, *timing(unit, path, "-k", 100, "--eps", eps, "--time-limit", 100)[1])


HISTORY = """
import json, sys
import hubsite
from hubsite.api.faces import data_of

problem, eps, seed = hubsite.Problem(hubsite.read_network(sys.argv[1]), k=100), *sys.argv[2:4]
limit = float(sys.argv[4]) if sys.argv[4:] else None
result = hubsite.solve(problem, eps=float(eps), seed=int(seed), time_limit=limit)
print(json.dumps({"history": data_of(result).history.tolist(), "seconds": result.seconds}))
"""


def early(_: Path) -> None:
    """When a run to 1% proves 10%, and when one at eps = 0 proves 1%."""

    def seconds_to(gap: float, run) -> float:
        return next(at for at, cost, bound in run.answer["history"] if cost <= (1 + gap) * bound)

    header("Seed", "10% after, of the solve", "Of the process", "Seconds to 1%", "At eps = 0")
    for seed in range(3):
        run = timed("-c", HISTORY, NEW_YORK, 0.01, seed)
        seconds, rough = run.answer["seconds"], seconds_to(0.1, run)
        exact = timed("-c", HISTORY, NEW_YORK, 0, seed, 3 * seconds)
        times = (f"{seconds_to(0.01, one):.1f}" for one in (run, exact))
        row(seed, f"{rough / seconds:.0%}", f"{1 - (seconds - rough) / run.seconds:.0%}", *times)


def settings(folder: Path) -> None:
    rng, ids = np.random.default_rng(0), np.arange(1, NODES + 1)

    def table(name: str, title: str, *columns: np.ndarray) -> Path:
        np.savetxt(folder / name, np.c_[*columns], "%.9g", ",", header=title, comments="")
        return folder / name

    def some(count: int) -> np.ndarray:
        return rng.choice(ids, count, replace=False)

    uneven = table("uneven.csv", "id,demand", ids, rng.lognormal(0, 1.5, NODES))
    jobs = {
        "k = 100": ("-k", 100),
        "power 2": ("-k", 100, "--power", 2),
        "power 1.5": ("-k", 100, "--power", 1.5),
        "log-normal demand, σ = 1.5": ("-k", 100, "--demand", uneven),
        "opening cost 50,000,000, no k": ("--opening-cost", 5e7),
        "50 of the sites required": ("-k", 100, "--required", ",".join(map(str, some(50)))),
        "cutoff 50,000": ("-k", 100, "--cutoff", 50_000),
        "1,000 candidates": ("-k", 100, "--candidates", table("few.csv", "id", some(1000))),
        "500 clients, k = 20": (
            *("-k", 20, "--demand"),
            table("clients.csv", "id,demand", some(500), np.ones(500)),
        ),
        "k = 10,000": ("-k", 10_000),
    }
    jobs = {name: (NEW_YORK, *flags) for name, flags in jobs.items()}
    for minutes in 3, 10:
        job = BREMEN, "-k", 50, "--cutoff", minutes * 60_000
        jobs[f"bremen_time, k = 50, cutoff {minutes * 60_000:,}"] = job
    unit = one_dijkstra()
    header("Setting", "Sites", *TIMING)
    for name, job in jobs.items():
        answer, cells = timing(unit, *job)
        row(name, f"{len(answer['sites']):,}", *cells)


def generated(folder: Path, nodes: int) -> Path:
    hubsite("generate", "road", nodes, "--out", folder / str(nodes))
    return folder / str(nodes) / "edges.csv"


def linear(folder: Path) -> None:
    header("Nodes", "k", "Gap", "Seconds", "MB")
    found = []
    for nodes, k in (260_000, 100), (2_600_000, 1000):
        run, _, megabytes = solved(generated(folder, nodes), "-k", k)
        gap = f"{run.answer['gap']:.2%}"
        row(f"{nodes:,}", f"{k:,}", gap, f"{run.seconds:.1f}", f"{megabytes:.0f}")
        found.append(np.array([run.seconds, megabytes]))
    row("Ratio", "", "", *(f"{ratio:.1f}" for ratio in found[1] / found[0]))


def continent(folder: Path) -> None:
    """Each network has its own Dijkstra. It needs 3 GB of disk and twenty minutes."""
    header("Nodes", "Seconds to a Dijkstra", *TIMING)
    for nodes in 2_600_000, 24_000_000:
        path = generated(folder, nodes)
        unit = one_dijkstra(path, searches=3, shown=False)
        row(f"{nodes:,}", f"{unit:.2f}", *timing(unit, path, "-k", 1000)[1])


def exact_pass(_: Path) -> None:
    problem = library.Problem(library.read_network(NEW_YORK), k=100)
    result = library.solve(problem)
    with Workers(2) as workers:
        plain, hubs = (
            Instance(data_of(problem), workers),
            Instance(data_of(problem), workers, sites=100),
        )
        prices, order = data_of(result).service.price, hubs.source.candidates_in_order
        ordered = prices[hubs.clients]
        plan = hubs.evaluate(data_of(problem).candidates.positions(result.sites, "sites"))
        districts = WorkingSet(hubs, plan, plan.sites).districts
        level = np.sort(hubs.source.gains(order, ordered))[-100]
        ways = {
            "single searches": lambda: plain.source.gains(order, prices),
            "lanes": lambda: hubs.source.gains(order, ordered),
            "lanes, with clearing": lambda: list(Pass(hubs, districts, ordered, level).clear()),
        }
        header("Pass by", "One thread, seconds", "Two threads", "Ratio")
        for name, way in ways.items():
            times: dict[int, list[float]] = {1: [], 2: []}
            for workers.threads in [1, 2] * (1 if name == "single searches" else 5):
                started = time.perf_counter()
                way()
                times[workers.threads].append(time.perf_counter() - started)
            one, two = map(statistics.median, times.values())
            row(name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}")

    fresh = numba.njit(_nrt=False)(lanes._descend.py_func)  # cached code has no assembly to show
    work = lanes.new_lanes(NODES)[1]
    fresh(lanes.slopes_toward(hubs.source.hierarchy, np.zeros(0, np.uint32)), prices, work, 0)
    found = re.findall(
        r"\b(v?p(?:addd|minsd))\b.*%([xyz]mm)", next(iter(fresh.inspect_asm().values()))
    )
    counts = (f"{count} {name} on {kind}" for (name, kind), count in Counter(found).items())
    print("\nThe assembly of the downward sweep has", " and ".join(counts))


def limits(folder: Path) -> None:
    header("Network", "k", "Limit", "Status", "Gap", "Seconds", "MB")
    networks = {"New York": NEW_YORK, "2.6 million nodes": generated(folder, 2_600_000)}
    jobs = [("New York", 100, "--time-limit", seconds) for seconds in (1, 2, 3, 20)]
    jobs += [("New York", k, "--time-limit", 4) for k in (10, 20_000)]
    jobs += [("2.6 million nodes", 1000, "--time-limit", seconds) for seconds in (6, 12, 20)]
    jobs += [("New York", 1000, "--memory-limit", size) for size in ("300MB", "400MB", "600MB")]
    for name, k, flag, limit in jobs:
        run = hubsite("solve", networks[name], "-k", k, "--eps", 0, flag, limit, "--json")
        gap = "no bound" if run.answer["gap"] is None else f"{run.answer['gap']:.2%}"
        limit = f"{limit} s" if flag == "--time-limit" else limit
        spent = f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
        row(name, f"{k:,}", limit, run.answer["status"], gap, *spent)


def profile(_: Path) -> None:
    """Wall time by step, as the thread that hands out the work sees it."""
    steps = {
        "reading": ["reading.py:network_of"],
        "first plan, beside the layout": ["run.py:first_record"],
        "contraction": ["contraction.py:contract"],
        "tables of the working set": ["working_set.py:__init__", "working_set.py:renew"],
        "price iteration": ["prices.py:converge"],
        "rounding and swaps": ["loop.py:_roundings"],
        "scouting": ["scouting.py:look"],
        "rough pass": ["interim.py:_prove_roughly"],
        "exact pass and repair": ["loop.py:_exact_pass"],
    }
    # The profiler sees one thread, so the run must do without its supervisor.
    here = mock.patch.object(
        import_module("hubsite.engine.run"), "supervise", lambda work, *_: outcome_of(work)
    )
    with here, cProfile.Profile() as profiler:
        library.solve(library.Problem(library.read_network(NEW_YORK), k=100))
    stats = pstats.Stats(profiler)
    spent = Counter()
    for (file, _, function), numbers in stats.stats.items():
        spent[f"{Path(file).name}:{function}"] += numbers[3]
    header("Step", "Seconds")
    seconds = {step: sum(spent[name] for name in names) for step, names in steps.items()}
    for step, part in (
        seconds | {"imports and the rest": stats.total_tt - sum(seconds.values())}
    ).items():
        row(step, f"{part:.2f}")


if __name__ == "__main__":
    tables = {"new-york": new_york, "pass": exact_pass}
    tables |= {
        table.__name__: table
        for table in (fine, early, settings, linear, continent, limits, profile)
    }
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    hubsite("solve", BREMEN, "-k", 50, "--cutoff", 600_000)  # compiles the kernels
    with tempfile.TemporaryDirectory() as scratch:
        tables[sys.argv[1]](Path(scratch))

"""Past the linear bound: `small_gaps.py targets` or `small_gaps.py steps`."""

import sys
import time

from harness import DATA, header, row
from published import tsplib_matrix, warm_up

import hubsite
from hubsite import Problem
from hubsite.api.faces import data_of
from hubsite.api.solve import run
from hubsite.model.options import Options

SECONDS = 20


def on(path: str, **settings: int) -> Problem:
    return Problem(hubsite.read_network(DATA / path), **settings)


def targets() -> None:
    jobs = [
        ("usa13509, k = 100", Problem.from_cost_matrix(tsplib_matrix("usa13509"), k=100), 0.0003),
        ("california, k = 100, power 2", on("roads/california.csv", k=100, power=2), 0.0025),
        ("rome99, k = 50", on("roads/rome99.gr", k=50), 0),
        ("flights, k = 20", on("openflights/flights.csv", k=20), 0),
    ]
    header("Instance", "ε", "Status", "Cost", "Proven gap", "By prices alone", "Seconds")
    for name, problem, eps in jobs:
        result = hubsite.solve(problem, eps=eps, time_limit=120)
        assert hubsite.verify(problem, result)
        gaps = f"{result.gap:.3%}", f"{result.cost / result.dual_bound - 1:.3%}"
        row(
            name, f"{eps:.2%}", result.status, f"{result.cost:,.0f}", *gaps, f"{result.seconds:.1f}"
        )


def steps() -> None:
    """The proven gap after a fixed time at eps = 0. Every other step stays on."""
    problems = {
        "california, k = 100, power 2": on("roads/california.csv", k=100, power=2),
        "california, k = 1,000, power 2": on("roads/california.csv", k=1000, power=2),
    }
    header("Recombination", "Bound by parts", *problems)
    for without in (("recombination", "parts"), ("parts",), ("recombination",), ()):
        options = Options(0, SECONDS, 0, None, "auto", None)
        results = [
            run(data_of(p), options, time.perf_counter(), without=without)
            for p in problems.values()
        ]
        switches = ("off" if step in without else "on" for step in ("recombination", "parts"))
        row(*switches, *(f"{result.gap:.3%}" for result in results))


if __name__ == "__main__":
    tables = {"targets": targets, "steps": steps}
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    warm_up()
    tables[sys.argv[1]]()

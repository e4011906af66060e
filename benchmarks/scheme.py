"""The paper's scheme: `scheme.py whole`, `scheme.py rho` or `scheme.py reach`."""

import sys
import tempfile
import time

import numpy as np
from harness import DATA, header, row
from harness import hubsite as command

import hubsite
from hubsite import Network, Problem, SchemeOptions
from hubsite.api.faces import data_of
from hubsite.engine.costs.instance import Instance
from hubsite.highway.metric import metric_of
from hubsite.network.generators import hub_and_spoke, road_network
from hubsite.ptas.scheme import local_optimum, scheme_plans
from hubsite.runtime.workers import OutOfTime, Workers


def star(nodes: int, seed: int = 0) -> Network:
    lengths = np.random.default_rng(seed).integers(10, 101, nodes - 1)
    return Network.from_edges((0, leaf + 1, length) for leaf, length in enumerate(lengths))


def tree(nodes: int, seed: int = 0) -> Network:
    """Each node hangs from a random earlier one, at a length that is log-uniform up to 4,096."""
    rng = np.random.default_rng(seed)
    edges = ((rng.integers(v), v, int(2 ** rng.uniform(0, 12))) for v in range(1, nodes))
    return Network.from_edges(edges)


FAMILIES = {"star": star, "hub-and-spoke": hub_and_spoke, "tree": tree, "road": road_network}


def whole() -> None:
    """Whole warm processes with the default options."""
    header("Network", "k", "Seconds", "Peak MB", "`scheme_cost`", "Proven gap")
    with tempfile.TemporaryDirectory() as folder:
        command("generate", "hub", 2000, "--out", folder)
        jobs = [("hub-and-spoke, 2,000 nodes", f"{folder}/edges.csv", "-k", 20)]
        jobs += [("flights, all 3,188 airports", DATA / "openflights" / "flights.csv", "-k", 20)]
        jobs += [(f"pmed{n}", DATA / "orlib-pmed" / f"pmed{n}.txt") for n in range(1, 6)]
        options = "--method", "ptas", "--eps", 0.05, "--json"
        command("solve", *jobs[-1][1:], *options)
        for name, *arguments in jobs:
            run = command("solve", *arguments, *options)
            found = run.answer
            usage = f"{run.seconds:.1f}", f"{run.megabytes:,.0f}"
            row(
                name,
                len(found["sites"]),
                *usage,
                f"{found['scheme_cost']:,.0f}",
                f"{found['gap']:.2%}",
            )


def rho() -> None:
    """The mean and the worst of scheme_cost over the optimum, with one repetition."""
    networks = [make(100, seed=seed) for make in FAMILIES.values() for seed in range(5)]
    columns = {}
    for name, power in (("k-median", 1), ("k-means", 2)):
        columns[name] = [Problem(network, k=6, power=power) for network in networks]
    fees = (hubsite.solve(problem, eps=0).cost / 12 for problem in columns["k-median"])
    columns["Facility location"] = [
        Problem(n, opening_cost=f) for n, f in zip(networks, fees, strict=True)
    ]
    bounds = {p: hubsite.solve(p, eps=0).lower_bound for column in columns.values() for p in column}
    header("ρ", *columns)
    for exponent in (1, 3, 6, 10, 14, 20):
        scheme, cells = SchemeOptions(rho=2.0**-exponent, repetitions=1), []
        for problems in columns.values():
            ratios = [
                hubsite.solve(p, eps=0.05, method="ptas", scheme=scheme).scheme_cost / bounds[p]
                for p in problems
            ]
            cells.append(f"{np.mean(ratios):.3f} / {max(ratios):.3f}")
        row(f"2^-{exponent}", *cells)


def reach() -> None:
    """The last size on a doubling ladder that one repetition solves in 10 s within its budget."""

    def finishes(problem: Problem, program: str, guided: bool) -> bool:
        options = SchemeOptions(program=program, repetitions=1)
        if guided:
            result = hubsite.solve(problem, eps=0.05, time_limit=10, method="ptas", scheme=options)
            return result.scheme_cost is not None
        with Workers() as workers:
            workers.deadline = time.perf_counter() + 10
            instance, rng = Instance(data_of(problem), workers), np.random.default_rng(0)
            start = local_optimum(instance, instance.evaluate(np.arange(1)))
            metric = metric_of(data_of(problem).network)
            return any(scheme_plans(instance, metric, start, 0.05, options, rng, None))

    def last_size(make, k: int, program: str, guided: bool) -> str:
        reached = "none"
        for nodes in (12, 25, 50, 100, 200, 400, 800, 1600, 3200):
            try:
                if not finishes(Problem(make(nodes), k=k), program, guided):
                    break
            except (hubsite.InputError, OutOfTime):
                break
            reached = f"{nodes:,}"
        return reached

    forms = {
        "`table`": ("table", False),
        "`dominance`, with no bounds": ("dominance", False),
        "`dominance`": ("dominance", True),
    }
    finishes(Problem(tree(30), k=3), "dominance", True)  # loads the compiled kernels
    header("Family", *forms)
    for name, make in FAMILIES.items():
        cells = (" / ".join(last_size(make, k, *form) for k in (3, 10)) for form in forms.values())
        row(name, *cells)


if __name__ == "__main__":
    tables = {"whole": whole, "rho": rho, "reach": reach}
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]]()

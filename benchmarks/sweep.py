"""A sweep of k = 1 to 20 on California, beside 20 separate solves."""

import itertools
import statistics
import time

from harness import DATA, header, median_run, row
from harness import hubsite as command

import hubsite

FILE, KS = DATA / "roads" / "california.csv", range(1, 21)


def seconds(work) -> float:
    """Of the work alone. Each repetition reads the network anew, so that nothing is cached."""
    times = []
    for _ in range(3):
        network = hubsite.read_network(FILE)
        started = time.perf_counter()
        work(network)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def sweep(network) -> None:
    found = hubsite.sweep(hubsite.Problem(network, k=1), KS)
    assert all(fewer >= more for fewer, more in itertools.pairwise(found.costs.values()))
    assert all(found.costs[k] <= 1.01 * found.lower_bounds[k] for k in KS)


def compare(name: str, together: float, apart: float) -> None:
    row(name, f"{together:.2f}", f"{apart:.2f}", f"{together / apart:.2f}")


sweep(hubsite.read_network(FILE))  # loads the kernels
header("Way", "Sweep (s)", "20 solves (s)", "Ratio")
compare(
    "Python, on a network that is already read",
    seconds(sweep),
    seconds(lambda network: [hubsite.solve(hubsite.Problem(network, k=k)) for k in KS]),
)
compare(
    "Commands, from start to exit",
    median_run([command("sweep", FILE, "-k", "1:20") for _ in range(3)]).seconds,
    sum(command("solve", FILE, "-k", k).seconds for k in KS),
)

"""New York on two threads, and on a local Dask cluster of two processes with one thread each.

Both have the same two cores, so the difference is the cost of the cluster.
"""

import time
from unittest import mock

from distributed import Client, LocalCluster
from harness import DATA, header, row

import hubsite
from hubsite.runtime.cluster import DaskCluster
from hubsite.runtime.workers import Workers


class Clock:
    """Adds up the time in a method, not counting calls from inside it."""

    def __init__(self, owner: type, name: str) -> None:
        self.seconds, self.calls, self._inside = 0.0, 0, False
        method = getattr(owner, name)

        def timed(*arguments):
            if self._inside:
                return method(*arguments)
            started, self._inside = time.perf_counter(), True
            try:
                return method(*arguments)
            finally:
                self.seconds += time.perf_counter() - started
                self.calls, self._inside = self.calls + 1, False

        self.patch = mock.patch.object(owner, name, timed)


def measure(work, client) -> tuple[float, float, float, int, object]:
    """The median run's time: whole, in tasks, and in sending the network; its calls; its plans."""
    runs = []
    for _ in range(3):
        network = hubsite.read_network(DATA / "roads" / "USA-road-d.NY.gr.gz")
        spread, sending = Clock(Workers, "spread"), Clock(DaskCluster, "_home_of")
        with spread.patch, sending.patch:
            started = time.perf_counter()
            plans = work(network, client)
            whole = time.perf_counter() - started
        runs.append((whole, spread.seconds, sending.seconds, spread.calls, plans))
    return sorted(runs, key=lambda run: run[0])[1]


def solving(eps: float):
    return lambda network, client: (
        hubsite.solve(hubsite.Problem(network, k=100), eps=eps, threads=2, client=client).sites
    )


def sweeping(network, client):
    return hubsite.sweep(
        hubsite.Problem(network, k=1), range(40, 81, 5), threads=2, client=client
    ).costs


def main() -> None:
    jobs = {
        "k = 100, 1%": solving(0.01),
        "k = 100, 0.3%": solving(0.003),
        "sweep, k = 40:80:5": sweeping,
    }
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as local,
        Client(local) as client,
    ):
        warm = hubsite.read_network(DATA / "roads" / "california.csv")
        for given in (None, client):  # loads the kernels everywhere
            sweeping(warm, given)
        header(
            *("Job", "Threads (s)", "Share in tasks", "Rounds of tasks", "Cluster (s)"),
            *("Overhead (s)", "Of it, sending the network (s)", "Same plans"),
        )
        for name, work in jobs.items():
            here, spread, _, calls, plans = measure(work, None)
            there, _, sending, _, others = measure(work, client)
            times = (f"{seconds:.1f}" for seconds in (there, there - here, sending))
            same = "yes" if plans == others else "NO"
            row(name, f"{here:.1f}", f"{spread / here:.0%}", calls, *times, same)


if __name__ == "__main__":
    main()

"""Large networks on two threads, and on a local Dask cluster of two processes with one thread each.

Both have the same two cores, so the difference is the cost of the cluster.
"""

import tempfile
import time
from pathlib import Path
from unittest import mock

from distributed import Client, LocalCluster
from harness import DATA, NEW_YORK, header, row
from harness import hubsite as whole_process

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


def measure(path, work, client) -> tuple[float, float, float, int, object]:
    """The median run's time: whole, in tasks, and in sending the network; its calls; its plans."""
    runs = []
    for _ in range(3):
        network = hubsite.read_network(path)
        spread, sending = Clock(Workers, "spread"), Clock(DaskCluster, "_home_of")
        with spread.patch, sending.patch:
            started = time.perf_counter()
            plans = work(network, client)
            whole = time.perf_counter() - started
        runs.append((whole, spread.seconds, sending.seconds, spread.calls, plans))
    return sorted(runs, key=lambda run: run[0])[1]


def solving(k: int):
    return lambda network, client: (
        hubsite.solve(hubsite.Problem(network, k=k), threads=2, client=client).sites
    )


def sweeping(network, client):
    return hubsite.sweep(
        hubsite.Problem(network, k=1), range(40, 81, 5), threads=2, client=client
    ).costs


def main(folder: Path) -> None:
    whole_process("generate", "road", 2_600_000, "--out", folder)
    whole_process("prepare", folder / "edges.csv", "--out", folder / "roads.hubsite")
    jobs = {
        "New York, k = 100": (NEW_YORK, solving(100)),
        "2.6 million nodes, k = 1,000": (folder / "edges.csv", solving(1000)),
        "the same, prepared": (folder / "roads.hubsite", solving(1000)),
        "New York, sweep of k = 40:80:5": (NEW_YORK, sweeping),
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
        for name, (path, work) in jobs.items():
            here, spread, _, calls, plans = measure(path, work, None)
            there, _, sending, _, others = measure(path, work, client)
            times = (f"{seconds:.1f}" for seconds in (there, there - here, sending))
            same = "yes" if plans == others else "NO"
            row(name, f"{here:.1f}", f"{spread / here:.0%}", calls, *times, same)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

"""California with k = 100: hubsite to 0.1%, beside SciPy's distance matrix plus FasterPAM."""

import json
import sys
import tempfile

from harness import DATA, header, hubsite, median_run, row, timed

NETWORK, K = DATA / "roads" / "california.csv", 100


def peer() -> None:
    import kmedoids
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    source, target, length = np.loadtxt(NETWORK, np.int32, delimiter=",", skiprows=1, unpack=True)
    size = max(source.max(), target.max()) + 1
    graph = csr_array((length.astype(float), (source, target)), (size, size))
    graph = graph.maximum(graph.T)
    # float32 halves the peer's memory, and holds these whole distances to within one unit.
    matrix = np.empty((size, size), np.float32)
    for start in range(0, size, 512):
        matrix[start : start + 512] = dijkstra(graph, indices=range(start, min(start + 512, size)))
    medoids = kmedoids.fasterpam(matrix, K, random_state=0).medoids.astype(int)
    print(json.dumps({"cost": dijkstra(graph, indices=medoids, min_only=True).sum()}))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = (
            "solve",
            NETWORK,
            "-k",
            K,
            "--eps",
            0.001,
            "--out",
            folder,
            "--no-report",
            "--json",
        )
        hubsite(*command)  # fills the cache of compiled kernels
        ours = median_run([hubsite(*command) for _ in range(5)])
        hubsite("verify", folder)
        check = hubsite("verify", folder)
    theirs = timed(__file__, "peer")
    header("Program", "Seconds", "Peak MB", "Cost", "Proven gap")
    for name, run in (("`hubsite solve`", ours), ("SciPy matrix + FasterPAM", theirs)):
        gap = f"{run.answer['gap']:.3%}" if "gap" in run.answer else "none"
        row(name, f"{run.seconds:.1f}", f"{run.megabytes:,.0f}", f"{run.answer['cost']:,.0f}", gap)
    row("`hubsite verify`", f"{check.seconds:.1f}", f"{check.megabytes:,.0f}", "", "")
    dearer = theirs.answer["cost"] / ours.answer["cost"] - 1
    print(f"\n{theirs.seconds / ours.seconds:.0f} times as fast; the peer's plan is {dearer:+.2%}.")


if __name__ == "__main__":
    peer() if sys.argv[1:] == ["peer"] else main()

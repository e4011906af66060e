"""How long it takes to read a large network, and how much memory, as DIMACS and as CSV."""

import tempfile
from pathlib import Path

from harness import DATA, header, median_run, row, timed

NEW_YORK = DATA / "roads" / "USA-road-d.NY.gr.gz"
GENERATED_NODES = 2_600_000

# A process of its own writes the files: a child's peak memory starts from that of its parent.
WRITE = """
import sys
from pathlib import Path
from hubsite.api.faces import data_of
import hubsite
from hubsite.network.generators import road_network

source, folder = sys.argv[1], Path(sys.argv[2])
network = road_network(int(source), seed=0) if source.isdigit() else hubsite.read_network(source)
graph = data_of(network).graph
arcs = list(zip((graph.tails() + 1).tolist(), (graph.head + 1).tolist(), graph.length.tolist()))
edges = arcs if network.directed else [arc for arc in arcs if arc[0] < arc[1]]
for name, first, form, rows in [
    ("arcs.gr", f"p sp {graph.size} {len(arcs)}\\n", "a %d %d %d\\n", arcs),
    ("plain.csv", "source,target,length\\n", "%d,%d,%d\\n", edges),
    ("quoted.csv", "\\ufeffsource;target;length\\r\\n", '"Node %d";"Node %d";%d,5\\r\\n', edges),
]:
    with (folder / name).open("w", encoding="utf-8", newline="") as stream:
        stream.write(first)
        stream.writelines(form % values for values in rows)
"""
READ = """
import json, sys, time
from hubsite import read_network

read_network(sys.argv[1])  # loads the compiled kernels
started = time.perf_counter()
network = read_network(sys.argv[2])
print(json.dumps({"seconds": time.perf_counter() - started, "nodes": network.n_nodes}))
"""
FORMS = {
    "arcs.gr": "DIMACS",
    "plain.csv": "CSV, whole-number ids",
    "quoted.csv": "CSV, quoted text ids, decimal commas, CRLF",
}


def measure(network: str, form: str, small: Path, path: Path, times: int) -> None:
    runs = [timed("-c", READ, small, path) for _ in range(times)]
    run = median_run([run._replace(seconds=run.answer["seconds"]) for run in runs])
    sizes = f"{run.answer['nodes']:,}", f"{path.stat().st_size / 1e6:.0f}"
    row(network, form, *sizes, f"{run.seconds:.2f}", f"{run.megabytes:,.0f}")


with tempfile.TemporaryDirectory() as small_folder, tempfile.TemporaryDirectory() as large_folder:
    small, large = Path(small_folder), Path(large_folder)
    timed("-c", WRITE, 100, small)
    for name in FORMS:  # compiles, if need be, where the memory of the compiler does not count
        timed("-c", READ, small / name, small / name)
    header("Network", "File", "Nodes", "File MB", "Seconds to read", "Peak MB of the process")
    measure("New York", "DIMACS, gzipped", small / "arcs.gr", NEW_YORK, 5)
    for network, source, times in [("New York", NEW_YORK, 5), ("Generated", GENERATED_NODES, 1)]:
        timed("-c", WRITE, source, large)
        for name, form in FORMS.items():
            measure(network, form, small / name, large / name, times)

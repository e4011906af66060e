"""What the benchmark commands share: the data folder, timed processes and Markdown tables."""

import compileall
import importlib.util
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

DATA = Path(os.environ.get("HUBSITE_DATA", Path(__file__).parents[2] / "shared" / "data"))
if not DATA.is_dir():
    sys.exit("Set HUBSITE_DATA to the folder of real networks; see docs/development.md.")

# As pip does on an ordinary install. An editable one may otherwise parse its source in every run.
compileall.compile_dir(Path(importlib.util.find_spec("hubsite").origin).parent, quiet=1)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def answer(self) -> dict:
        return json.loads(self.output)


def timed(*command: object, env: dict[str, str] | None = None) -> Run:
    """The wall time and peak memory of a whole Python process."""
    started = time.perf_counter()
    arguments = [sys.executable, *map(str, command)]
    environment = os.environ | (env or {})
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=environment) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(arguments)}\n{output}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(time.perf_counter() - started, usage.ru_maxrss * unit / 1e6, output)


def hubsite(*arguments: object, env: dict[str, str] | None = None) -> Run:
    return timed("-m", "hubsite", *arguments, env=env)


def median_run(runs: list[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def header(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def one_dijkstra() -> float:
    """The unit of time: one full SciPy search on New York."""
    from scipy.sparse.csgraph import dijkstra

    from hubsite import read_network
    from hubsite.api.faces import data_of

    matrix, times = (
        data_of(read_network(DATA / "roads" / "USA-road-d.NY.gr.gz")).graph.to_scipy(),
        [],
    )
    for source in range(0, matrix.shape[0], matrix.shape[0] // 20):
        started = time.perf_counter()
        dijkstra(matrix, indices=source)
        times.append(time.perf_counter() - started)
    print(f"One Dijkstra takes {statistics.median(times):.4f} s.\n")
    return statistics.median(times)

"""What the benchmark commands share: the data folder, timed processes and Markdown tables."""

import compileall
import csv
import importlib.util
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import hubsite as library

DATA = Path(os.environ.get("HUBSITE_DATA", Path(__file__).parents[2] / "shared" / "data"))
if not DATA.is_dir():
    sys.exit("Set HUBSITE_DATA to the folder of real networks; see docs/development.md.")
NEW_YORK = DATA / "roads" / "USA-road-d.NY.gr.gz"

# As pip does on an ordinary install. An editable one may otherwise parse its source in every run.
compileall.compile_dir(Path(importlib.util.find_spec("hubsite").origin).parent, quiet=1)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float = 0.0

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
    seconds, cpu_seconds = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return Run(seconds, usage.ru_maxrss * unit / 1e6, output, cpu_seconds)


def hubsite(*arguments: object, env: dict[str, str] | None = None) -> Run:
    return timed("-m", "hubsite", *arguments, env=env)


def median_run(runs: list[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def header(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


# In a process of its own: a child's peak memory starts from that of its parent.
DIJKSTRAS = """
import sys, time
from scipy.sparse.csgraph import dijkstra
from hubsite import read_network
from hubsite.api.faces import data_of

matrix, times = data_of(read_network(sys.argv[1])).graph.to_scipy(), []
for source in range(0, matrix.shape[0], matrix.shape[0] // int(sys.argv[2]) + 1):
    started = time.perf_counter()
    dijkstra(matrix, indices=source)
    times.append(time.perf_counter() - started)
print(times)
"""


def one_dijkstra(path: Path = NEW_YORK, searches: int = 21, shown: bool = True) -> float:
    """The unit of time: one full SciPy search."""
    seconds = statistics.median(timed("-c", DIJKSTRAS, path, searches).answer)
    if shown:
        print(f"One Dijkstra takes {seconds:.4f} s.\n")
    return seconds


def wanted(*words: object) -> bool:
    """Whether they hold every word that follows the name of the table in the command."""
    return all(word in map(str, words) for word in sys.argv[2:])


def published(folder: str) -> list[dict[str, str]]:
    with (DATA / folder / "values.csv").open() as stream:
        return [
            one
            for one in csv.DictReader(stream)
            if wanted(*one.values(), Path(one["instance"]).stem)
        ]


def solved(problem: "library.Problem", eps: float, seconds: float) -> "library.Result":
    result = library.solve(problem, eps=eps, time_limit=seconds)
    found = library.verify(problem, result)
    assert found, found.mismatches
    if found.not_replayed:
        print(f"Not replayed: {found.not_replayed:g} of {result!r}")
    return result


def outcome(result: "library.Result") -> tuple[str, ...]:
    gap = "none" if result.gap is None else f"{result.gap:.2%}"
    return f"{result.value:,.9g}", f"{result.bound:,.9g}", gap, f"{result.seconds:.1f}"


def choose_table(usage: str, *tables: Callable[[], None], **named: Callable[[], None]) -> None:
    named |= {one.__name__.replace("_", "-"): one for one in tables}
    if len(sys.argv) < 2 or sys.argv[1] not in named:
        sys.exit(usage)
    named[sys.argv[1]]()

"""The main jobs beside an earlier release: ``versus_release.py PYTHON``, where that has it."""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from harness import DATA, header, row, timed

if len(sys.argv) != 2:
    sys.exit(__doc__)
VALLEY = Path(__file__).parents[1] / "examples" / "valley"
JOBS = {
    "`--help`": (21, ["--help"]),
    "pmed1": (15, ["solve", DATA / "orlib-pmed" / "pmed1.txt", "--json"]),
    "The README's command": (
        7,
        f"solve {VALLEY}_roads.csv --nodes {VALLEY}_nodes.csv --demand {VALLEY}_people.csv "
        "-k 5 --json --out".split(),
    ),
    "California, k = 100, 0.1%": (
        9,
        [
            "solve",
            DATA / "roads/california.csv",
            *["-k", "100", "--eps", "0.001", "--json", "--no-report", "--out"],
        ],
    ),
    "New York, k = 100": (
        7,
        [
            "solve",
            DATA / "roads/USA-road-d.NY.gr.gz",
            *["-k", "100", "--json", "--no-report", "--out"],
        ],
    ),
}


def run(python: str, arguments: list) -> tuple[float, object]:
    with tempfile.TemporaryDirectory() as folder:
        done = timed(
            "-m", "hubsite", *arguments, *[folder] * (arguments[-1] == "--out"), python=python
        )
    answer = json.loads(done.output) if "--json" in arguments else {}
    return done.seconds, [answer.get(key) for key in ("sites", "cost", "lower_bound")]


header("Whole warm process", "Release, s", "Now, s", "Ratio", "Same plan and bound")
for name, (repeats, arguments) in JOBS.items():
    # They take turns, and the first turn fills the caches.
    turns = [
        [run(python, arguments) for python in (sys.argv[1], sys.executable)]
        for _ in range(repeats + 1)
    ]
    old, new = (
        statistics.median(seconds for seconds, _ in side) for side in zip(*turns[1:], strict=True)
    )
    same = all(before[1] == now[1] for before, now in turns)
    row(name, f"{old:.3f}", f"{new:.3f}", f"{new / old:.2f}", "yes" if same else "NO")

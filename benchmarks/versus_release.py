"""The main jobs beside an earlier release: ``versus_release.py CHECKOUT``, a checkout of it."""

import compileall
import json
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from harness import DATA, header, row, timed

if len(sys.argv) != 2:
    sys.exit(__doc__)
RELEASE, HERE = Path(sys.argv[1]), Path(__file__).parents[1]
compileall.compile_dir(RELEASE / "src", quiet=1)
VALLEY = HERE / "examples" / "valley"
JOBS = {
    "`--help`": (41, ["--help"]),
    "pmed1": (25, ["solve", DATA / "orlib-pmed" / "pmed1.txt", "--json"]),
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


def run(checkout: Path, arguments: list) -> tuple[float, object]:
    with tempfile.TemporaryDirectory() as folder:
        done = timed(
            "-m",
            "hubsite",
            *arguments,
            *[folder] * (arguments[-1] == "--out"),
            env={"PYTHONPATH": str(checkout / "src")},
        )
    answer = json.loads(done.output) if "--json" in arguments else {}
    return done.seconds, [answer.get(key) for key in ("sites", "cost", "lower_bound")]


header("Whole warm process", "Release, s", "Now, s", "Ratio", "Same plan and bound")
for name, (repeats, arguments) in JOBS.items():
    # They take turns to go first, and the first turn fills the caches.
    turns = [
        [run(checkout, arguments) for checkout in (RELEASE, HERE)[::way]][::way]
        for way in islice(cycle((1, -1)), repeats + 1)
    ]
    old, new = np.array([[seconds for seconds, _ in turn] for turn in turns[1:]]).T
    same = all(before[1] == now[1] for before, now in turns)
    times = (f"{np.median(seconds):.3f}" for seconds in (old, new))
    row(name, *times, f"{np.median(new / old):.2f}", "yes" if same else "NO")

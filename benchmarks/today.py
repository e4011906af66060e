"""Adding to 100 sites on New York, closing and moving some, beside choosing 100 afresh."""

import tempfile
from pathlib import Path

import numpy as np
from harness import NEW_YORK, header, hubsite, median_run, row

with tempfile.TemporaryDirectory() as folder:
    chosen = hubsite("solve", NEW_YORK, "-k", 100, "--json").answer["sites"]
    drawn = np.random.default_rng(0).choice(264_346, 100, replace=False) + 1
    header("Today's sites", "Question", "Gap", "Seconds")
    jobs = [("none", ["-k", 100])]
    for name, sites in ("at random", drawn), ("well chosen", chosen):
        (path := Path(folder, f"{name}.csv")).write_text("\n".join(["id", *map(str, sites)]))
        questions = ["--add", 10], ["--close", 10], ["--add", 10, "--close", 10]
        jobs += [(name, [*question, "--existing", path]) for question in questions]
    for name, job in jobs:
        run = median_run(
            [hubsite("solve", NEW_YORK, *job, "--json", "--seed", at) for at in range(3)]
        )
        question = " ".join(map(str, job if name == "none" else job[:-2]))
        row(name, f"`{question}`", f"{run.answer['gap']:.2%}", f"{run.seconds:.1f}")

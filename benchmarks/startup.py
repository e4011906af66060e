"""How long the command takes to start: for help, on a first run, and with the cache warm."""

import tempfile

from harness import DATA, header, hubsite, median_run, row

SMALL = "solve", DATA / "orlib-pmed" / "pmed1.txt"

with tempfile.TemporaryDirectory() as cache:
    env = {"NUMBA_CACHE_DIR": cache}
    header("Whole process", "Seconds")
    row("`hubsite --help`", f"{median_run([hubsite('--help') for _ in range(5)]).seconds:.2f}")
    row("pmed1, first run, which compiles", f"{hubsite(*SMALL, env=env).seconds:.1f}")
    warm = median_run([hubsite(*SMALL, env=env) for _ in range(5)])
    row("pmed1, warm", f"{warm.seconds:.2f}")

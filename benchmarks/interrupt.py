"""How long after Ctrl-C a run has printed and saved its plan, and exited."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import DATA, header, hubsite, row
from road_scale import generated

NEW_YORK = "solve", DATA / "roads" / "USA-road-d.NY.gr.gz", "-k", "100", "--json", "--eps", "0"


def interrupt(name: str, job: tuple[object, ...], moment: int, *, cold: bool = False) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hubsite", *map(str, job), "--out", folder]
        environment = os.environ | ({"NUMBA_CACHE_DIR": f"{folder}/kernels"} if cold else {})
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
            time.sleep(moment)
            pressed = time.perf_counter()
            process.send_signal(signal.SIGINT)
            printed = process.communicate()[0]
            seconds = time.perf_counter() - pressed
        assert process.returncode == 130
        outcome = "no plan yet"
        if printed:
            assert json.loads(printed) == json.loads(Path(folder, "result.json").read_text())
            gap = json.loads(printed)["gap"]
            outcome = "no bound" if gap is None else f"{gap:.2%}"
    row(name, moment, f"{seconds:.2f}", outcome)


# A shell may have started this with the signal ignored, which a child would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)
hubsite(*NEW_YORK, "--time-limit", 20)  # fills the cache of compiled kernels
header("Run", "Ctrl-C after (s)", "Seconds to exit", "Gap of the saved plan")
for moment in (3, 4, 6, 9, 13, 18):
    interrupt("New York", NEW_YORK, moment)
for moment in (6, 12, 18):
    interrupt("New York, compiling", NEW_YORK, moment, cold=True)
with tempfile.TemporaryDirectory() as scratch:
    large = "solve", generated(Path(scratch), 2_600_000), "-k", "1000", "--json", "--eps", "0"
    for moment in (12, 20, 30):
        interrupt("2.6 million nodes", large, moment)

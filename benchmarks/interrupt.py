"""How long after Ctrl-C a run on New York has printed and saved its plan, and exited."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import DATA, header, hubsite, row

JOB = "solve", DATA / "roads" / "USA-road-d.NY.gr.gz", "-k", "100", "--json"

hubsite(*JOB, "--eps", 0, "--time-limit", 20)  # fills the cache of compiled kernels
header("Ctrl-C after (s)", "Seconds to exit", "Gap of the saved plan")
for moment in (3, 4, 6, 9, 13, 18):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hubsite", *JOB, "--eps", "0", "--out", folder]
        # A shell may have started this with the signal ignored, which a child would inherit.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            time.sleep(moment)
            pressed = time.perf_counter()
            process.send_signal(signal.SIGINT)
            printed = json.loads(process.communicate()[0])
            seconds = time.perf_counter() - pressed
        assert process.returncode == 130
        assert printed == json.loads(Path(folder, "result.json").read_text())
    gap = printed["gap"]
    row(moment, f"{seconds:.2f}", "no bound" if gap is None else f"{gap:.2%}")

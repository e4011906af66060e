import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from hubsite import cli
from hubsite.store.manifest import read_manifest


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder that holds a small network and its demand."""
    monkeypatch.chdir(tmp_path)
    Path("roads.csv").write_text("from,to,km\na,b,1\nb,c,2\nc,d,9\nd,e,1.5\n")
    Path("people.csv").write_text("id,population\na,1\nb,5\nc,1\ne,3\ne,4\nd,0\n")

    def run(line, *more):
        with pytest.raises(SystemExit) as stop:
            cli.run([*line.split(), *map(str, more)])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def hard(run):
    """Random costs leave a gap that no run of a test closes."""
    costs = np.random.default_rng(0).integers(1, 10_000, (150, 150))
    rows = (f"c{client},s{site},{cost}\n" for (client, site), cost in np.ndenumerate(costs))
    Path("costs.csv").write_text("client,site,cost\n" + "".join(rows))


@pytest.fixture
def launch():
    started = []

    def launch(line, before=lambda: None):
        def prepare():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored
            before()

        command = [sys.executable, "-B", "-m", "hubsite", *line.split()]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, preexec_fn=prepare, **pipes))
        return started[-1]

    yield launch
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def await_checkpoint():
    def wait(process):
        before = read_manifest(Path("plan"))
        while read_manifest(Path("plan")) == before:
            assert process.poll() is None, process.communicate()
            time.sleep(0.002)

    return wait

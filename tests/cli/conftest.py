from pathlib import Path
from typing import NamedTuple

import pytest

from hubsite import cli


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

"""Five places on one road, with whatever tables a test adds, in the current folder."""

import csv
from pathlib import Path

import pytest

import hubsite
from hubsite import cli
from hubsite.inputs.job import load_job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings

ROAD = {
    "network": "from,to,km\na,b,1\nb,c,1\nc,d,1\nd,e,1\n",
    "nodes": "id,lon,lat\na,8,47\nb,8.01,47\nc,8.02,47\nd,8.03,47\ne,8.04,47\n",
}


def files_of(tables):
    """Each table is the text of a CSV file, a GeoDataFrame or a path."""
    files = {}
    for role, table in (tables if "costs" in tables else ROAD | tables).items():
        files[role] = table
        if isinstance(table, str):
            files[role] = Path(f"{role}.csv")
            files[role].write_text(table, "utf-8")
        elif not isinstance(table, Path):
            files[role] = Path(f"{role}.gpkg")
            table.to_file(files[role])
    return files


def write(tables):
    """The arguments that name the files."""
    files = files_of(tables).items()
    return [path if role == "network" else f"--{role}={path}" for role, path in files]


def loaded(tables, **settings):
    return load_job(Job(files_of(tables), Settings(**settings))).problem


def network():
    files = files_of({})
    return hubsite.read_network(files["network"], nodes=files["nodes"])


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        cli.run(list(map(str, arguments)))
    assert not stop.value.code


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))

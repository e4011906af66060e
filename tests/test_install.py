import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hubsite
from hubsite.engine.costs.tariff import Tariff

EXTRAS = "bokeh distributed geopandas jinja2 matplotlib osmium pandas pyogrio pyproj shapely"
BASE_ONLY = f"import sys; sys.modules.update(dict.fromkeys({[*EXTRAS.split(), 'sklearn']}))\n"


def python(code, folder, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("user_cache", [True, False])
def test_it_works_from_a_folder_that_cannot_be_written(tmp_path, user_cache):
    """Permissions do not stop root, but a file in the place of each cache folder does."""
    site, home = tmp_path / "site", tmp_path / "home"
    source, caches = Path(hubsite.__file__).parent, shutil.ignore_patterns("__pycache__")
    shutil.copytree(source, site / "hubsite", ignore=caches)
    for package in site.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    home.mkdir() if user_cache else home.touch()
    before = sorted(site.rglob("*"))
    code = (
        "import hubsite\n"
        "problem = hubsite.Problem.from_cost_matrix([[1, 5], [9, 2]], k=2)\n"
        "print(hubsite.__file__, hubsite.solve(problem))"
    )
    folders = {"HOME": home, "XDG_CACHE_HOME": home, "LOCALAPPDATA": home, "PYTHONPATH": site}
    said = python(code, tmp_path, NUMBA_CACHE_DIR="", **{n: str(f) for n, f in folders.items()})
    assert f"{site / 'hubsite' / '__init__.py'} <Result: optimal, 2 sites, cost 3," in said
    assert sorted(site.rglob("*")) == before
    assert any(home.rglob("*.nbi")) == user_cache
    assert ("is cached" in said, "NUMBA_CACHE_DIR" in said) == (user_cache, not user_cache)


def test_the_base_install_solves_and_names_the_extra_for_the_rest(tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,km\na,b,1\nb,c,2\n")
    code = """
from hubsite import *
from hubsite import cli
for line in (
    "solve roads.csv -k 1 --out a",
    "verify a",
    "sweep roads.csv -k 1:2 --out b",
    "solve roads.csv -k 1 --scheduler 127.0.0.1:0",
):
    try:
        cli.run(line.split())
    except SystemExit as stop:
        print("exit", stop.code)
result = Result.load("a")
for call in result.plot, result.to_frame, result.to_geoframe, KMedoids:
    try:
        call()
    except (InputError, ImportError) as error:
        print(error)
"""
    said = python(BASE_ONLY + code, tmp_path)
    assert [line for line in said.splitlines() if line.startswith("exit")] == [
        *["exit 0"] * 3,
        "exit 2",
    ]
    assert [said.count(f'pip install ".[{extra}]"') for extra in ("dask", "sklearn")] == [1, 1]
    assert said.count('pip install ".[report]"') >= 4


def test_a_plain_solve_imports_nothing_that_only_pictures_need(tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,km\na,b,1\nb,c,2\n")
    code = f"""
import contextlib, sys
from hubsite import cli
with contextlib.suppress(SystemExit):
    cli.run("solve roads.csv -k 1 --out plan --no-report".split())
slow = {{"scipy.spatial", "sklearn", "typer", *{EXTRAS.split()}}}
print("loaded", sorted(sys.modules.keys() & slow))
"""
    assert "loaded []" in python(code, tmp_path)


@pytest.mark.kernels
@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="bounds checks are off")
def test_bounds_checks_reach_the_kernels():
    with pytest.raises(IndexError):
        Tariff(np.ones(1), 1.0).costs(np.ones(2))

import errno
import json
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.colors
import matplotlib.image
import numpy as np
import pytest

from hubsite import InputError
from hubsite.highway import survey
from hubsite.report.towns_map import LARGEST
from hubsite.store.picture_file import save_picture


def test_a_small_network_gets_exact_figures_and_levels(run):
    found = json.loads(run("inspect roads.csv --json").out)
    assert (found["nodes"], found["edges"], found["directed"]) == (5, 4, False)
    assert found["lengths"] == {"least": 1, "median": 1.5, "greatest": 9, "zero": 0, "whole": False}
    assert found["highway_dimension"] == {
        "value": 2,
        "exact": True,
        "why_not_exact": None,
        "scales": [],
    }
    assert [found["levels"][end]["towns"] for end in (0, -1)] == [5, 1]
    text = run("inspect roads.csv").out
    assert "Highway dimension  2 (exact, for c = 8)" in text
    assert "Largest interface" in text


def test_one_way_edges_give_both_kinds_of_component_and_no_towns(run):
    Path("ways.csv").write_text("from,to,km\na,b,1\nb,a,0\nb,c,2\nx,y,1\n")
    found = json.loads(run("inspect ways.csv --directed --json").out)
    assert found["components"] == {
        "weak": {"number": 2, "largest": 3},
        "strong": {"number": 4, "largest": 2},
    }
    assert (found["levels"], found["lengths"]["zero"]) == ([], 1)
    code, out, _ = run("inspect ways.csv --directed")
    assert code == 0
    assert "Strong components  4, the largest with 2 nodes" in out
    assert "No table of towns. Towns need distances that are the same both ways" in out


def test_a_large_network_gets_a_labelled_estimate(run):
    run("generate hub 5000 --hubs 1 --out star")
    text = run("inspect star/edges.csv --nodes star/nodes.csv").out
    assert "about 1 (an estimate, for c = 8)" in text
    assert "No table of towns" in text
    dimension = json.loads(run("inspect star/edges.csv --json").out)["highway_dimension"]
    assert not dimension["exact"]
    assert {scale["hubs"] for scale in dimension["scales"]} == {1}


@pytest.mark.parametrize("rows", ["a,a,1", "a,b,0", "a,a,1\nb,b,1"])
def test_a_network_without_any_distance(run, rows):
    Path("flat.csv").write_text(f"from,to,km\n{rows}\n")
    assert "0 (exact" in run("inspect flat.csv").out
    assert json.loads(run("inspect flat.csv --json").out)["highway_dimension"]["value"] == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("inspect none.csv", "No such file"),
        ("inspect roads.csv --rho 0", "rho must be"),
        ("inspect roads.csv --rho nan", "rho must be"),
        ("inspect roads.csv --seed -1", "seed must be"),
        ("inspect roads.csv --weight miles", "miles"),
    ],
)
def test_bad_input(run, line, message):
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert message in err


@pytest.fixture
def places(run):
    Path("places.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,2\nd,9,8\n")
    return "--nodes", "places.csv"


def test_a_picture_leaves_the_json_alone_and_spells_out_what_its_font_lacks(run, places, recwarn):
    Path("roads.csv").rename("東京$^$.csv")
    code, out, err = run("inspect 東京$^$.csv --json --picture towns.PNG", *places)
    assert (code, json.loads(out)["nodes"]) == (0, 5)
    assert "Drawn in towns.PNG." in err
    pixels = matplotlib.image.imread("towns.PNG")[..., :3]
    panels = pixels[: len(pixels) * 4 // 5]
    assert (np.abs(panels - matplotlib.colors.to_rgb(LARGEST)) < 0.01).all(axis=2).any()
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_picture_says_what_it_shows_and_keeps_a_name_as_text(run, places, recwarn):
    name = "<script>=1+1&東京$a$.csv"
    Path("roads.csv").rename(name)
    with matplotlib.rc_context({"text.usetex": True}):
        assert run(f"inspect {name} --directed --picture towns.svg", *places).code == 0
    text = " ".join(" ".join(ElementTree.parse("towns.svg").getroot().itertext()).split())
    for words in (
        name,
        "whole network of 5 nodes",
        "two-way",
        "coordinates: 1 node",
        "Sprawl",
        "Hub",
    ):
        assert words in text
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


@pytest.mark.parametrize("rows", ["a,a,1", "a,b,0\nc,c,1"])
def test_a_picture_of_a_network_without_any_distance(run, places, rows):
    Path("flat.csv").write_text(f"from,to,km\n{rows}\n")
    assert run("inspect flat.csv --picture towns.pdf", *places).code == 0
    assert Path("towns.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--nodes places.csv --picture towns.jpg", "must end in .png, .svg or .pdf"),
        ("--nodes places.csv --picture mine.png", "mine.png exists"),
        ("--nodes places.csv --picture link.png", "link.png exists"),
        ("--nodes places.csv --picture none/towns.png", "Cannot save the picture"),
        ("--nodes places.csv --picture mine.png/towns.png", "Cannot save the picture"),
        ("--picture towns.png", "needs coordinates"),
        ("--nodes places.csv --picture bare.png", "needs matplotlib, from hubsite's report extra"),
    ],
)
@pytest.mark.usefixtures("places")
def test_a_picture_is_refused_before_the_work(run, monkeypatch, flags, message):
    Path("mine.png").write_text("mine")
    Path("link.png").symlink_to("nowhere")
    monkeypatch.setattr(survey, "survey", None)
    if "bare" in flags:
        monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    before = set(Path().iterdir())
    code, out, err = run(f"inspect roads.csv {flags}")
    assert (code, out) == (2, "")
    assert message in err
    assert (set(Path().iterdir()), Path("mine.png").read_text()) == (before, "mine")


def test_a_picture_is_saved_whole_and_over_nothing(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    save_picture(tmp_path / "a.png", b"first")
    with pytest.raises(InputError, match="exists"):
        save_picture(tmp_path / "a.png", b"second")
    monkeypatch.setattr(os, "link", refuse)
    save_picture(tmp_path / "b.png", b"with no links")
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(InputError, match="No space left"):
        save_picture(tmp_path / "c.png", b"third")
    saved = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert saved == {"a.png": b"first", "b.png": b"with no links"}

import json
from pathlib import Path

import pytest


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

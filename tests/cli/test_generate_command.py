import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from faces import data_of

import hubsite
from hubsite.network.generators import appendix_graph, hub_and_spoke, road_network
from hubsite.store import network_writer


def suggested(run, outcome):
    """The results of the solve commands that were printed."""
    lines = [shlex.split(line) for line in outcome.out.splitlines() if line.startswith("  hubsite")]
    return [json.loads(run("", *words[1:], "--json").out) for words in lines]


def formula(variables, *clauses):
    rows = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    Path("f.cnf").write_text("\n".join([f"p cnf {variables} {len(clauses)}", *rows]))


@pytest.mark.parametrize(
    ("line", "make"),
    [
        ("road 500 --seed 4", lambda: road_network(500, seed=4)),
        ("road 1", lambda: road_network(1)),
        ("hub 80 --hubs 3 --seed 2", lambda: hub_and_spoke(80, hubs=3, seed=2)),
        ("appendix 8 2", lambda: appendix_graph(8, 2)),
    ],
)
def test_the_files_hold_the_network_and_the_suggested_command_runs(run, monkeypatch, line, make):
    monkeypatch.setattr(network_writer, "_ROWS_AT_ONCE", 64)
    outcome, made = run(f"generate {line} --out", "new/my maps"), make()
    assert outcome.code == 0
    read = hubsite.read_network("new/my maps/edges.csv", nodes="new/my maps/nodes.csv")
    order = np.array(read.ids, int)
    assert sorted(order) == list(made.ids)
    assert (
        data_of(read).graph.to_scipy() != data_of(made).graph.to_scipy()[order][:, order]
    ).nnz == 0
    assert data_of(read).details.coordinates == pytest.approx(
        data_of(made).details.coordinates[order], abs=0.01
    )
    (result,) = suggested(run, outcome)
    assert len(result["sites"]) == (1 if made.n_nodes == 1 else 10)


def test_no_file_is_overwritten(run):
    Path("nodes.csv").write_text("mine")
    code, _, err = run("generate road 50 --out .")
    assert (code, "nodes.csv exists" in err) == (2, True)
    assert Path("nodes.csv").read_text() == "mine"
    assert not Path("edges.csv").exists()


def test_a_failed_write_leaves_no_files(run, monkeypatch):
    def full(_):
        yield "id,x,y"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(network_writer, "_node_table", full)
    code, _, err = run("generate hub 50 --out made")
    assert (code, "No space left" in err) == (2, True)
    assert not list(Path("made").iterdir())


def test_a_small_formula_is_written_decided_and_solved(run):
    formula(2, (1, 2), (-1,))
    outcome = run("generate sat f.cnf --power 2 --decide --out made")
    threshold = 2 + 88**2 + 88**4
    assert f" {threshold}\n" in outcome.out
    assert f" {threshold + 2}\n" in outcome.out
    assert "Assignment  -1 2" in outcome.out
    results = suggested(run, outcome)
    assert [result["cost"] for result in results] == [threshold, threshold + 2]
    assert [sorted(result["sites"]) for result in results] == [["f1", "t2"]] * 2


def test_files_beyond_float64_must_be_asked_for(run):
    formula(1, *[(1,)] * 11, (-1,))
    code, out, err = run("generate sat f.cnf --decide --out made")
    assert (code, "Unsatisfiable" in out, "--beyond-float" in err) == (2, True, True)
    assert not Path("made").exists()
    outcome = run("generate sat f.cnf --out made --beyond-float")
    assert "`hubsite solve` cannot decide it" in outcome.out
    assert suggested(run, outcome) == []
    assert Path("made/edges.csv").read_text().endswith(f"v12,f1,{88**12}\n")


def test_a_threshold_of_many_thousand_digits_is_printed_in_full(run):
    formula(1, (1,))
    code, out, _ = run("generate sat f.cnf --power 3000")
    assert (code, len(out.split()[-1]), int(out[-9:])) == (0, 5834, (88**3000 + 2) % 10**8)


def test_an_empty_clause_keeps_its_client(run):
    formula(1, ())
    assert "Clause 1 is empty" in run("generate sat f.cnf --out made --beyond-float").out
    assert hubsite.read_network("made/edges.csv").ids == ("u1", "t1", "f1", "v1")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate ring 5", "No such command"),
        ("generate road 5", "--out"),
        ("generate road 0 --out made", "nodes must be"),
        ("generate appendix 9 2 --out made", "at most 8"),
        ("generate hub 5 --out roads.csv", "Cannot write to roads.csv"),
        ("generate sat roads.csv", "Expected 'p cnf"),
        ("generate sat f.cnf --power 0", "power must be"),
        ("generate sat f.cnf --beyond-float", "Add --out"),
    ],
)
def test_bad_input(run, line, message):
    formula(1, (1,))
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert message in err

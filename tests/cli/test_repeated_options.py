"""No value of an option is dropped in silence."""

import json
from pathlib import Path

import pytest

from hubsite.cli.shared import settings_of
from hubsite.inputs import job


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("solve -k 1", "--costs"),
        ("solve roads.csv -k 1", "--candidates"),
        ("solve roads.csv -k 1", "--start-file"),
        ("evaluate roads.csv", "--open-file"),
        ("sweep roads.csv -k 1:2", "--demand"),
        ("inspect roads.csv", "--nodes"),
    ],
)
def test_two_files_are_an_error(run, command, flag):
    code, _, err = run(f"{command} {flag} a.csv {flag}=b.csv")
    assert (code, f"{flag} takes one file, but is given 'a.csv', 'b.csv'" in err) == (2, True)


def test_the_same_again_and_lists_pass_without_a_word(run):
    line = "solve roads.csv --demand people.csv --demand ./people.csv -k 2 -k2 --json --json"
    _, out, err = run(f"{line} --required a --required d --column source=from --column source=from")
    assert (json.loads(out)["sites"], "Warning" in err) == (["a", "d"], False)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("solve roads.csv -k 1 -k 2", "-k is given more than once: '2' counts, not '1'."),
        ("sweep roads.csv -k 1:2 -k 3", "'3' counts, not '1:2'"),
        ("evaluate roads.csv --open a --weight m --weight km", "'km' counts, not 'm'"),
        ("solve roads.csv -k 1 --column source=x --column source=from", "--column source= is"),
        ("generate road 9 --out a --out b", "--out is given more than once: 'b' counts"),
    ],
)
def test_the_last_plain_value_counts_and_is_named(run, line, told):
    code, _, err = run(line)
    assert (code, told in err, Path("a").exists()) == (0, True, False)


def test_one_layer_under_two_names(run, capsys):
    assert settings_of({"layers": {"costs": "A", "": "B"}}, "costs").layers == {"costs": "B"}
    assert "--layer is given more than once: 'B' counts, not 'A'" in capsys.readouterr().err
    assert "'B' counts, not 'A'" in run("solve roads.csv -k 1 --layer A --layer B").err


def test_an_early_end_of_data_is_explained(run, monkeypatch):
    def cut_short(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(job, "load_job", cut_short)
    code, _, err = run("solve roads.csv -k 1")
    assert (code, "Ran out of input" in err, "Aborted" in err) == (2, True, False)

"""The quick reader of command lines gives what Typer gives, or leaves the line to it."""

import inspect
import random
from typing import get_args

import pytest
import typer

from hubsite.cli.commands import NAMES, command_named
from hubsite.cli.plain_line import plain_values
from hubsite.cli.with_typer import Grouped, for_typer

USUAL = ["0", "7", "1.5", "2e-3", "from-site", "ptas", "a,b", "x=y", "roads.csv", "~/é", "./a/"]
ODD = ["", " 7", "07", "-1", "1_0", "1.", "1e999", "inf", "9" * 30, "--", "-", "-k3", "--eps=1"]


@pytest.mark.parametrize("name", NAMES)
def test_it_agrees_with_typer(name):
    seen, rng = {}, random.Random(0)

    def command(**values):
        seen.update(values)

    command.__signature__ = signature = inspect.signature(command_named(name))
    (app := typer.Typer(add_completion=False)).command(cls=Grouped)(for_typer(command))
    parser = typer.main.get_command(app)
    usages = [get_args(one.annotation)[1] for one in signature.parameters.values()]
    places = ["a"] * sum(usage.flag is None for usage in usages) + ["--out", "b"] * (
        name == "prepare"
    )
    flags = [usage.flag for usage in usages if usage.flag] or ["--help"]
    by_kind = dict(get_args(one.annotation) for one in signature.parameters.values())
    lines = [[*places, flag, *value] for flag in flags for value in ([], ["7"])]
    lines += [[*places, one.flag or "", word] for one in by_kind.values() for word in USUAL + ODD]
    lines += [rng.choices([*flags, *3 * USUAL, *ODD], k=rng.randrange(6)) for _ in range(100)]
    plain = [(line, values) for line in lines if (values := plain_values(command, line))]
    assert plain
    for line, values in plain:
        parser.main(line, standalone_mode=False)
        for key, value in values.items():
            assert value == seen[key] or (value, seen[key]) == (None, []), (line, key)
            assert isinstance(seen[key], type(value)) or value is None, (line, key)


def test_a_usual_line_is_plain_and_a_repeat_is_not():
    line = "roads.csv -k 10 --eps 0.05 --direction from-site --required a,b --out plan --json"
    assert plain_values(command_named("solve"), line.split())
    assert plain_values(command_named("solve"), [*line.split(), "-k", "10"]) is None

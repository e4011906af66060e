"""--speed, --no-turns and --access, as they are parsed and saved."""

import json
from pathlib import Path

import pytest

from hubsite import InputError, read_network
from hubsite.model.settings import OF_TRUE_TIMES, Settings
from hubsite.store.saved_fields import Fields, settings_json


def test_they_are_saved_only_if_one_is_set():
    assert not settings_json(Settings()).keys() & set(OF_TRUE_TIMES)
    for settings in (
        Settings(turns=False),
        Settings(speed="4.5"),
        Settings(speed="kph", access=True),
    ):
        saved = json.loads(json.dumps(settings_json(settings)))
        assert Fields(Path(), saved).declared(Settings) == settings


def test_turns_are_refused_where_there_are_none(run):
    assert (
        "--no-turns (turns= in Python) does not apply" in run("solve roads.csv -k 1 --no-turns").err
    )


@pytest.mark.parametrize("speed", [0, -3, "inf", True])
def test_a_speed_is_positive(speed):
    with pytest.raises(InputError, match="speed must be a finite number above 0"):
        read_network("roads.csv", speed=speed)

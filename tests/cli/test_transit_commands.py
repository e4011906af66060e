"""--transit in each command, and in saved plans."""

import hashlib
import json
from pathlib import Path

import pytest
from binary_files import zipped

import hubsite
from hubsite.inputs.networks.gtfs import network

TOWN = "town.csv --nodes spots.csv --transit bus.zip --transit tram.zip"


def feed(west, east, ride, **others):
    """A vehicle each way every ten minutes."""
    calls = (
        f"{trip},7:00:00,,{one},1\n{trip},7:{ride:02}:00,,{other},2\n"
        for trip, one, other in ("1WE", "2EW")
    )
    texts = {
        "stops": f"stop_id,stop_lon,stop_lat\nW,{west},1\nE,{east},1\n",
        "trips": "trip_id,service_id\n1,all\n2,all\n",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(calls),
        "calendar_dates": "service_id,date,exception_type\nall,20240102,1\n",
        "frequencies": "trip_id,start_time,end_time,headway_secs\n1,6:00,9:00,600\n2,6:00,9:00,600",
    }
    return zipped({f"{name}.txt": text.encode() for name, text in (texts | others).items()})


@pytest.fixture(autouse=True)
def town(run):
    Path("town.csv").write_text("from,to,metres\na,b,12000\nb,c,12000\n")
    Path("spots.csv").write_text("id,lon,lat\na,0.1,1\nb,0.2,1\nc,0.3,1\n")
    Path("bus.zip").write_bytes(feed(0.1, 0.2, 4))
    Path("tram.zip").write_bytes(feed(0.2, 0.3, 6))


@pytest.mark.parametrize("copy", ["", "--no-problem-copy"])
def test_a_plan_records_each_feed(run, copy):
    solve = f"solve {TOWN} -k 1 --out plan {copy}"
    saved = json.loads(run(f"{solve} --json").out)
    assert (saved["sites"], saved["cost"]) == (["b"], pytest.approx(9 + 11))
    for role, name in ("transit", "bus.zip"), ("transit_2", "tram.zip"):
        assert (
            saved["inputs"][role]["sha256"] == hashlib.sha256(Path(name).read_bytes()).hexdigest()
        )
    assert Path("plan/report.html").exists()
    assert run("verify plan").code == run(f"{solve} --resume --no-report").code == 0
    with pytest.raises(hubsite.InputError, match="inner node"):
        hubsite.evaluate(hubsite.Result.load("plan").problem, ["W@transit"])

    fewer = solve.replace("--transit tram.zip", "")
    assert "It was solved with a transit_2 file" in run(f"{fewer} --resume").err
    Path("tram.zip").write_bytes(feed(0.2, 0.3, 7))
    assert "tram.zip is not the one that it was solved with" in run(f"{solve} --resume").err
    assert "tram.zip has changed since the solve" in "".join(run("verify plan")[1:])


def test_the_other_commands_take_feeds(run):
    assert json.loads(run(f"evaluate {TOWN} --open a --json").out)["cost"] == pytest.approx(29)
    plans = json.loads(run(f"sweep {TOWN} -k 1,2 --json").out)["plans"]
    assert [plan["cost"] for plan in plans] == pytest.approx([20, 9])
    assert "tram.zip: 2 stations on the streets" in run(f"inspect {TOWN}").out
    assert "Add a NETWORK" in run("inspect --transit bus.zip").err
    assert "--transit applies to a network" in run("solve --costs x.csv --transit bus.zip").err


def test_a_plan_of_the_first_release_keeps_the_time_of_every_change(run, monkeypatch):
    rules = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nW,W,2,180"
    Path("bus.zip").write_bytes(feed(0.1, 0.2, 4, transfers=rules))
    with monkeypatch.context() as patch:
        patch.setattr(network, "where_of_use", lambda within, _: within)
        saved = json.loads(run("solve bus.zip -k 1 --out plan --no-problem-copy --json").out)
    assert saved["cost"] == pytest.approx(9 + 1.5)
    saved = json.loads((path := Path("plan/result.json")).read_text())
    for release, code in ("0.1.0", 0), ("0.2.0", 1):
        path.write_text(json.dumps(saved | {"hubsite_version": release}))
        assert run("verify plan").code == code

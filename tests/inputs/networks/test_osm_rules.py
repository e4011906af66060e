"""Each rule for OpenStreetMap tags, on a tiny file."""

import random
from collections import UserDict

import pytest
from osm_maps import STEP, arcs, node, reaches, road, way, write

from hubsite.errors import InputError
from hubsite.inputs.networks.osm import passage, read_osm
from hubsite.inputs.networks.osm.access import BARRIER_KEYS, stops
from hubsite.inputs.networks.osm.landmarks import WATER_KEYS, water_of
from hubsite.inputs.networks.osm.modes import MODES

BOTH, FORWARD, BACKWARD, CLOSED = {(1, 2), (2, 1)}, {(1, 2)}, {(2, 1)}, set()


@pytest.fixture
def travel(tmp_path):
    """The km/h of each arc of a lone way, which is residential unless the tags say otherwise."""

    def speeds(tags, mode):
        path = write(tmp_path, node(1), node(2), road(1, [1, 2], tags))
        try:
            edges = read_osm(path, mode=mode)
        except InputError as error:
            if "no roads" not in str(error):
                raise
            return {}
        return {ends: STEP / minutes * 0.06 for ends, minutes in arcs(edges).items()}

    return speeds


@pytest.mark.parametrize(
    ("tags", "drive", "bike", "walk"),
    [
        ("", BOTH, BOTH, BOTH),
        ("oneway=yes", FORWARD, FORWARD, BOTH),
        ("oneway=true", FORWARD, FORWARD, BOTH),
        ("oneway=1", FORWARD, FORWARD, BOTH),
        ("oneway=-1", BACKWARD, BACKWARD, BOTH),
        ("oneway=no", BOTH, BOTH, BOTH),
        ("oneway=alternating", BOTH, BOTH, BOTH),
        ("oneway=reversible", CLOSED, CLOSED, BOTH),
        ("junction=roundabout", FORWARD, FORWARD, BOTH),
        ("junction=circular", FORWARD, FORWARD, BOTH),
        ("junction=roundabout,oneway=no", BOTH, BOTH, BOTH),
        ("highway=motorway", FORWARD, CLOSED, CLOSED),
        ("highway=motorway,oneway=no", BOTH, CLOSED, CLOSED),
        ("highway=motorway,oneway=-1", BACKWARD, CLOSED, CLOSED),
        ("highway=motorway_link", BOTH, CLOSED, CLOSED),
        ("oneway=yes,oneway:bicycle=no", FORWARD, BOTH, BOTH),
        ("oneway=yes,oneway:bicycle=-1", FORWARD, BACKWARD, BOTH),
        ("oneway:bicycle=yes", BOTH, FORWARD, BOTH),
        ("oneway=yes,cycleway:left=opposite_lane", FORWARD, BOTH, BOTH),
        ("oneway:motor_vehicle=yes", FORWARD, BOTH, BOTH),
        ("oneway:foot=yes", BOTH, BOTH, FORWARD),
        ("access=no", CLOSED, CLOSED, CLOSED),
        ("access=private", CLOSED, CLOSED, CLOSED),
        ("access=destination", BOTH, BOTH, BOTH),
        ("access=psv", CLOSED, BOTH, BOTH),
        ("access=no,foot=yes", CLOSED, CLOSED, BOTH),
        ("access=no,bicycle=designated", CLOSED, BOTH, CLOSED),
        ("access=no,vehicle=yes", BOTH, BOTH, CLOSED),
        ("access=yes,vehicle=no", CLOSED, CLOSED, BOTH),
        ("vehicle=no,motor_vehicle=yes", BOTH, CLOSED, BOTH),
        ("motor_vehicle=no,motorcar=yes", BOTH, BOTH, BOTH),
        ("motor_vehicle=yes,motorcar=no", CLOSED, BOTH, BOTH),
        ("motor_vehicle=agricultural; forestry", CLOSED, BOTH, BOTH),
        ("motor_vehicle=delivery;destination", BOTH, BOTH, BOTH),
        ("motor_vehicle:backward=no", FORWARD, BOTH, BOTH),
        ("bicycle=use_sidepath,foot=no", BOTH, CLOSED, CLOSED),
        ("highway=service,service=emergency_access", CLOSED, BOTH, BOTH),
        ("highway=footway,access=yes", CLOSED, BOTH, BOTH),
        ("highway=track,motorcar=yes", BOTH, BOTH, BOTH),
        ("highway=steps,motorcar=yes", CLOSED, BOTH, BOTH),
        ("highway=cycleway", CLOSED, BOTH, CLOSED),
        ("highway=cycleway,foot=designated", CLOSED, BOTH, BOTH),
        ("highway=trunk", BOTH, CLOSED, CLOSED),
        ("highway=trunk,sidewalk=both", BOTH, CLOSED, BOTH),
        ("highway=primary,motorroad=yes", BOTH, CLOSED, CLOSED),
        ("highway=,man_made=pier", CLOSED, BOTH, BOTH),
        ("highway=,railway=platform", CLOSED, BOTH, BOTH),
        ("highway=,railway=rail,foot=yes", CLOSED, CLOSED, CLOSED),
        ("highway=,route=ferry", BOTH, BOTH, BOTH),
        ("highway=,route=ferry,motor_vehicle=no", CLOSED, BOTH, BOTH),
        ("highway=,route=shuttle_train", BOTH, CLOSED, CLOSED),
        ("area=yes", CLOSED, BOTH, BOTH),
        ("highway=pedestrian,area=yes", CLOSED, BOTH, BOTH),
        ("highway=,railway=platform,area=yes", CLOSED, BOTH, BOTH),
        ("highway=pedestrian,area=yes,access=private", CLOSED, CLOSED, CLOSED),
        *(
            (f"access={value}", CLOSED, BOTH, BOTH)
            for value in ("emergency_vehicle", "residents", "minibus", "share_taxi", "psv;taxi")
        ),
        ("access=private;", CLOSED, CLOSED, CLOSED),
        ("access=Private", CLOSED, CLOSED, CLOSED),
        ("access=private;farmers", CLOSED, CLOSED, CLOSED),
        ("access=unknown", BOTH, BOTH, BOTH),
        ("access=residents;customers", BOTH, BOTH, BOTH),
        ("highway=track,motorcar=forestry;destination", BOTH, BOTH, BOTH),
        ("foot=use_sidepath", BOTH, BOTH, CLOSED),
        ("hov=designated", CLOSED, BOTH, BOTH),
        ("hov:lanes=designated|designated", CLOSED, BOTH, BOTH),
        ("hov:lanes=designated|yes", BOTH, BOTH, BOTH),
        ("hov=designated,hov:lanes=designated|yes", BOTH, BOTH, BOTH),
        ("highway=trunk,sidewalk:right=yes", BOTH, CLOSED, BOTH),
        ("highway=ice_road", BOTH, CLOSED, CLOSED),
        ("oneway:vehicle=yes", FORWARD, FORWARD, BOTH),
        ("oneway=yes,cycleway:both=opposite", FORWARD, BOTH, BOTH),
        ("oneway=yes,cycleway:left=lane,cycleway:left:oneway=-1", FORWARD, BOTH, BOTH),
        ("oneway=yes,cycleway:left=separate,cycleway:left:oneway=no", FORWARD, FORWARD, BOTH),
        ("oneway=-1,cycleway:left=lane,cycleway:left:oneway=-1", BACKWARD, BACKWARD, BOTH),
        ("highway=demolished,foot=yes", CLOSED, CLOSED, CLOSED),
        ("highway=,disused:highway=primary", CLOSED, CLOSED, CLOSED),
        ("highway=,route=ferry,proposed=yes", CLOSED, CLOSED, CLOSED),
        ("proposed=primary", BOTH, BOTH, BOTH),
        ("highway=construction,foot=yes", CLOSED, CLOSED, CLOSED),
        ("highway=proposed,bicycle=yes", CLOSED, CLOSED, CLOSED),
        ("construction=yes", CLOSED, CLOSED, BOTH),
        ("construction=minor", BOTH, BOTH, BOTH),
        ("proposed=yes", BOTH, BOTH, BOTH),
        ("impassable=yes", CLOSED, CLOSED, CLOSED),
        ("smoothness=impassable", CLOSED, BOTH, BOTH),
    ],
)
def test_directions_and_access(travel, tags, drive, bike, walk):
    assert [set(travel(tags, mode)) for mode in ("drive", "bike", "walk")] == [drive, bike, walk]


@pytest.mark.parametrize(
    ("value", "limit"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("30 mph", 48.28032),
        ("10 knots", 18.52),
        ("DE:urban", 50),
        ("RU:urban", 60),
        ("DE:rural", 100),
        ("DE:zone:30", 30),
        ("GB:zone20", 32.18688),
        ("GB:nsl_single", 96.56064),
        ("none", 140),
        ("walk", 7),
        ("50;70", 50),
        ("70; 0; 50", 50),
        *((value, None) for value in ("0", "-5", "signals", "nan", "inf", "1e9", "²", "")),
    ],
)
def test_cars_average_four_fifths_of_the_limit(travel, value, limit):
    speed = 25 if limit is None else 0.8 * limit
    assert travel(f"maxspeed={value}", "drive")[1, 2] == pytest.approx(speed)


@pytest.mark.parametrize(
    ("tags", "mode", "forward", "backward"),
    [
        ("highway=primary", "drive", 65, 65),
        ("highway=track,motor_vehicle=yes", "drive", 10, 10),
        ("maxspeed=50,maxspeed:backward=30", "drive", 40, 24),
        ("source:maxspeed=DE:urban", "drive", 40, 40),
        ("maxspeed:type=GB:nsl_restricted", "drive", 38.624256, 38.624256),
        ("zone:maxspeed=DE:30,zone:traffic=DE:urban", "drive", 24, 24),
        ("source:maxspeed=sign,zone:traffic=FR:rural", "drive", 64, 64),
        ("maxspeed=30,source:maxspeed=DE:urban", "drive", 24, 24),
        ("maxspeed=signals,maxspeed:type:forward=DE:urban", "drive", 40, 25),
        ("highway=living_street,zone:traffic=DE:urban", "drive", 10, 10),
        ("maxspeed=50,maxspeed:advisory=20", "drive", 16, 16),
        ("maxspeed=50,maxspeed:advisory:backward=20", "drive", 40, 16),
        ("maxspeed=50,maxspeed:advisory=80", "drive", 40, 40),
        ("maxspeed=50,maxspeed:motorcar=30,maxspeed:hgv=10", "drive", 24, 24),
        ("maxspeed=50,maxspeed:bicycle=10", "bike", 10, 10),
        ("maxspeed=50", "walk", 5, 5),
        ("maxspeed=50", "bike", 15, 15),
        ("maxspeed=10", "bike", 10, 10),
        ("bicycle=dismount", "bike", 4, 4),
        ("highway=footway", "bike", 4, 4),
        ("highway=footway,bicycle=yes", "bike", 15, 15),
        ("highway=steps,bicycle=yes", "bike", 2, 2),
        ("route=ferry,maxspeed=50,duration=soon", "drive", 5, 5),
        ("duration=10", "drive", 25, 25),
    ],
)
def test_speeds(travel, tags, mode, forward, backward):
    assert travel(tags, mode) == pytest.approx({(1, 2): forward, (2, 1): backward})


@pytest.mark.parametrize("duration", ["90", "90 min", "1:30", "01:29:60", "PT1H30M"])
def test_a_ferry_spreads_its_duration_over_its_length(tmp_path, duration):
    ferry = way(1, [1, 2, 4], f"route=ferry,oneway=yes,duration={duration}")
    path = write(tmp_path, *map(node, (1, 2, 4, 9)), ferry, road(2, [2, 9]))
    minutes, metres = arcs(read_osm(path)), arcs(read_osm(path, weight="length"))
    assert (minutes[1, 2], minutes[2, 4]) == pytest.approx((30, 60))
    assert (2, 1) not in minutes
    assert metres[1, 2] == pytest.approx(STEP)


def test_a_clipped_ferry_ignores_its_duration(tmp_path):
    path = write(tmp_path, node(1), node(2), way(1, [1, 2, 3], "route=ferry,duration=10:00"))
    assert arcs(read_osm(path))[1, 2] == pytest.approx(STEP / 5000 * 60)


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ("barrier=bollard", "bike walk"),
        ("barrier=block", "bike walk"),
        ("barrier=bollard,bollard=rising", "drive bike walk"),
        ("barrier=bollard,motorcar=yes", "drive bike walk"),
        ("barrier=kerb", "bike walk"),
        ("barrier=kerb,kerb=lowered", "drive bike walk"),
        ("barrier=kerb,highway=crossing", "drive bike walk"),
        ("highway=crossing,bicycle=no", "drive bike walk"),
        ("barrier=gate", "drive bike walk"),
        ("barrier=toll_booth", "drive bike walk"),
        ("barrier=gate,access=private", ""),
        ("barrier=gate,access=no,foot=yes", "walk"),
        ("barrier=cycle_barrier,bicycle=no", "walk"),
        ("barrier=fence", ""),
        ("barrier=fence,sensory=audible", "drive bike walk"),
        ("barrier=gate,locked=yes,foot=yes", "walk"),
        ("barrier=lift_gate,access=residents", "bike walk"),
        ("motor_vehicle=no", "bike walk"),
    ],
)
def test_barriers(tmp_path, tags, passing):
    path = write(tmp_path, node(1), node(2, tags), node(3), road(1, [1, 2, 3]))
    modes = [mode for mode in ("drive", "bike", "walk") if reaches(read_osm(path, mode=mode), 1, 3)]
    assert modes == passing.split()


@pytest.mark.parametrize(
    ("tags", "usable"),
    [
        ("", True),
        ("bridge=yes", True),
        ("tunnel=no", True),
        ("tunnel=building_passage", True),
        ("tunnel=yes", False),
        ("highway=motorway", False),
        ("highway=motorway_link", False),
        ("route=ferry", False),
    ],
)
def test_where_trips_can_start(tmp_path, tags, usable):
    edges = read_osm(write(tmp_path, node(1), node(2), road(1, [1, 2], tags)))
    assert edges.details.ways.usable.tolist() == [usable]


@pytest.mark.parametrize("mode", MODES.values(), ids=MODES)
def test_rules_read_only_the_keys_that_they_are_shown(mode):
    class Watched(UserDict):
        def __contains__(self, key):
            asked.add(key)
            return key in self.data

        def get(self, key, default=None):
            asked.add(key)
            return self.data.get(key, default)

    rng, asked = random.Random(0), set()
    values = ("yes", "no", "primary", "trunk", "ferry", "fence", "water", "lane", "50")
    for rule, keys in (
        (lambda tags: passage.travel(tags, mode), passage.TRAVEL_KEYS),
        (lambda tags: stops(tags, mode), {*BARRIER_KEYS, *mode.access_keys}),
        (water_of, set(WATER_KEYS)),
    ):
        asked.clear()
        for _ in range(1000):
            some = ["highway", *rng.sample(sorted(keys), 4)]
            rule(Watched({key: rng.choice(values) for key in some}))
        assert asked <= keys

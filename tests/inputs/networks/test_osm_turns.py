import json
import random
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from osm_maps import STEP, node, restriction, road, write
from turn_search import Streets, trips_of

import hubsite
from hubsite import cli
from hubsite.api.faces import data_of
from hubsite.network import turns
from hubsite.report.plan_scene import plan_scene

# From 1, a left turn at 3 reaches 2 in two steps. Round the one-way block it takes four.
BLOCK = (
    *(node(id, at=at) for id, at in enumerate([(1, 0), (0, 1), (1, 1), (1, 2), (0, 2)], 1)),
    road(1, [1, 3]),
    road(2, [3, 2]),
    road(3, [3, 4, 5, 2], "oneway=yes"),
)
NO_LEFT = restriction(1, "no_left_turn", [1], 3, [2])


def read(folder, *items, **options):
    return hubsite.read_network(write(folder, *items), weight="length", **options)


def trips(network, clients, sites, direction="to-site"):
    demand = clients if isinstance(clients, pd.DataFrame) else dict.fromkeys(clients, 1)
    problem = hubsite.Problem(network, k=1, demand=demand, candidates=sites, direction=direction)
    return trips_of(data_of(problem))


def steps(network, origin=1, destination=2):
    return round(trips(network, [origin], [destination]).item() / STEP, 3)


def points(places):
    rows = [(f"p{id}", east / 1000, north / 1000) for id, (east, north) in places.items()]
    return pd.DataFrame(rows, columns=["id", "lon", "lat"])


@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ("", "drive bike"),
        ("except=psv;bicycle", "drive"),
        ("except=motorcar", "bike"),
        ("except=bus; motor_vehicle", "bike"),
        ("except=taxi", "drive bike"),
        ("restriction=,restriction:motorcar=no_left_turn", "drive"),
        ("restriction=,restriction:motor_vehicle=no_left_turn", "drive"),
        ("restriction=,restriction:vehicle=no_left_turn", "drive bike"),
        ("restriction=,restriction:bicycle=no_left_turn", "bike"),
        ("restriction=,restriction:hgv=no_left_turn", ""),
        ("restriction:bicycle=give_way", "drive"),
        ("type=restriction:motorcar", "drive"),
        ("type=restriction:hgv", ""),
        ("restriction=no_entry", "drive bike"),
        ("restriction=no_exit", "drive bike"),
        ("restriction=no_right_turn_on_red", ""),
        ("restriction=,restriction:conditional=no_left_turn @ (07:00-09:00)", ""),
        ("restriction:conditional=none @ (22:00-06:00)", "drive bike"),
        ("hour_on=7,hour_off=9", ""),
    ],
)
def test_whom_a_restriction_binds(tmp_path, tags, bound):
    relation = restriction(1, "no_left_turn", [1], 3, [2], tags)
    for mode in "drive", "bike", "walk":
        assert steps(read(tmp_path, *BLOCK, relation, mode=mode)) == (4 if mode in bound else 2)


def test_switched_off(tmp_path):
    assert steps(read(tmp_path, *BLOCK, NO_LEFT, turns=False)) == 2
    assert steps(read(tmp_path, *BLOCK, NO_LEFT, directed=False)) == 2
    deleted = restriction(1, "no_left_turn", [1], 3, [2], extra='action="delete"')
    assert steps(read(tmp_path, *BLOCK, deleted)) == 2


def test_what_is_not_applied_is_counted(tmp_path):
    faulty = [
        restriction(2, "only_straight_on", [1], 3, [99]),
        restriction(3, "no_left_turn", [1], 99, [2]),
        restriction(4, "no_left_turn", [], 3, [2]),
        restriction(5, "no_left_turn", [1], [], [2]),
        restriction(6, "no_left_turn", [1], [99], [2]),
        restriction(7, "only_left_turn", [2], 2, [3]),  # against a one-way street
        restriction(8, "no_parking", [1], 3, [3]),
        restriction(9, "no_straight_on", [1], 3, [3], "day_on=Monday"),
    ]
    network = read(tmp_path, *BLOCK, NO_LEFT, *faulty)
    assert data_of(network).details.notes[1] == (
        "Applied 1 turn restriction; left out 7 broken, cut off or on closed roads; ignored 1 for "
        "certain times."
    )
    assert (steps(network), list(network.ids)) == (4, [1, 2, 3])


def test_only_what_forbids_something_splits_a_junction(tmp_path):
    line = *map(node, (1, 2, 3)), road(1, [1, 2], "oneway=yes"), road(2, [2, 3], "oneway=yes")
    idle = restriction(1, "only_straight_on", [1], 2, [2])
    assert data_of(read(tmp_path, *line, idle)).details.turns is None
    assert data_of(read(tmp_path, *BLOCK, NO_LEFT)).details.turns.junction.tolist() == [2]


def test_a_car_turns_round_at_a_node_but_not_at_a_point(tmp_path):
    network = read(tmp_path, *BLOCK, node(6, at=(1.5, 1)), road(4, [3, 6]), NO_LEFT)
    homes, sites = points({1: (1, 0.5), 2: (1.1, 1), 3: (1, 1)}), points({4: (0.5, 1), 5: (1.2, 1)})
    expected = np.array([[2, 0.7], [0.6, 0.1], [0.5, 0.2]])
    assert trips(network, homes, sites) / STEP == pytest.approx(expected, abs=1e-4)


def test_a_street_that_cannot_be_left_is_outside_the_main_part(tmp_path):
    trap = node(6, at=(2, 1)), road(4, [3, 6]), restriction(2, "no_exit", [4], 3, [1, 2, 3])
    network = read(tmp_path, *BLOCK, *trap)
    assert "1 of 4 nodes, used only if named" in data_of(network).details.notes[-1]
    assert list(data_of(hubsite.Problem(network, k=1)).clients.values) == [1, 2, 3]
    assert (steps(network, 1, 6), steps(network, 6, 1)) == (2, np.inf)
    assert trips(network, points({1: (1.3, 1)}), [1]).item() == pytest.approx(STEP)


def town(seed, side=4):
    """Each way is a block or two, with two shape points to a block. Restrictions follow walks."""
    draw = random.Random(seed)
    places = {1 + at: (10 * (at % side), 10 * (at // side)) for at in range(side**2)}
    corners, ways = list(places), {}
    lines = [corners[at::side] for at in range(side)]
    for line in [*lines, *zip(*lines, strict=True)]:
        for one, other in pairwise(line):
            between = [len(places) + 1, len(places) + 2]
            for id, share in zip(between, (0.3, 0.6), strict=True):
                places[id] = np.array(places[one]) * (1 - share) + np.array(places[other]) * share
            if one != line[0] and draw.random() < 0.15:
                ways[len(ways)] += [*between, other]
            else:
                ways[len(ways) + 1] = [one, *between, other]
    items = [node(id, at=tuple(at)) for id, at in places.items()]
    for id, nodes in ways.items():
        items.append(road(id, nodes, draw.choice(["", "", "", "", "oneway=yes", "oneway=-1"])))
    for id in range(1, 30):
        walk = [draw.choice(list(ways))]
        at = via = ways[walk[0]][draw.choice([0, -1])]
        for _ in range(draw.choice([1, 1, 1, 2, 2, 3, 4])):
            walk.append(draw.choice([way for way in ways if at in (ways[way][0], ways[way][-1])]))
            at = ways[walk[-1]][0] + ways[walk[-1]][-1] - at
        if len(walk) == 2 or len(set(walk)) == len(walk):
            sign = draw.choice(["no_left_turn", "no_u_turn", "only_straight_on"])
            items.append(restriction(id, sign, walk[:1], walk[1:-1] or via, walk[-1:]))
    return places, items


@pytest.mark.filterwarnings("ignore:.*cut off from the main part")
@pytest.mark.parametrize("seed", range(12))
def test_random_towns_agree_with_a_search_over_segments(tmp_path, seed):
    places, items = town(seed)
    network, streets = read(tmp_path, *items), Streets(str(tmp_path / "map.osm"))
    expected = streets.trips(places, places)
    junctions, spots = list(network.ids), list(places)
    forms = [(junctions, junctions), (points(places), spots)]
    for clients, rows in forms:
        for sites, columns in forms:
            cells = np.ix_(np.array(rows) - 1, np.array(columns) - 1)
            for direction, matrix in ("to-site", expected), ("from-site", expected.T):
                found = trips(network, clients, sites, direction)
                np.testing.assert_allclose(found, matrix[cells], atol=0.01)
    usual = np.array(junctions)[data_of(network).details.default_nodes] - 1
    mutual = np.isfinite(expected[np.ix_(usual, usual)])
    assert mutual.all()


def test_via_ways_in_any_order(tmp_path):
    line = [*map(node, range(1, 7)), *(road(id, [id, id + 1], "oneway=yes") for id in range(1, 6))]
    network = read(tmp_path, *line, restriction(1, "no_straight_on", [1], [3, 4, 2], [5]))
    assert [steps(network, *ends) for ends in [(1, 6), (2, 6), (1, 5)]] == [np.inf, 4, 4]


def test_helsinki_agrees_with_a_search_over_segments(data):
    path = data / "osm" / "Helsinki.osm.pbf"
    network, streets = hubsite.read_network(path, weight="length"), Streets(str(path))
    nodes = [id for id in network.ids if id < 10**12 and id not in streets.barriers]
    origins = nodes[::40]
    found = trips(network, origins, nodes)
    np.testing.assert_allclose(found, streets.trips(origins, nodes), rtol=1e-9)
    free = trips(hubsite.read_network(path, weight="length", turns=False), origins, nodes)
    assert (found > free + 1).mean() > 0.05


@pytest.mark.parametrize("direction", ["to-site", "from-site"])
def test_a_plan_names_and_draws_only_the_users_nodes(tmp_path, direction):
    network = read(tmp_path, *BLOCK, NO_LEFT)
    problem = hubsite.Problem(network, k=1, direction=direction)
    result = hubsite.solve(problem)
    assert (list(result.sites), result.cost) == ([3], pytest.approx(2 * STEP))
    assert set(plan_scene(data_of(result)).segment_site.tolist()) == {0}
    result.save(tmp_path / "plan")
    again = hubsite.Result.load(tmp_path / "plan")
    assert hubsite.verify(again.problem, again).ok
    narrow = hubsite.Problem(network, k=1, candidates=[1], direction=direction)
    assert hubsite.evaluate(narrow, [3]).given.cost == pytest.approx(2 * STEP)


def test_a_site_that_is_no_candidate_among_points(tmp_path):
    homes = points({1: (1, 0.5), 2: (1, 0.25)})
    problem = hubsite.Problem(read(tmp_path, *BLOCK, NO_LEFT), k=1, demand=homes, candidates=[1])
    costs = [hubsite.evaluate(problem, [site]).given.cost / STEP for site in (2, 3)]
    assert costs == pytest.approx([7.25, 1.25])


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "_FREE_STEPS", 0)
    ids = range(2, 60)
    star = [node(1), *map(node, ids), *(road(id, [1, id]) for id in ids)]
    chain = [*map(node, range(1, 61)), *(road(id, [id, id + 1]) for id in range(1, 60))]
    for items in (
        [*star, *(restriction(id, "no_u_turn", [id], 1, [id]) for id in ids)],
        [*star, restriction(1, "no_entry", ids, 1, ids)],
        [*chain, *(restriction(id, "no_u_turn", [1], list(range(2, 59)), [59]) for id in ids)],
    ):
        with pytest.raises(hubsite.InputError, match=r"map.osm: .* limit of 5\d0 .*--no-turns"):
            read(tmp_path, *items)
        assert read(tmp_path, *items, turns=False).n_nodes >= 59


def test_a_plan_of_the_first_release_is_verified_without_them(tmp_path):
    path, plan = write(tmp_path, *BLOCK, NO_LEFT), tmp_path / "plan"
    line = "solve --no-turns -k 1 --required 2 --no-report --no-problem-copy --out"
    with pytest.raises(SystemExit):
        cli.run([*line.split(), str(plan), str(path)])
    saved = json.loads((plan / "result.json").read_text())
    del saved["settings"]["turns"]
    for release, code in ("0.1.0", 0), ("0.2.0", 1):
        (plan / "result.json").write_text(json.dumps(saved | {"hubsite_version": release}))
        with pytest.raises(SystemExit) as stop:
            cli.run(["verify", str(plan)])
        assert stop.value.code == code

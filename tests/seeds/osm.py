"""Seeds for the mutation tests."""

from osm_maps import document, node, relation, restriction, road, way
from seed_files import text

SQUARE = document(
    *(node(1), node(2), node(3, at=(2, 0)), node(4), node(5, at=(3, 1)), node(1)),
    road(1, [1, 2], "zone:maxspeed=DE:30,layer=1", extra='version="2"'),
    road(2, [3, 4]),
    way(3, [2, 5, 4, 2], ""),
    relation(1, [3, 9], "type=multipolygon,highway=pedestrian"),
)

TURNS = document(
    *(node(1), node(2), node(3), node(4), node(5, "place=town,name=Mill", at=(3, 1))),
    *(road(id, [id, id + 1], "name=High Street") for id in (1, 2, 3)),
    road(4, [2, 5, 4]),
    way(5, [1, 3, 5, 1], "natural=water"),
    restriction(1, "no_left_turn", [1], 2, [4], "except=bicycle"),
    restriction(2, "only_straight_on", [1], [2], [3]),
)

SEEDS = {
    "turns.osm": text("osm", TURNS, {"mode": "bike"}),
    "square.osm": text("osm", SQUARE, {"mode": "walk"}, {"mode": "bike", "tolerance": 200}),
}

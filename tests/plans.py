"""Small plans on networks with coordinates, for the tests of maps."""

import numpy as np
from faces import with_details

import hubsite
from hubsite.network.network import Details

HOSTILE = [
    "<script>alert(1)</script>",
    "</script><img src=x onerror=alert(2)>",
    "=1+1",
    "$$x$$ $\\frac{$",
    "@name{safe} @label{safe} <b>bold</b>",
    "<!-- {{ 7 * 7 }} &amp;",
    "東京駅",
    "مستشفى القاهرة",
]


def placed(edges, places, *, directed=False, **details):
    """`places` gives the coordinates of each node."""
    network = hubsite.Network.from_edges(edges, directed=directed, nodes=places)
    return with_details(
        network, Details(coordinates=np.array(list(places.values()), float), **details)
    )


def street(names, **details):
    """Nodes in a row, a unit apart."""
    edges = [(names[at], names[at + 1], 1) for at in range(len(names) - 1)]
    return placed(edges, {name: (at, 0) for at, name in enumerate(names)}, **details)


def grid(side):
    places = {side * row + at: (at, row) for row in range(side) for at in range(side)}
    edges = [(node, node + 1, 1) for node, (x, _) in places.items() if x + 1 < side]
    edges += [(node, node + side, 1) for node, (_, y) in places.items() if y + 1 < side]
    return placed(edges, places)


def with_sites(network, sites, **settings):
    """The plan that opens just these."""
    problem = hubsite.Problem(network, k=len(sites), candidates=sites, required=sites, **settings)
    return hubsite.solve(problem)


ODD = {
    "one node": lambda: hubsite.Problem(placed([], {"a": (151.2, -33.9)}, geographic=True), k=1),
    "no demand": lambda: hubsite.Problem(street("abc"), k=1, demand=0),
    "no site": lambda: hubsite.Problem(street("abc"), opening_cost=99, cutoff=1),
    "a site with no place": lambda: hubsite.Problem(
        placed([(1, 2, 1e-9)], {1: (np.nan, np.nan), 2: (0, 0)}), k=1, required=[1]
    ),
    "a matrix": lambda: hubsite.Problem.from_cost_matrix([[1e20, np.inf], [2, 3]], k=1),
}

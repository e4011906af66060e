"""Small plans on networks with coordinates, for the tests of what is shown to people."""

from itertools import pairwise

import numpy as np
from faces import with_details

import hubsite
from hubsite.network.network import Details

HOSTILE = ["<script>alert(1)</script>", "=1+1", "東京 Пермь", "$a$ \\(b\\)", "007", "'x"]


def located(edges, places, *, directed=False, **details):
    """`places` gives each node's x and y, in the order of the nodes."""
    network = hubsite.Network.from_edges(edges, directed=directed, nodes=places)
    return with_details(
        network, Details(coordinates=np.array(list(places.values()), float), **details)
    )


def chain(ids, points=None, **details):
    points = [(10 * at, at % 2) for at in range(len(ids))] if points is None else points
    edges = [(one, other, 1) for one, other in pairwise(ids)]
    return located(edges, dict(zip(ids, points, strict=True)), **details)


def plan_of(network, sites, **settings):
    problem = hubsite.Problem(network, k=len(sites), required=sites, **settings)
    return hubsite.solve(problem, threads=1)

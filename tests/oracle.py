"""Small random instances, and their true answers by methods that share no code with hubsite."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from unittest import mock

import numpy as np
from faces import data_of
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye_array, hstack, kron

import hubsite
from hubsite.engine.costs.instance import Instance
from hubsite.runtime.workers import Workers


def all_pairs(size, edges, directed):
    distance = np.full((size, size), np.inf)
    for source, target, length in edges:
        distance[source, target] = min(distance[source, target], length)
    if not directed:
        distance = np.minimum(distance, distance.T)
    np.fill_diagonal(distance, 0)
    for via in range(size):
        distance = np.minimum(distance, distance[:, [via]] + distance[[via], :])
    return distance


@dataclass
class Case:
    """Nodes are 0..size-1. `demand` and a list of `opening` costs have one entry per node."""

    size: int
    edges: list
    directed: bool = False
    direction: str = "to-site"
    k: int | None = None
    opening: float | list | None = None
    power: float = 1
    demand: list | None = None
    candidates: list | None = None
    required: tuple = ()
    cutoff: float | None = None
    as_matrix: bool = False

    @cached_property
    def distance(self):
        """From each client (row) to each site (column)."""
        distance = all_pairs(self.size, self.edges, self.directed)
        return distance if self.direction == "to-site" else distance.T

    @property
    def allowed(self):
        listed = range(self.size) if self.candidates is None else self.candidates
        return sorted({*listed, *self.required})

    @cached_property
    def weights(self):
        return np.ones(self.size) if self.demand is None else np.array(self.demand, float)

    @cached_property
    def fees(self):
        return np.broadcast_to(np.array(self.opening or 0, float), self.size)

    @cached_property
    def trips(self):
        """The cost of each client with demand at each node, and last when it is unserved."""
        distance = np.column_stack([self.distance, np.full(self.size, np.inf)])[self.weights > 0]
        if self.cutoff is not None:
            distance = np.minimum(distance, self.cutoff)
        return self.weights[self.weights > 0, None] * distance**self.power

    def network(self):
        return hubsite.Network.from_edges(
            self.edges, directed=self.directed, nodes=range(self.size)
        )

    def problem(self):
        opening = dict(enumerate(self.opening)) if isinstance(self.opening, list) else self.opening
        settings = {
            "k": self.k,
            "opening_cost": opening,
            "power": self.power,
            "demand": self.demand,
            "candidates": self.candidates,
            "required": self.required,
            "cutoff": self.cutoff,
        }
        if self.as_matrix:
            return hubsite.Problem.from_cost_matrix(self.distance, **settings)
        return hubsite.Problem(self.network(), direction=self.direction, **settings)

    def instance(self):
        return Instance(data_of(self.problem()), Workers(1))

    def hub_instance(self, most_shortcuts=5000):
        """As on a large network. Few shortcuts leave more of it in the core."""
        with (
            mock.patch("hubsite.network.shortcuts._MOST_SHORTCUTS", most_shortcuts),
            mock.patch("hubsite.network.contraction._REGION", len(self.distance) // 3 + 2),
        ):
            return Instance(data_of(replace(self, as_matrix=False).problem()), Workers(1), sites=1)

    def costs(self, instance):
        """By the instance's client and candidate, with no cutoff."""
        distance = self.distance[np.ix_(instance.clients, self.allowed)]
        return self.weights[instance.clients, None] * distance**self.power

    def cost(self, sites):
        return self.trips[:, [*sites, -1]].min(axis=1).sum() + self.fees[list(sites)].sum()

    def optimum(self):
        optional = [site for site in self.allowed if site not in self.required]
        most = len(optional) if self.k is None else self.k - len(self.required)
        return min(
            self.cost([*self.required, *chosen])
            for count in range(min(most, len(optional)) + 1)
            for chosen in itertools.combinations(optional, count)
        )

    def program_optimum(self, integer=True):
        """By the textbook program, with a variable for each pair of a client and a site."""
        sites = self.allowed
        trips = self.trips[:, [*sites, -1]]
        n, m = trips.shape
        assign = hstack([kron(eye_array(n), np.ones((1, m))), np.zeros((n, m))])
        link = hstack([eye_array(n * m), -kron(np.ones((n, 1)), eye_array(m))])
        count = np.r_[np.zeros(n * m), np.ones(m - 1), 0]
        answer = milp(
            np.r_[np.where(trips < np.inf, trips, 0).ravel(), self.fees[sites], 0],
            constraints=[
                LinearConstraint(assign, 1, 1),
                LinearConstraint(link, ub=0),
                LinearConstraint(count, ub=self.k or m),
            ],
            bounds=Bounds(
                np.r_[np.zeros(n * m), np.isin(sites, self.required), 1],
                np.r_[(trips < np.inf).ravel(), np.ones(m)],
            ),
            integrality=count * integer,
            options={"mip_rel_gap": 0},
        )
        return answer.fun if answer.success else np.inf

    def price_bound(self, prices):
        """The bound of a certificate, straight from its definition."""
        clients = np.flatnonzero(self.weights > 0)
        price = np.array([prices[client] for client in clients])
        assert (price <= self.trips[:, -1] * (1 + 1e-12)).all()
        net = self.fees - np.maximum(price[:, None] - self.trips[:, :-1], 0).sum(axis=0)
        others = sorted(min(net[site], 0) for site in self.allowed if site not in self.required)
        places = None if self.k is None else self.k - len(self.required)
        return price.sum() + net[list(self.required)].sum() + sum(others[:places])


LENGTHS = [
    st.integers(0, 9),
    st.integers(1, 1000),
    st.just(1),
    st.sampled_from([0, 0, 0, 1]),
    st.floats(0.01, 100),
    st.floats(-6, 12).map(lambda exponent: 10**exponent),
]


@st.composite
def cases(draw, most=9):
    """Every setting at once, on networks that may be directed, disconnected and degenerate."""

    def maybe(strategy):
        return draw(st.none() | strategy)

    size = draw(st.integers(1, most))
    node, length = st.integers(0, size - 1), draw(st.sampled_from(LENGTHS))
    edges = draw(st.lists(st.tuples(node, node, length), max_size=3 * size))
    if draw(st.integers(0, 3)):
        edges += [(index, (index + 1) % size, draw(length)) for index in range(size)]

    def per_node(strategy):
        return st.lists(strategy, min_size=size, max_size=size)

    opening = maybe(length | per_node(length))
    k = draw(st.integers(1, 3) | st.integers(1, size + 2))
    if opening is not None and draw(st.booleans()):
        k = None
    return Case(
        size,
        edges,
        directed=draw(st.booleans()),
        direction=draw(st.sampled_from(["to-site", "from-site"])),
        k=k,
        opening=opening,
        power=draw(st.sampled_from([1, 1, 2, 0.5, 3, 1.7])),
        demand=maybe(per_node(st.integers(0, 3)) | per_node(st.just(0) | st.floats(1e-3, 1e3))),
        candidates=maybe(st.lists(node, min_size=1, unique=True)),
        required=tuple(maybe(st.lists(node, max_size=min(k or 2, 2), unique=True)) or ()),
        cutoff=maybe(length),
        as_matrix=draw(st.integers(0, 3)) == 0,
    )


def road_case(seed, size, *, directed=False, whole=True, **settings):
    """Random points, each joined to its nearest earlier ones; directions differ if directed."""
    rng = np.random.default_rng(seed)
    points, edges = rng.uniform(0, 1000, (size, 2)), []
    for node in range(1, size):
        apart = np.hypot(*(points[:node] - points[node]).T)
        for other in np.argsort(apart)[:2].tolist():
            there, back = apart[other] * rng.uniform(1, 1.5, 2)
            edges.append((node, other, round(there) if whole else there))
            if directed:
                edges.append((other, node, round(back) if whole else back))
    return Case(size, edges, directed=directed, **settings)


def mixed_case(seed, size):
    """A connected road network with a random mix of settings."""
    rng = np.random.default_rng([seed, 1])

    def sometimes(value, otherwise=None):
        return value if rng.random() < 0.4 else otherwise

    power = sometimes(2, 1)
    opening = sometimes((rng.integers(1, 9, size) * 200**power).tolist())
    return road_case(
        seed,
        size,
        directed=sometimes(True, False),
        whole=sometimes(False, True),
        direction=sometimes("from-site", "to-site"),
        k=None if opening and rng.random() < 0.5 else int(rng.integers(2, size // 5)),
        opening=opening,
        power=power,
        demand=sometimes(rng.integers(0, 9, size).tolist()),
        candidates=sometimes(rng.choice(size, size // 2, replace=False).tolist()),
        required=sometimes((0,), ()),
        cutoff=sometimes(300),
        as_matrix=sometimes(True, False),
    )


def gapped_case(seed, rings, *, whole=True, **settings):
    """A chain of odd rings, on which the linear bound is far below the optimum.

    Candidates and clients alternate around each ring. Half of every candidate serves all clients
    from next door, which no whole sites can do at that price.
    """
    rng, edges, start, candidates = np.random.default_rng(seed), [], 0, []

    def length(low, high):
        return int(rng.integers(low, high)) if whole else rng.uniform(low, high)

    for _ in range(rings):
        nodes = 2 * int(rng.choice([3, 3, 5]))
        edges += [(start + n, start + (n + 1) % nodes, length(20, 24)) for n in range(nodes)]
        if start:
            edges.append((start - 1, start + 1, length(10, 60)))
        candidates += range(start, start + nodes, 2)
        start += nodes
    if settings.get("directed"):
        edges += [(v, u, length(0, 4) + distance) for u, v, distance in edges]
    demand = [node % 2 * length(9, 12) for node in range(start)]
    if "opening" not in settings:
        settings.setdefault("k", len(candidates) // 2)
    return Case(start, edges, demand=demand, candidates=candidates, **settings)


@st.composite
def gapped_cases(draw, most_rings=3):
    power = draw(st.sampled_from([1, 1, 2]))
    opening = 400 * 80 ** (power - 1)
    limits = [{}, {"opening": opening}, {"opening": opening // 2, "k": 3}]
    return gapped_case(
        draw(st.integers(0, 10**6)),
        draw(st.integers(2, most_rings)),
        whole=draw(st.booleans()),
        directed=draw(st.booleans()),
        direction=draw(st.sampled_from(["to-site", "from-site"])),
        power=power,
        required=draw(st.sampled_from([(), (), (0,)])),
        cutoff=draw(st.sampled_from([None, None, 55])),
        as_matrix=draw(st.booleans()),
        **draw(st.sampled_from(limits)),
    )

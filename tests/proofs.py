"""Small problems that prices alone cannot settle, and the results on the way to their optima."""

import copy
from unittest import mock

import numpy as np
from faces import data_of
from oracle import gapped_case

import hubsite
from hubsite.api.solve import run
from hubsite.engine.bracket import Bracket
from hubsite.engine.record import Record
from hubsite.model.options import Options
from hubsite.runtime.clock import clock

KINDS = [
    *(
        "travel",
        "fees",
        "budget",
        "parts",
        "program",
        "coverage",
        "market",
        "fewest",
        "most",
        "worst",
    ),
    *("whole", "split", "minimum", "packed"),
]


def hard(kind, seed, **changes):
    """Random costs have a weak linear bound. Half of the problems are networks."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    if kind in ("parts", "program"):
        settings = [{}, {"opening": 400}, {"directed": True, "required": (0,)}][seed % 3]
        return gapped_case(
            seed, 12 if kind == "parts" else 5, whole=seed % 2 == 0, **settings
        ).problem()
    limited = kind in KINDS[-4:]
    clients, sites = (14, 8) if limited else (50, 24)
    whole, costs = seed % 3 > 0, rng.uniform(10, 30, (clients, sites))
    costs = np.round(costs) if whole else costs
    demand = rng.integers(1, 9, clients) if whole else rng.uniform(1, 9, clients)
    fees = rng.integers(3, 9, sites) if whole else rng.uniform(3, 9, sites)
    asked = {"k": 4, "required": [0] * (seed % 4 == 3)}
    near, share = hubsite.Coverage(15), demand.sum() / 4
    priced = {"k": None, "opening_cost": fees}
    asked |= {
        "travel": {"cutoff": 18 if seed % 2 else None},
        "fees": priced | {"opening_cost": 20 * fees},
        "budget": priced | {"budget": 20, "k": 3 if seed % 2 else None},
        "coverage": {"objective": hubsite.Coverage(15, "linear" if seed % 5 == 0 else "step")},
        "market": {"objective": hubsite.MarketShare([sites], "exp:0.5")},
        "fewest": {"objective": hubsite.FewestSites(near), **(priced if seed % 2 else {"k": None})},
        "most": {
            "objective": hubsite.FewestSites(near, 0.93),
            **(priced if seed % 2 else {"k": None}),
        },
        "worst": {"objective": hubsite.WorstTrip(0.9 if seed % 5 == 0 else 1)},
        "whole": {
            "capacity": 1.1 * share,
            **(priced | {"opening_cost": 9 * fees} if seed % 5 == 0 else {}),
        },
        "split": {"capacity": share * rng.uniform(0.9, 1.6, sites), "split": True, "max_trip": 25},
        "minimum": {
            "capacity": 1.4 * share,
            "min_load": 0.9 * share,
            "split": seed % 5 < 2,
            "max_trip": 24,
        },
        "packed": {"capacity": 0.8 * share, "objective": hubsite.Coverage(17)},
    }[kind]
    costs = np.column_stack([costs, np.full(clients, 13)])
    costs[np.arange(clients), rng.integers(sites, size=clients)] = 12
    asked |= {"candidates": range(sites), **changes}
    if seed % 2:
        return hubsite.Problem.from_cost_matrix(costs, demand=demand, **asked)
    edges = [(100 + client, site, cost) for (client, site), cost in np.ndenumerate(costs)]
    network = hubsite.Network.from_edges(edges, directed=True)
    return hubsite.Problem(network, demand=dict(enumerate(demand, 100)), **asked)


def stages(problem, without=(), eps=0):
    """Some of the results that the run could have stopped with, and the last one."""
    problem, options, seen = data_of(problem), Options(eps, threads=1), []

    def noting(report):
        def note(ledger):
            report(ledger)
            if getattr(ledger, "problem", ledger.instance.problem) is problem:
                seen.append(copy.copy(ledger))

        return note

    with (
        mock.patch.object(Record, "_report", noting(Record._report)),
        mock.patch.object(Bracket, "_report", noting(Bracket._report)),
    ):
        last = run(problem, options, clock(), without=without)
    early = (
        ledger.settled().result("time_limit", options, 0.0)
        for ledger in seen[:: len(seen) // 6 + 1]
        if ledger.plan.cost < np.inf
    )
    return [*(result for result in early if result.derivation), last]

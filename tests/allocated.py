"""Plans with capacities that are written out by hand, so that no solver has a say in them."""

import numpy as np
from faces import data_of
from plans import street

import hubsite
from hubsite.api.result import result_of
from hubsite.check.claims import check_prices
from hubsite.engine.allocated import allocated_service
from hubsite.model.capacities import Allocation
from hubsite.model.objectives import Threshold
from hubsite.model.options import Options
from hubsite.model.plan import ResultData
from hubsite.model.proof import Claim
from hubsite.network.paths import spread


def distances(problem):
    """A row for each candidate."""
    data = data_of(problem)
    if data.matrix is not None:
        return data.matrix
    graph, sites = data.from_sites()[0], data.candidate_nodes.astype(np.uint32)
    return np.array([spread(graph, site)[0][data.client_nodes] for site in sites[:, None]])


def plan_of(problem, shares, *, sites=(), tolls=None, prices=None, bound=0.0):
    """`shares` gives each client a site, or its shares by site. `sites` are open besides."""
    data, entries = data_of(problem), []
    for client, parts in shares.items():
        for site, share in (parts if isinstance(parts, dict) else {parts: 1}).items():
            place = data.clients.find(client), data.candidates.find(site)
            entries.append((*place, share, (tolls or {}).get(site, 0)))
    client, site, share, toll = np.array(sorted(entries), float).reshape(-1, 4).T
    client, site = client.astype(np.int64), site.astype(np.int64)
    allocation = Allocation(client, site, share, distances(problem)[site, client], toll)
    opened = np.union1d(site, data.candidates.positions(list(sites), "sites")).astype(np.int64)
    prices = np.zeros(len(data.clients)) if prices is None else np.array(prices, float)
    service = allocated_service(data, opened, allocation, prices)
    paid = 0 if isinstance(data.objective, Threshold) else service.cost.sum()
    cost = float(paid + data.fees[opened].sum())
    result = ResultData(
        sites=data.candidates.take(opened),
        cost=cost,
        lower_bound=bound,
        dual_bound=bound,
        status="unproven",
        eps=0.01,
        seconds=1.0,
        proof="prices",
        problem=data,
        service=service,
        options=Options(),
        history=np.array([[1.0, cost, bound]]),
    )
    return result_of(result, problem)


def proven(problem, prices, wanted=np.inf):
    """What the verifier makes of a price for each client."""
    data = data_of(problem)
    paying = np.flatnonzero(data.demand > 0)
    named = dict(zip(data.clients.take(paying), np.asarray(prices)[paying], strict=True))
    claim = Claim([0], np.inf, wanted, wanted, None, "unproven", 0, "prices", named, None)
    return check_prices(data, claim, [], lambda share: None)


def schools(**settings):
    """A street of five, with a site at each end. Too many live near the first."""
    usual = {"k": 2, "demand": {"a": 4, "b": 4, "c": 0, "d": 1, "e": 1}, "capacity": 6}
    return hubsite.Problem(street("abcde"), candidates=["a", "e"], **usual | settings)


WHOLE = {"a": "a", "b": "e", "d": "e", "e": "e"}
SPLIT = WHOLE | {"b": {"a": 0.5, "e": 0.5}}

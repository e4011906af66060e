"""From what a caller or a reader gives to a checked `ProblemData`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, warning
from hubsite.model import amounts, checks
from hubsite.model.access import with_walks
from hubsite.model.candidates import Candidates, candidates_among
from hubsite.model.competition import competitors_of, rival_rows
from hubsite.model.given import Given
from hubsite.model.loads import with_capacities
from hubsite.model.matrices import CostMatrix, transposed
from hubsite.model.objectives import OBJECTIVES, Objective
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Settings
from hubsite.model.sheets import with_sheets
from hubsite.model.site_ids import site_ids
from hubsite.model.site_limits import allowance_of, most_new, with_today_settled
from hubsite.model.snapped import snapped
from hubsite.model.zones import with_zones_split
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import NetworkData
from hubsite.network.points import Points
from hubsite.network.space import named_system
from hubsite.runtime.arrays import Floats, Ints, distinct

__all__ = [
    "Given",
    "in_range",
    "matrix_problem",
    "network_problem",
    "objective_of",
    "with_today_settled",
]


class _Clients(NamedTuple):
    ids: Ids
    nodes: Ints
    row_client: Ints
    row_demand: Floats


def network_problem(network: NetworkData, settings: Settings, given: Given) -> ProblemData:
    ids, usual = network.nodes, network.details.default_nodes
    demand, listed = given.demand, given.candidates
    if settings.merge_cells is not None and not given.from_raster:
        raise InputError(
            "--merge-cells (merge_cells= in Python) is for demand from a GeoTIFF. Leave it out."
        )
    objective = objective_of(settings, given.competitors is not None)
    unlimited = settings.k is None and given.opening_cost is None and given.existing is None
    if objective.limits_sites and unlimited:
        settings = replace(settings, k=network.details.default_k)
    if usual is not None and (demand is None or checks.is_number(demand)):
        each = 1.0 if demand is None else checks.number("demand", demand)
        demand = Located(usual, np.full(len(usual), each))

    if isinstance(demand, Points):
        clients = _clients(demand.ids, Located(demand.rows, demand.amounts), "", "")
    else:
        clients = _clients(ids, demand, "node", "the network")
        network.check_places(clients.nodes, "demand")
    if listed is None and _only_today(settings, given):
        listed = Located(np.empty(0, np.int64))
    if usual is not None and listed is None:
        own = usual if isinstance(demand, Points) else clients.nodes
        listed = Located(distinct(len(ids), np.append(usual, own)))
    existing = _existing(given, len(ids))
    named = site_ids(ids, listed, existing, given.existing_points)
    sites = candidates_among(
        named.ids,
        named.listed,
        given.required_among(named.ids),
        given.opening_cost,
        named.within,
        existing,
    )

    network.check_places(
        named.nodes[sites.nodes[sites.nodes < len(named.nodes)]], "The list of sites"
    )
    problem = _posed(objective, settings, given, clients, sites)
    if given.competitors is not None:
        rivals = rival_rows(given.competitors, network.nodes, "the network")
        if not isinstance(given.competitors, Points):
            network.check_places(rivals[1], "competitors")
        market = competitors_of(rivals, given.attraction, sites.listed, sites.ids)
        problem = replace(problem, competitors=market)
    problem = replace(problem, network=network, unit=network.unit, walking=network.details.walking)
    problem, snaps = snapped(problem, settings, given, named)
    problem = with_zones_split(problem)
    problem = with_walks(problem, snaps) if settings.access else problem
    return in_range(with_sheets(problem, given.sheets))


def _existing(given: Given, size: int) -> list[Id]:
    return [] if given.existing is None else amounts.id_list("existing", given.existing, size)


def _only_today(settings: Settings, given: Given) -> bool:
    """Whether no site can open, and other places would lack what today's sites each have."""
    each = given.limits.capacity, given.limits.min_load, given.attraction
    own = any(value is not None and not checks.is_number(value) for value in each)
    return own and given.existing is not None and most_new(settings) == 0


def matrix_problem(table: CostMatrix, settings: Settings, given: Given) -> ProblemData:
    objective, within = (
        objective_of(settings, given.competitors is not None),
        "the matrix's columns",
    )
    demand = table.demand if given.demand is None else given.demand
    if given.demand is None and (sheet := table.sheet):
        bare = settings.crs if sheet.system is None else None
        given.sheets.demand = sheet._replace(system=named_system(bare)) if bare else sheet
    given.site_names = {**table.site_names, **given.site_names}
    clients = _clients(table.clients, demand, "row", "the matrix's rows")
    listed, rivals = given.candidates, None
    if given.competitors is not None:
        rivals = rival_rows(given.competitors, table.sites, within)
        if listed is None:
            listed = Located(np.setdiff1d(np.arange(len(table.sites)), rivals[1]))
    if given.candidates is None and _only_today(settings, given):
        listed = Located(np.empty(0, np.int64))
    existing = _existing(given, len(table.sites))
    sites = candidates_among(
        table.sites, listed, given.required_among(table.sites), given.opening_cost, within, existing
    )
    problem = _posed(objective, settings, given, clients, sites)
    if rivals is not None:
        market = competitors_of(rivals, given.attraction, sites.listed, sites.ids)
        theirs = transposed(table.costs, clients.nodes, market.nodes)
        problem = replace(problem, competitors=market._replace(matrix=theirs))
    matrix = transposed(table.costs, clients.nodes, sites.nodes)
    return in_range(with_sheets(replace(problem, matrix=matrix, unit=table.unit), given.sheets))


def objective_of(settings: Settings, contested: bool, priced: bool = False) -> Objective:
    """It needs no file, so it can fail before any is read. `priced` is for opening costs that were
    asked for, and did not just come with a table of candidates."""
    objective = OBJECTIVES[settings.objective].of(settings, contested)
    if settings.attraction is not None and not contested:
        raise InputError(
            "--attraction compares our sites with competitors. Add --competitors FILE."
        )
    if not objective.limits_sites and (settings.k, settings.budget) != (None, None):
        raise InputError(
            f"The objective {objective.name} finds how many sites it takes, so it has no k or "
            "budget. Leave them out, or ask what they can reach with --objective coverage."
        )
    if priced and settings.budget is None and not objective.fees(np.ones(1)).any():
        raise InputError(
            f"With the objective {objective.name}, opening costs count only against a budget. "
            "Add --budget X (budget= in Python), or leave them out."
        )
    return objective


def _posed(
    objective: Objective, settings: Settings, given: Given, clients: _Clients, sites: Candidates
) -> ProblemData:
    if not clients.row_demand.any():
        given.notes.append(warning(f"{given.demand_name} holds no demand: every amount is 0."))
    problem = ProblemData(
        objective=objective,
        allowance=allowance_of(objective, settings, given, sites),
        direction=settings.direction,
        clients=clients.ids,
        client_nodes=clients.nodes,
        row_client=clients.row_client,
        row_demand=clients.row_demand,
        candidates=sites.ids,
        candidate_nodes=sites.nodes,
        opening=sites.opening,
        site_names=given.site_names,
        notes=tuple(given.notes),
    )
    return with_today_settled(with_capacities(problem, given.limits, sites.listing))


def _clients(ids: Ids, demand: object, owner: str, within: str) -> _Clients:
    named, weights = amounts.demand_rows(ids, demand, owner, within)
    nodes, client_at = distinct(len(ids), named), np.empty(len(ids), np.int64)
    client_at[nodes] = np.arange(len(nodes))
    return _Clients(ids.subset(nodes), nodes, client_at[named], weights)


def in_range(problem: ProblemData) -> ProblemData:
    """No cost may overflow, or underflow to zero: either would make plans look alike."""
    lengths, most_per_trip = problem.matrix, 1
    if problem.network is not None:
        lengths, most_per_trip = problem.network.graph.length, problem.network.n_nodes
    assert lengths is not None
    (power, reach, *_), demand = problem.curve, problem.demand
    reach = reach if 0 < reach < np.inf else 1.0
    with np.errstate(over="ignore", under="ignore"):
        longest = lengths.max(initial=1, where=lengths < np.inf) * most_per_trip
        dearest = np.maximum(longest, reach) ** power * max(demand.sum(), 1)
        shortest = lengths.min(initial=min(reach, 1), where=lengths > 0)
        cheapest = shortest**power * demand.min(initial=1, where=demand > 0)
        too_large = not dearest + problem.opening.sum() < 1e280
    if too_large or cheapest < 1e-280:
        raise InputError(
            f"With power {power:g} some costs are too "
            f"{'large' if too_large else 'small'} for floating point. Use a lower power, or "
            "other units for lengths and demands."
        )
    return problem

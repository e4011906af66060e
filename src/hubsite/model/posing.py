"""From what a caller or a reader gives to a checked `ProblemData`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, first_few, warning
from hubsite.model import amounts, checks
from hubsite.model.allowance import Allowance, three_limits
from hubsite.model.competition import competitors_of, rival_rows
from hubsite.model.loads import Limits, widened, with_capacities
from hubsite.model.matrices import CostMatrix, transposed
from hubsite.model.objectives import OBJECTIVES, Objective, Travel
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Settings
from hubsite.model.sheets import Sheets, with_sheets
from hubsite.model.site_ids import SiteIds, site_ids
from hubsite.model.today import HOW_TO_GIVE, Today
from hubsite.model.zones import with_zones_split
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import NetworkData
from hubsite.network.points import Points, join_points
from hubsite.network.space import named_system
from hubsite.runtime.arrays import Floats, Ints, distinct


@dataclass
class Given:
    """The parts of a problem that have a value for each place.

    They are in any form that `hubsite.Problem` takes. A reader replaces each table with `Located`
    ids or with `Points`.
    """

    demand: object = None
    candidates: object = None
    required: object = None
    existing: object = None
    existing_points: Points | None = None  # those of today's sites that are no other place
    opening_cost: object = None
    competitors: object = None
    attraction: object = None
    limits: Limits = field(default_factory=Limits)
    further: Points | None = None  # more candidates, which must be snapped in the same go
    demand_name: str = "The problem"  # or the file that the demand is from
    site_names: dict[Id, str] = field(default_factory=dict)
    group_column: str | None = None  # unless the groups have a file of their own
    sheets: Sheets = field(default_factory=Sheets)
    notes: list[str] = field(default_factory=list)


class _Clients(NamedTuple):
    ids: Ids
    nodes: Ints
    row_client: Ints
    row_demand: Floats


class Candidates(NamedTuple):
    ids: Ids
    nodes: Ints
    opening: Floats
    required: Ints
    existing: Ints
    listing: amounts.Listing

    @property
    def listed(self) -> list[Id]:
        """As they were given."""
        return self.listing.ids.take(self.listing.listed)


def network_problem(network: NetworkData, settings: Settings, given: Given) -> ProblemData:
    ids, usual = network.nodes, network.details.default_nodes
    demand, listed = given.demand, given.candidates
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
    if listed is None and _only_today(settings, given):
        listed = Located(np.empty(0, np.int64))
    if usual is not None and listed is None:
        own = usual if isinstance(demand, Points) else clients.nodes
        listed = Located(distinct(len(ids), np.append(usual, own)))
    existing = _existing(given, len(ids))
    named = site_ids(ids, listed, existing, given.existing_points)
    sites = candidates_among(
        named.ids, named.listed, given.required, given.opening_cost, named.within, existing
    )

    problem = _posed(objective, settings, given, clients, sites)
    if given.competitors is not None:
        rivals = rival_rows(given.competitors, network.nodes, "the network")
        market = competitors_of(rivals, given.attraction, sites.listed, sites.ids)
        problem = replace(problem, competitors=market)
    problem = replace(problem, network=network, unit=network.unit)
    problem = with_zones_split(_snapped(problem, settings, given, named))
    return in_range(with_sheets(problem, given.sheets))


def _existing(given: Given, size: int) -> list[Id]:
    return [] if given.existing is None else amounts.id_list("existing", given.existing, size)


def _only_today(settings: Settings, given: Given) -> bool:
    """Whether no site can open, and other places would lack what today's sites each have."""
    each = given.limits.capacity, given.limits.min_load, given.attraction
    own = any(value is not None and not checks.is_number(value) for value in each)
    return own and given.existing is not None and _most_new(settings) == 0


def _most_new(settings: Settings) -> int | None:
    """Unless `add` or `close` is given, a budget or a target alone decides how many are added."""
    free = settings.budget is not None or not OBJECTIVES[settings.objective].limits_sites
    return None if free and settings.add is None and not settings.close else settings.add or 0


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
        table.sites, listed, given.required, given.opening_cost, within, existing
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


def _limits(objective: Objective, settings: Settings, given: Given, sites: Candidates) -> Allowance:
    if given.existing is None:
        if (settings.add, settings.close) != (None, None):
            raise InputError(f"--add and --close change today's sites. {HOW_TO_GIVE}")
        return Allowance(settings.k, sites.required, settings.budget)
    if settings.k is not None:
        count = len(sites.existing)
        instead = (
            f"--add {settings.k - count}"
            if settings.k >= count
            else f"--close {count - settings.k}"
        )
        raise InputError(
            f"With today's sites, --add and --close take the place of k. There are {count:,} "
            f"today, so for {settings.k:,} in all give {instead}."
        )
    today = Today(sites.existing, sites.required, _most_new(settings), settings.close or 0)
    if today.add and len(sites.nodes) == len(today.sites):
        given.notes.append(
            warning("Every candidate is one of today's sites, so none can be added.")
        )
    return Allowance.around(today, settings.budget)


def with_today_settled(problem: ProblemData) -> ProblemData:
    """Once its capacities are known, and with a check that its limits can be solved for."""
    allowance, limits = problem.allowance, problem.capacities
    if (today := allowance.today) is None:
        return problem
    today = today._replace(may_starve=limits is not None and bool(limits.least[today.sites].any()))
    allowance = Allowance.around(today, allowance.budget)
    allowance.spending(problem.opening)
    new = np.delete(problem.fees, today.sites)
    if allowance.most_new and not problem.objective.limits_sites and (new != 1).any():
        raise three_limits("The cheapest sites for a target")
    return replace(problem, allowance=allowance)


def _allowance(
    objective: Objective, settings: Settings, given: Given, sites: Candidates
) -> Allowance:
    allowance, priced = _limits(objective, settings, given, sites), given.opening_cost is not None
    charged = priced and objective.fees(np.ones(1)).any()
    if settings.budget is None:
        if objective.limits_sites and allowance.k is None and not charged:
            ways = "an opening cost (--opening-cost), or both"
            if not isinstance(objective, Travel):
                ways = "or a budget (--budget) with opening costs"
            raise InputError(f"Nothing limits the number of sites. Give k (-k), {ways}.")
        if priced and not charged:
            given.notes.append("The opening costs are not used, as there is no --budget.")
    elif not priced:
        raise InputError(
            "A budget needs opening costs. Give --opening-cost X (opening_cost= in Python), or a "
            "column of them in the candidates."
        )
    elif not allowance.allows(sites.required[:0], sites.opening):
        raise InputError(
            f"The required sites cost {sites.opening[sites.required].sum():,.15g} to open, but the "
            f"budget is {settings.budget:,.15g}. Raise it, or require fewer sites."
        )
    return allowance


def _posed(
    objective: Objective, settings: Settings, given: Given, clients: _Clients, sites: Candidates
) -> ProblemData:
    if not clients.row_demand.any():
        given.notes.append(warning(f"{given.demand_name} holds no demand: every amount is 0."))
    problem = ProblemData(
        objective=objective,
        allowance=_allowance(objective, settings, given, sites),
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


def candidates_among(
    ids: Ids,
    candidates: object,
    required: object,
    opening_cost: object,
    within: str,
    existing: Sequence[Id] = (),
) -> Candidates:
    listed = np.arange(len(ids))
    if isinstance(candidates, Located):
        listed = candidates.positions
    elif candidates is not None:
        listed = ids.positions(
            amounts.id_list("candidates", candidates, len(ids)), "candidates", within
        )
    musts = amounts.id_list("required", () if required is None else required, len(ids), len(listed))
    forced = distinct(len(ids), ids.positions(musts, "required", within))
    today = distinct(len(ids), ids.positions(existing, "existing", within))
    nodes = distinct(len(ids), np.concatenate([listed, forced, today]))
    if not len(nodes):
        raise InputError("candidates is empty. Give at least one, or leave it out for all.")
    listing = amounts.Listing(ids, listed, nodes, within)
    fees = 0 if opening_cost is None else opening_cost
    opening = listing.each("opening_cost", "opening cost", fees, free=today)
    forced, today = np.searchsorted(nodes, forced), np.searchsorted(nodes, today)
    return Candidates(ids.subset(nodes), nodes, opening, forced, today, listing)


def _snapped(problem: ProblemData, settings: Settings, given: Given, named: SiteIds) -> ProblemData:
    """With a node for each point. Until now, the points of each table were counted from 0."""
    sides = given.demand, *named.tables, given.further, given.competitors
    if not (tables := [side for side in sides if isinstance(side, Points)]):
        return problem
    assert problem.network is not None
    joined = join_points(
        problem.network, tables, settings.snap_limit, serve_all=settings.serves_all
    )
    places = zip(joined.starts, joined.distances, strict=True)
    if isinstance(given.demand, Points):
        start, snaps = next(places)
        problem = replace(problem, client_nodes=problem.client_nodes + start, client_snaps=snaps)
    if placed := [next(places) for _ in named.tables]:
        nodes = np.concatenate([named.nodes, *(at + np.arange(len(far)) for at, far in placed)])
        snaps = np.concatenate([np.zeros(len(named.nodes)), *(far for _, far in placed)])
        chosen = problem.candidate_nodes
        problem = replace(problem, candidate_nodes=nodes[chosen], candidate_snaps=snaps[chosen])
    if given.further is not None:
        problem = _with_candidates(problem, given.further.ids.values, *next(places))
    if isinstance(given.competitors, Points) and (market := problem.competitors):
        market = market._replace(nodes=market.nodes + next(places)[0])
        problem = replace(problem, competitors=market)
    notes = (*problem.notes, *joined.notes)
    return replace(problem, network=joined.network, notes=notes, warnings=tuple(joined.warnings))


def _with_candidates(
    problem: ProblemData, ids: Sequence[Id], start: int, snaps: Floats
) -> ProblemData:
    earlier = problem.candidate_snaps
    earlier = np.zeros(len(problem.opening)) if earlier is None else earlier
    return replace(
        problem,
        opening=np.append(problem.opening, np.full(len(ids), common_fee(problem, ids))),
        capacities=widened(problem.capacities, len(problem.opening) + len(ids), ids),
        candidates=Ids([*problem.candidates.values, *ids]),
        candidate_nodes=np.append(problem.candidate_nodes, start + np.arange(len(ids))),
        candidate_snaps=np.append(earlier, snaps),
    )


def common_fee(problem: ProblemData, newcomers: Sequence[Id]) -> float:
    """The opening cost of sites that join the candidates. These must all be alike."""
    if problem.competitors and len(problem.competitors.ours) > 1:
        raise InputError(
            f"There is no attraction for {first_few(newcomers)}. Give each open site a row "
            "among the candidates."
        )
    fees = np.delete(problem.opening, problem.allowance.existing)
    if (fees != fees[:1]).any():
        raise InputError(
            f"There is no opening cost for {first_few(newcomers)}. Give each open site a row "
            "among the candidates."
        )
    return float(fees.max(initial=0))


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

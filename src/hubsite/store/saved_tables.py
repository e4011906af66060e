"""The tables of a saved plan, as part of what it claims."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hubsite.model.problem import ProblemData
from hubsite.model.proof import Claim
from hubsite.network.ids import Id
from hubsite.store.cell_text import cell, cells
from hubsite.store.plan_writer import ASSIGNMENT, CERTIFICATE, RESULT, SITES
from hubsite.store.saved_fields import damaged
from hubsite.store.saved_plan import SavedPlan
from hubsite.store.saved_shares import with_shares


class _Clients(NamedTuple):
    ids: Sequence[Id]
    spelled: list[str]  # as the tables of a plan give them

    def named(self, column: list[str]) -> Iterable[Id]:
        """The ids that a column names. Text that names no client stays as it is."""
        if column == self.spelled:
            return self.ids
        return map(dict(zip(self.spelled, self.ids, strict=True)).get, column, column)


def with_tables(plan: SavedPlan, problem: ProblemData, claim: Claim, faults: list[str]) -> Claim:
    """The claim with its proof, and with its assignment unless that table was deleted."""
    clients = _Clients(problem.clients.values, cells(problem.clients.values))
    prices = _read_prices(plan, clients, faults)
    claim = claim._replace(derivation=plan.derivation())
    sites = {cell(site): site for site in claim.sites}
    if SITES in plan.files.contents:
        (listed,) = plan.columns(SITES, "site")
        if sorted(listed) != sorted(sites):
            faults.append(f"{SITES} and {RESULT} do not list the same sites.")
    if ASSIGNMENT not in plan.files.contents:
        return claim._replace(prices=prices)
    if problem.capacities is not None:
        return with_shares(plan, problem, claim._replace(prices=prices), sites, faults)
    served, serving = plan.columns(ASSIGNMENT, "client", "site")
    if not _one_site_each(served, serving, clients.spelled):
        faults.append(f"{ASSIGNMENT} does not give each client exactly one site.")
    meant = {"": None, **sites}
    assignment = dict(zip(clients.named(served), map(meant.get, serving, serving), strict=True))
    return claim._replace(prices=prices, assignment=assignment)


def check_values(plan: SavedPlan, problem: ProblemData, claim: Claim, faults: list[str]) -> None:
    """They say the cost and the lower bound again, in the objective's terms, and the changes."""
    pairs = {"value": claim.cost, "bound": claim.lower_bound} if plan.result.format > 1 else {}
    for key, cost in pairs.items():
        meant = problem.value(cost)
        if (stated := plan.result.take(key, float)) != meant:
            faults.append(f"The {key} should be {meant:,.15g}, not {stated:,.15g} as claimed.")
    if today := problem.allowance.today:
        sites = problem.candidates.find_all(claim.sites)
        for key, rows in today.changes(sites[sites >= 0])._asdict().items():
            if sorted(problem.candidates.find_all(plan.result.ids(key))) != rows.tolist():
                faults.append(f"The sites listed as {key} do not fit the plan and today's sites.")


def _read_prices(plan: SavedPlan, clients: _Clients, faults: list[str]) -> dict[Id, float]:
    priced, amounts = plan.columns(CERTIFICATE, "client", "price")
    try:
        prices = dict(zip(clients.named(priced), map(float, amounts), strict=True))
    except ValueError as error:
        raise damaged(plan.folder / CERTIFICATE, str(error)) from None
    if len(prices) < len(priced):
        faults.append(f"{CERTIFICATE} lists a client twice.")
    return prices


def _one_site_each(served: list[str], serving: list[str], clients: list[str]) -> bool:
    if served == clients:
        return True
    site_of = dict(zip(served, serving, strict=True))
    return site_of.keys() == set(clients) and list(map(site_of.get, served)) == serving

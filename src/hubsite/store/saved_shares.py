"""Who goes where in a saved plan with capacities."""

import contextlib
import math
from collections.abc import Mapping

import numpy as np

from hubsite.errors import InputError
from hubsite.model.problem import ProblemData
from hubsite.model.proof import Claim, Shares
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Floats, Ints
from hubsite.store.cell_text import cells
from hubsite.store.plan_writer import ASSIGNMENT, SITES
from hubsite.store.saved_plan import SavedPlan


def with_shares(
    plan: SavedPlan, problem: ProblemData, claim: Claim, sites: Mapping[str, Id], faults: list[str]
) -> Claim:
    """The claim with its shares and each client's main site. `sites` are by their cells."""
    served, serving = plan.columns(ASSIGNMENT, "client", "site")
    share, distance = plan.numbers(ASSIGNMENT, {"share": math.nan, "distance": math.inf})
    position = {text: at for at, text in enumerate(cells(problem.clients.values))}
    number = {text: at for at, text in enumerate(dict.fromkeys(["", *serving]))}
    client = np.array([position.get(text, -1) for text in served], np.int64)
    site = np.array([number[text] for text in serving], np.int64)  # 0 for none

    # Each row of demand repeats the shares of its client.
    _, first, pair, repeats = np.unique(client * len(number) + site, True, True, True)
    alike = (share == share[first][pair]) & (distance == distance[first][pair])
    if not (alike.all() and _are_complete(problem, client[first], share[first], repeats)):
        faults.append(
            f"{ASSIGNMENT} does not give each row of demand the shares of its client, with a sum "
            "of 1."
        )
    rows = first[(client[first] >= 0) & (site[first] > 0)]
    rows = rows[np.argsort(share[rows], kind="stable")]  # a client's largest share comes last
    names = [sites.get(text, text) for text in number]
    main = dict(zip(problem.clients.take(client[rows]), _take(names, site[rows]), strict=True))
    rows = rows[problem.demand[client[rows]] > 0]
    tolls = _tolls(plan)
    shares = Shares(
        problem.clients.take(client[rows]),
        _take(names, site[rows]),
        share[rows],
        distance[rows],
        np.array([tolls.get(text, math.nan) for text in number])[site[rows]],
    )
    return claim._replace(assignment=main, shares=shares)


def _are_complete(problem: ProblemData, client: Ints, share: Floats, repeats: Ints) -> bool:
    """For the distinct pairs of a client and a site or none."""
    if (client < 0).any() or (repeats != np.bincount(problem.row_client)[client]).any():
        return False
    sums = np.bincount(client, share, len(problem.clients))
    return bool((share > 0).all() and (np.abs(sums - 1) <= 1e-9).all())


def _take(names: list[Id], numbers: Ints) -> list[Id]:
    return [names[number] for number in numbers.tolist()]


def _tolls(plan: SavedPlan) -> dict[str, float]:
    """By the cell of each site. No proof rests on them, so a plan can do without."""
    with contextlib.suppress(InputError):
        (listed,), (tolls,) = plan.columns(SITES, "site"), plan.numbers(SITES, {"toll": math.nan})
        return dict(zip(listed, tolls.tolist(), strict=True))
    return {}

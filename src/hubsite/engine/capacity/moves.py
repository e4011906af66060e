"""Plans from fractional openings, and swaps that know the tolls."""

from collections.abc import Generator

import numpy as np

from hubsite.engine.capacity.gains import Sizes
from hubsite.engine.capacity.knapsacks import Sack, best_toll, tolled_gain
from hubsite.engine.capacity.relaxation import TolledRelaxation
from hubsite.engine.capacity.yard import Filler, Filling
from hubsite.engine.search.rounding import round_openings
from hubsite.network.table import Lists, take_lists
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel

_LAST_OPENING = 0.4  # a dive ends when no more than this is left undecided


def _leading(
    relaxation: TolledRelaxation, share: float, noise: float, rng: np.random.Generator
) -> Ints:
    """That share of the sites still to open: the most open ones that do not compete."""
    yard, y = relaxation.yard, relaxation.y
    order = np.flatnonzero(relaxation.awake() & ~yard.held)
    order = order[
        np.argsort(-np.log(y[order]) - noise * rng.gumbel(size=len(order)), kind="stable")
    ]
    columns = take_lists(yard.table.columns, order)
    tolls = np.repeat(relaxation.tolls[order], np.diff(columns.first))
    columns.cost[:] += tolls * yard.sizes.load[columns.member] * (1 - 1e-3)
    wanted = min(max(round(share * y[order].sum()), 1), yard.room.places)
    table, room = yard.table._replace(columns=columns), yard.room._replace(places=wanted)
    apart = order[round_openings(table, room, relaxation.prices, np.arange(len(order)))]
    rest = order[~np.isin(order, apart)] if share == 1 or not len(apart) else apart[:0]
    return room.leading(np.append(apart, rest))


def dive(
    relaxation: TolledRelaxation, needed: float, pace: float, noise: float, rng: np.random.Generator
) -> Generator[int, None, tuple[Ints, Floats]]:
    """Sites and their tolls. It opens the share `pace` of what is left, and lets prices settle."""
    held, tolls = relaxation.held.copy(), relaxation.tolls
    most = relaxation.yard.sizes.most
    while relaxation.room.places and (
        relaxation.y[~held].sum() > _LAST_OPENING or most[held].sum() < needed
    ):
        if not len(columns := _leading(relaxation, pace, noise, rng)):
            break
        held[columns] = True
        if pace == 1 and most[held].sum() >= needed:
            break
        relaxation = relaxation.holding(columns)
        relaxation.advance()
        tolls = relaxation.tolls
        yield relaxation.work
    return np.flatnonzero(held), tolls[held]


def swapped(
    filler: Filler, plan: Filling, patience: int, effort: float
) -> Generator[int, None, Filling]:
    """Try the moves that the tolls do not rule out, until `patience` in a row have failed.

    It also ends once it has done so much work, its `effort`.
    """
    yard, tried, failures = filler.yard, set[tuple[int, int]](), 0
    while failures < patience and effort > 0:
        moves, before = _hopeful_moves(filler, plan), plan
        for coming, leaving in moves:
            gone = leaving >= 0 and leaving not in plan.sites
            if (coming, leaving) in tried or coming in plan.sites or gone:
                continue
            tried.add((coming, leaving))
            staying, new = plan.sites != leaving, np.array([coming] * (coming >= 0), np.int64)
            if not yard.allows(sites := np.append(plan.sites[staying], new)):
                continue
            toll = plan.tolls[~staying] if leaving >= 0 else np.zeros(1)
            tolls = np.append(plan.tolls[staying], toll[: len(new)])
            better = filler.filled(sites, tolls, plan.cost * (1 - 1e-9))
            plan, failures = (plan, failures + 1) if better is None else (better, 0)
            effort -= filler.work
            yield filler.take_work()
            if failures >= patience or effort <= 0:
                break
        if plan is before:
            break
        plan = filler.centred(plan)
    return plan


def _hopeful_moves(filler: Filler, plan: Filling) -> list[tuple[int, int]]:
    """Columns to open and to close, or -1. The plan's prices and tolls bound what each may save.

    Near moves come first, as that bound is close for them. Each site has its best one listed
    before any has its second.
    """
    yard, sites = filler.yard, plan.sites
    choices, flow, _ = filler.flow(sites, plan.tolls)
    if flow is None or not len(sites):
        return []
    (first, second), tolls = choices.two_cheapest(flow.tolls), flow.tolls[:-1]
    second = np.minimum(second, 4 * first + plan.cost)
    place = choices.rows.member[flow.mains(choices)].astype(np.int64)
    limits = np.where(tolls > 0, yard.sizes.most[sites], yard.sizes.least[sites])
    loss = np.bincount(place, second - first, len(sites) + 1)[:-1] - tolls * limits
    loss = np.where(yard.held[sites], np.inf, loss - yard.table.opening[sites])
    columns = yard.table.columns
    gains, rival = np.empty((2, columns.size)), np.empty(columns.size, np.int64)
    sack = Sack.for_columns(columns)
    _swap_gains(
        columns, yard.sizes, first, second, place, sack, np.zeros(len(sites) + 1), gains, rival
    )
    filler.work += 12 * len(columns.member)
    gains -= yard.table.opening
    gains[:, sites] = -np.inf

    near = gains[1] - loss[rival]
    hopeful = np.flatnonzero(near > 0)
    hopeful = hopeful[np.lexsort((-near[hopeful], rival[hopeful]))]
    rank = np.arange(len(hopeful)) - np.searchsorted(rival[hopeful], rival[hopeful])
    hopeful = hopeful[np.lexsort((-near[hopeful], rank))]
    moves = list(zip(hopeful.tolist(), sites[rival[hopeful]].tolist(), strict=True))
    idle = np.argsort(loss, kind="stable")[:3].tolist()
    needed = np.argsort(-gains[0], kind="stable")
    needed = needed[np.sort(np.unique(rival[needed], return_index=True)[1])][:3].tolist()
    far = [(-1, int(sites[site])) for site in idle if loss[site] < 0]
    far += [(column, -1) for column in needed if gains[0, column] > 0]
    far += [
        (one, int(sites[site])) for one in needed for site in idle if gains[0, one] > loss[site]
    ]
    first_turn = np.count_nonzero(rank == 0)
    return moves[:first_turn] + far + moves[first_turn:]


@kernel
def _swap_gains(
    columns: Lists,
    sizes: Sizes,
    first: Floats,
    second: Floats,
    place: Ints,
    sack: Sack,
    overlap: Floats,
    gains: Floats,
    rival: Ints,
) -> None:
    """Each column's gain as it is, and with the site closed whose clients it would take most of."""
    for column in range(len(rival)):
        entries, best = range(columns.first[column], columns.first[column + 1]), 0
        for entry in entries:
            site = place[columns.member[entry]]
            overlap[site] += max(second[columns.member[entry]] - columns.cost[entry], 0.0)
            best = site if overlap[site] > overlap[best] and site < len(overlap) - 1 else best
        rival[column] = best
        for closing in range(2):
            count = 0
            for entry in entries:
                client = columns.member[entry]
                overlap[place[client]] = 0.0
                price = second[client] if closing and place[client] == best else first[client]
                sack.worth[count], sack.size[count] = (
                    price - columns.cost[entry],
                    sizes.load[client],
                )
                count += sack.worth[count] > 0
            toll = best_toll(sack, count, 0.0, sizes.most[column])
            gains[closing, column] = tolled_gain(sack, count, 0.0, sizes.most[column], toll)

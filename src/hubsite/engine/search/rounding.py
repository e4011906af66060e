"""Plans from fractional openings."""

from typing import NamedTuple

import numpy as np

from hubsite.engine.search.swaps import improve, trimmed
from hubsite.model.allowance import Room
from hubsite.network.table import Lists, Table, plan_cost
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel


class Openings(NamedTuple):
    """A solution of the linear relaxation on a table."""

    table: Table
    room: Room
    prices: Floats
    y: Floats  # how far each candidate is open
    promising: Ints  # the candidates worth trying
    rate: float = 0.0  # what a unit of the budget earns


def rounded_plan(openings: Openings, rng: np.random.Generator | None) -> Ints:
    """Round the openings and improve by swaps. With `rng`, each call gives another good plan."""
    table, room, prices, y, promising, rate = openings
    keys = np.log(y[promising])
    if rng is not None:
        keys += rng.gumbel(size=len(promising))
    order = promising[np.argsort(-keys, kind="stable")]
    sites = round_openings(table, room, prices, order)
    if room.costs is None:
        return improve(table, room, sites, order)
    # Single swaps cannot trade one dear site for two cheap ones, unless money has its price.
    priced = table._replace(opening=table.opening + rate * room.costs)
    traded = trimmed(table, room, improve(priced, Room(room.places), sites, order))
    plans = [improve(table, room, start, order) for start in (room.leading(sites), traded)]
    return min(plans, key=lambda plan: plan_cost(table, plan))


def round_openings(table: Table, room: Room, prices: Floats, order: Ints) -> Ints:
    """Walk the candidates in order, and open each that gains mostly from unclaimed clients."""
    chosen = np.empty(min(room.places, len(order)), np.int64)
    claimed = np.zeros(len(prices), np.bool_)
    return chosen[: _claim(table.columns, prices, order, claimed, chosen)]


@kernel
def _claim(columns: Lists, prices: Floats, order: Ints, claimed: Flags, chosen: Ints) -> int:
    count = 0
    for candidate in order:
        if count == len(chosen):
            break
        entries = range(columns.first[candidate], columns.first[candidate + 1])
        balance = 0.0
        for entry in entries:
            surplus = max(prices[columns.member[entry]] - columns.cost[entry], 0.0)
            balance += -surplus if claimed[columns.member[entry]] else surplus
        if balance > 0:
            chosen[count] = candidate
            count += 1
            for entry in entries:
                if columns.cost[entry] < prices[columns.member[entry]]:
                    claimed[columns.member[entry]] = True
    return count

"""Local search on the table: add, drop and swap sites, taking each improvement at once.

As in FasterPAM (Schubert and Rousseeuw, 2021), each open site keeps the loss of closing it, so
one walk down a candidate's column finds the best site to swap it with.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hubsite.model.allowance import Room
from hubsite.network.table import Table
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel

_MOST_SWEEPS = 50


class _State(NamedTuple):
    """Per-site arrays have one more place, the last, for the site -1 of a client that has none."""

    sites: Ints  # the open sites lead; there is room for k + 1
    slot: Ints  # by candidate: its place in `sites`, or -1
    loss: Floats  # by candidate: how much the cost rises if it closes
    relief: Floats  # by candidate: how much of that loss the candidate on trial would take back
    touched: Ints  # the sites with relief
    nearest: Ints  # by client, as are the rest
    second: Ints
    nearest_cost: Floats
    second_cost: Floats
    costs: Floats  # by candidate, against the budget
    left: Floats  # one number: what is left of the budget


def improve(table: Table, room: Room, sites: Ints, order: Ints) -> Ints:
    """A local optimum, trying the candidates in `order`.

    On the table a client pays at most its reach, so the true cost may be higher.
    """
    state, count = _state_of(table, room, sites), len(sites)
    cost = np.inf
    for _ in range(_MOST_SWEEPS):
        before = cost
        cost = float(state.nearest_cost.sum() + table.opening[state.sites[:count]].sum())
        if not cost < before:
            break
        sites = np.sort(state.sites[:count])
        _add_up_losses(table, state)
        count = _sweep(
            table, state, room.places, count, order, 1e-13 * cost, np.zeros(len(state.slot))
        )
    return sites


def trimmed(table: Table, room: Room, sites: Ints) -> Ints:
    """Close what is missed least for its cost, until the rest is within the budget."""
    state, count = _state_of(table, room._replace(places=len(sites)), sites), len(sites)
    _add_up_losses(table, state)
    while state.left[0] < 0 and count:
        held = state.sites[:count]
        with np.errstate(all="ignore"):
            ratios = np.where(state.costs[held] > 0, state.loss[held] / state.costs[held], np.inf)
        count = _toggle(table, state, count, held[ratios.argmin()])
    return state.sites[:count]


def anneal(
    table: Table, room: Room, sites: Ints, heats: Iterable[float], rng: np.random.Generator
) -> Ints:
    """A local optimum nearby, after one sweep for each heat that allows swaps losing about that.

    Where many costs tie, this walks the plateaus on which plain swaps stop.
    """
    state, count = _state_of(table, room, sites), len(sites)
    for heat in heats:
        order = rng.permutation(table.columns.size)
        _add_up_losses(table, state)
        count = _sweep(
            table, state, room.places, count, order, 0.0, rng.exponential(heat, len(order))
        )
    return improve(table, room, state.sites[:count], rng.permutation(table.columns.size))


def _state_of(table: Table, room: Room, sites: Ints) -> _State:
    clients, candidates = table.rows.size, table.columns.size
    state = _State(
        np.empty(room.places + 1, np.int64),
        np.full(candidates, -1),
        np.zeros(candidates + 1),
        np.zeros(candidates + 1),
        np.empty(candidates + 1, np.int64),
        np.full(clients, -1),
        np.full(clients, -1),
        table.reach.copy(),
        table.reach.copy(),
        np.zeros(candidates) if room.costs is None else room.costs,
        np.array([room.after(sites).budget], np.float64),
    )
    state.sites[: len(sites)] = sites
    state.slot[sites] = np.arange(len(sites))
    _assign_all(table, state)
    return state


def _add_up_losses(table: Table, state: _State) -> None:
    """Afresh, so that rounding errors last for one sweep at most."""
    margins = state.second_cost - state.nearest_cost
    state.loss[:-1] = np.bincount(state.nearest + 1, margins, len(state.loss))[1:] - table.opening


@kernel
def _assign(table: Table, state: _State, client: int) -> None:
    nearest = second = -1
    nearest_cost = second_cost = table.reach[client]
    for entry in range(table.rows.first[client], table.rows.first[client + 1]):
        site = table.rows.member[entry]
        if state.slot[site] >= 0:
            if nearest >= 0:
                second, second_cost = site, table.rows.cost[entry]
                break
            nearest, nearest_cost = site, table.rows.cost[entry]
    state.loss[state.nearest[client]] -= state.second_cost[client] - state.nearest_cost[client]
    state.loss[nearest] += second_cost - nearest_cost
    state.nearest[client], state.nearest_cost[client] = nearest, nearest_cost
    state.second[client], state.second_cost[client] = second, second_cost


@kernel
def _assign_all(table: Table, state: _State) -> None:
    for client in range(len(table.reach)):
        _assign(table, state, client)


@kernel
def _toggle(table: Table, state: _State, count: int, site: int) -> int:
    """Open a closed site or close an open one, and return the new number of open sites."""
    if state.slot[site] < 0:
        state.sites[count], state.slot[site] = site, count
        state.left[0] -= state.costs[site]
        count += 1
    else:
        state.left[0] += state.costs[site]
        count -= 1
        moved = state.sites[count]
        state.sites[state.slot[site]], state.slot[moved] = moved, state.slot[site]
        state.slot[site] = -1
    for entry in range(table.columns.first[site], table.columns.first[site + 1]):
        client = int(table.columns.member[entry])
        if table.columns.cost[entry] <= state.second_cost[client]:
            _assign(table, state, client)
    return count


@kernel
def _trial(
    table: Table, state: _State, candidate: int, idlest: int, count: int
) -> tuple[float, int, float]:
    """What opening the candidate saves, the best site to close then, and what closing it loses."""
    saving, touched = -table.opening[candidate], 0
    for entry in range(table.columns.first[candidate], table.columns.first[candidate + 1]):
        client, cost = table.columns.member[entry], table.columns.cost[entry]
        saving += max(state.nearest_cost[client] - cost, 0.0)
        relief = state.second_cost[client] - max(cost, state.nearest_cost[client])
        if relief > 0:
            site = state.nearest[client]
            state.touched[touched] = site
            touched += state.relief[site] == 0
            state.relief[site] += relief
    lacking = state.costs[candidate] - state.left[0]
    if idlest >= 0 and state.costs[idlest] < lacking:
        idlest = -1
        for site in state.sites[:count]:
            if state.costs[site] >= lacking and (
                idlest < 0 or state.loss[site] < state.loss[idlest]
            ):
                idlest = site
    leaving, loss = idlest, state.loss[idlest] if idlest >= 0 else np.inf
    for site in state.touched[:touched]:
        if state.loss[site] - state.relief[site] < loss and state.costs[site] >= lacking:
            leaving, loss = site, state.loss[site] - state.relief[site]
        state.relief[site] = 0
    return saving, leaving, loss


@kernel
def _drop_idle(table: Table, state: _State, count: int, noise: float) -> tuple[int, int]:
    """Close sites while that pays. Returns the number open and the one that is missed least."""
    while True:
        idlest = -1
        for site in state.sites[:count]:
            if idlest < 0 or state.loss[site] < state.loss[idlest]:
                idlest = site
        if idlest < 0 or state.loss[idlest] >= -noise:
            return count, idlest
        count = _toggle(table, state, count, idlest)


@kernel
def _sweep(
    table: Table, state: _State, k: int, count: int, order: Ints, noise: float, leeway: Floats
) -> int:
    """Take each move that saves more than `noise`, less the `leeway` of its candidate."""
    count, idlest = _drop_idle(table, state, count, noise)
    for candidate in order:
        if state.slot[candidate] >= 0:
            continue
        saving, leaving, loss = _trial(table, state, candidate, idlest, count)
        adding = count < k and loss > 0 and state.costs[candidate] <= state.left[0]
        if saving - (0.0 if adding else loss) > noise - leeway[candidate]:
            count = _toggle(table, state, count, candidate)
            if not adding:
                count = _toggle(table, state, count, leaving)
            count, idlest = _drop_idle(table, state, count, noise)
    return count

"""The price iteration for one node, from its start to its verdict in one kernel.

It is the iteration of `bound/prices.py`. A node's table is small, so the work between runs of
steps would cost as much in Python as the steps do, and would keep other threads waiting.
Nothing here is a bound: it only finds prices, and any prices within the reach give a valid one.
"""

from typing import NamedTuple

import numpy as np

from hubsite.engine.bound.prices import fractional_cost
from hubsite.engine.bound.steps import (
    DROWSY,
    LEAST_OPENING,
    PRICE_STEP,
    SHORTFALL,
    STEPS,
    Clients,
    counted_step,
    first_rates,
    limited_step,
    price_step,
)
from hubsite.model.allowance import Room
from hubsite.network.table import Lists, empty_lists
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_MOST_RUNS = 8  # at one node
_OPENING_STEP = 0.8  # relative to the largest step that is stable
_ENTRIES_AT_ONCE = 50_000_000  # between two looks at the limits


class Relaxed(NamedTuple):
    """A node as a linear program, over its free columns."""

    rows: Lists
    reach: Floats
    least: Floats  # the scale of each client's steps when its own price is smaller
    fees: Floats
    room: Room


class Summit(NamedTuple):
    prices: Floats  # none is above the reach
    gains: Floats  # of every column at exactly these prices
    y: Floats
    awake: Ints
    rate: float  # what a unit of the budget earns
    work: int


class _Clients(NamedTuple):
    reach: Floats
    least: Floats
    price: Floats
    step: Floats
    cap: Floats  # the most that the price can become in this run
    mean: Floats
    fallback: Floats  # what the estimate charges where too little is open


class _Columns(NamedTuple):
    fee: Floats
    cost: Floats  # against the budget
    y: Floats
    gain: Floats
    mean_gain: Floats
    leading: Floats  # scratch: the highest profits


class _Awake(NamedTuple):
    """The columns of one run lead each array."""

    fee: Floats
    cost: Floats
    y: Floats
    step: Floats
    gain: Floats
    before: Floats  # the gain one step earlier
    trend: Floats  # the profit, extrapolated by one step
    mean: Floats


class _State(NamedTuple):
    rows: Lists
    near: Lists  # the entries that can matter in this run
    clients: _Clients
    columns: _Columns
    awake: _Awake
    place: Ints  # of each column among those awake, or -1
    rates: Floats
    counts: Ints  # of the columns awake, and of the work
    places: int
    budget: float
    error: float


def climb(
    node: Relaxed, prices: Floats, y: Floats, bar: float, error: float, workers: Workers
) -> Summit:
    """Until the bound, less a relative `error` in its terms, is above the bar or will not be."""
    rows, reach, least, fees, room = node
    costs = np.zeros(len(y)) if room.costs is None else room.costs
    clients = _Clients(reach, least, np.minimum(prices, reach), *np.empty((4, len(reach))))
    columns = _Columns(fees, costs, y.copy(), *np.empty((3, len(y))))
    _find_gains(rows, clients.price, columns.gain)
    profit = max(float(((columns.gain - fees) * y).sum() / y.sum()), 0.0)
    state = _State(
        rows,
        empty_lists(rows.size, len(rows.member) + 1),
        clients,
        columns,
        _Awake(*np.empty((8, len(y)))),
        np.empty(len(y), np.int64),
        np.array(first_rates(room, profit, y)),
        np.zeros(2, np.int64),
        room.places,
        float(room.budget),
        error,
    )
    steps, stride = STEPS * _MOST_RUNS, _ENTRIES_AT_ONCE // (len(rows.member) + 1) + 1
    for start in range(0, steps, stride):
        workers.check_limits()
        if _take_steps(state, bar, start, min(start + stride, steps)):
            break
    awake, work = np.flatnonzero(state.place >= 0), int(state.counts[1])
    return Summit(clients.price, columns.gain, columns.y, awake, float(state.rates[1]), work)


@kernel
def _take_steps(state: _State, bar: float, start: int, stop: int) -> bool:
    """Whether there is a verdict. It comes only at the end of a run."""
    clients, counts = state.clients, state.counts
    moving = Clients(clients.price, clients.step, clients.cap, clients.mean)
    for step in range(start, stop):
        if step % STEPS == 0:
            counts[0] = _wake(state.columns, state.awake, state.rates, state.place)
            _gather(state.rows, state.near, clients, state.place, state.awake.step)
            _size_openings(state.awake, counts[0], state.rates)
        price_step(state.near, moving, state.awake.y, state.awake.gain, 0, len(clients.price))
        _opening_step(state.awake, counts[0], state.places, state.budget, state.rates)
        counts[1] += np.int64(state.near.first[-1]) // 2 + 8 * len(clients.price) + 4 * counts[0]
        if (step + 1) % STEPS == 0:
            estimate = _average(state.near, clients, state.awake, counts[0])
            value = _restart(state)
            # More steps pay only while the limit that the bound is nearing may lie above the bar.
            if value > bar or estimate - value < 0.5 * (bar - estimate):
                return True
    return False


@kernel
def _wake(columns: _Columns, awake: _Awake, rates: Floats, place: Ints) -> int:
    """The columns that are partly open, or nearly worth opening. Returns how many."""
    count, highest = 0, 0.0
    for y in columns.y:
        highest = max(highest, y)
    for column in range(len(place)):
        y, gain, place[column] = columns.y[column], columns.gain[column], -1
        needed = rates[0] + rates[1] * columns.cost[column] + columns.fee[column]
        if y >= min(DROWSY, highest) or gain >= needed * (1 - SHORTFALL):
            place[column], awake.y[count], awake.before[count] = count, y, gain
            awake.fee[count], awake.cost[count] = columns.fee[column], columns.cost[column]
            awake.gain[count] = awake.mean[count] = awake.step[count] = 0.0
            count += 1
    return count


@kernel
def _gather(rows: Lists, near: Lists, clients: _Clients, place: Ints, load: Floats) -> None:
    """Size each client's steps, list its entries for the run, and add its step to their loads."""
    used = 0
    for client in range(len(clients.price)):
        price, first, last = clients.price[client], rows.first[client], rows.first[client + 1]
        cheapest = rows.cost[first] if first < last else price
        step = PRICE_STEP * max(price - cheapest, clients.least[client])
        cap = min(price + STEPS * step, clients.reach[client])
        clients.step[client], clients.cap[client], clients.mean[client] = step, cap, 0.0
        for entry in range(first, last):
            if rows.cost[entry] >= cap:
                break
            near.member[used], near.cost[used] = place[rows.member[entry]], rows.cost[entry]
            used += place[rows.member[entry]] >= 0
        near.first[client + 1] = used
        for entry in range(near.first[client], near.first[client + 1]):
            if near.cost[entry] > price + step:
                break
            load[near.member[entry]] += step


@kernel
def _size_openings(awake: _Awake, count: int, rates: Floats) -> None:
    """From loads to steps: the iteration is stable while their product is below 1."""
    total = weight = 0.0
    for site in range(count):
        needed = rates[0] + rates[1] * awake.cost[site] + awake.fee[site]
        awake.step[site] = max(awake.step[site], PRICE_STEP * needed)
        total += awake.y[site] * awake.step[site]
        weight += awake.y[site]
    for site in range(count):
        awake.step[site] = _OPENING_STEP / max(awake.step[site], 0.01 * total / weight + 1e-290)


@kernel
def _opening_step(awake: _Awake, count: int, places: int, budget: float, rates: Floats) -> None:
    for site in range(count):
        awake.trend[site] = 2 * awake.gain[site] - awake.before[site] - awake.fee[site]
        awake.before[site], awake.gain[site] = awake.gain[site], 0.0
    y = awake.y[:count]
    if budget < np.inf:
        limited_step(y, awake.step, awake.trend, awake.cost, places, budget, rates, 2.0)
    else:
        rates[0] = counted_step(y, awake.step, awake.trend, places, rates[0])
    for site in range(count):
        awake.mean[site] += y[site]


@kernel
def _average(near: Lists, clients: _Clients, awake: _Awake, count: int) -> float:
    """Turn the sums of a run into means. Returns roughly the cost of the mean openings."""
    for client in range(len(clients.price)):
        clients.mean[client] = min(clients.mean[client] / STEPS, clients.cap[client])
        clients.fallback[client] = min(2 * clients.price[client], clients.reach[client])
    fees = 0.0
    for site in range(count):
        awake.mean[site] /= STEPS
        fees += awake.mean[site] * awake.fee[site]
    return fees + fractional_cost(near, awake.mean, clients.fallback)


@kernel
def _restart(state: _State) -> float:
    """Go on from the better of the run's last and mean points. Returns its value."""
    clients, columns = state.clients, state.columns
    last = _value(state, clients.price, columns.gain)
    mean = _value(state, clients.mean, columns.mean_gain)
    y = state.awake.mean if mean > last else state.awake.y
    for column in range(len(columns.y)):
        columns.y[column] = y[state.place[column]] if state.place[column] >= 0 else LEAST_OPENING
    if mean > last:
        for client in range(len(clients.price)):
            clients.price[client] = clients.mean[client]
        for column in range(len(columns.y)):
            columns.gain[column] = columns.mean_gain[column]
    return max(last, mean)


@kernel
def _value(state: _State, prices: Floats, gains: Floats) -> float:
    """About the bound of these prices, with the budget at its going rate. It finds the `gains`."""
    _find_gains(state.rows, prices, gains)
    columns, rate, leading, count = state.columns, state.rates[1], state.columns.leading, 0
    for column in range(len(gains)):
        profit = gains[column] * (1 + state.error) - columns.fee[column]
        profit -= rate * columns.cost[column]
        if profit > 0 and (count < state.places or profit > leading[count - 1]):
            count = min(count + 1, state.places)
            hole = count - 1
            while state.places < len(gains) and hole and leading[hole - 1] < profit:
                leading[hole] = leading[hole - 1]
                hole -= 1
            leading[hole] = profit
    income, spent = 0.0, rate * state.budget if rate else 0.0
    for price in prices:
        income += price
    for at in range(count):
        spent += leading[at]
    return income * (1 - state.error) - spent * (1 + state.error)


@kernel
def _find_gains(rows: Lists, prices: Floats, gains: Floats) -> None:
    for column in range(len(gains)):
        gains[column] = 0.0
    for client in range(len(prices)):
        price = prices[client]
        for entry in range(rows.first[client], rows.first[client + 1]):
            if rows.cost[entry] >= price:
                break
            gains[rows.member[entry]] += price - rows.cost[entry]

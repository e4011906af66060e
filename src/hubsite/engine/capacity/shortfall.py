"""What is plainly wrong with the room that a problem has, found before any long work."""

import numpy as np

from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.search.cover import named_clients
from hubsite.errors import UnreachableDemandError, counted, first_few
from hubsite.model.allowance import highest
from hubsite.model.words import amount
from hubsite.runtime.arrays import Floats, Ints

_SPARED = 1 + 1e-11


def check_minimums(instance: Capacitated) -> None:
    least, most = instance.capacities.limits
    required, total = instance.held_sites, instance.sizes.load.sum()
    if (
        len(stuck := required[least[required] > most[required]])
        or least[required].sum() > total * _SPARED
    ):
        names = first_few(instance.problem.candidates.take(stuck if len(stuck) else required))
        raise UnreachableDemandError(
            f"These sites must open, but cannot all get their minimum load: {names}. They need "
            f"{amount(instance.capacities.least[stuck if len(stuck) else required].sum())}, and "
            f"the clients have {amount(total)}{'' if instance.split else ', each in one piece'}. "
            "Lower the minimum (--min-load), or do not require them."
        )


def check_room(
    instance: Capacitated, way_out: str = "or let demand go unserved (--cutoff)"
) -> None:
    """For when everybody must be served."""
    load, (least, most) = instance.sizes.load, instance.capacities.limits
    usable = np.union1d(instance.optional[: len(most) * instance.k], instance.held_sites)
    usable = usable[least[usable] <= most[usable]]
    total, rooms = float(load.sum()), np.zeros(len(most))
    rooms[usable] = most[usable]
    if not len(usable) and len(load) and least.min() > 0:
        raise UnreachableDemandError(
            f"No site can get its minimum load from clients that have {amount(total)} in all"
            f"{'' if instance.split else ', each in one piece'}. Lower it (--min-load)."
        )
    stated = np.where(rooms > 0, instance.capacities.most, 0)
    if (
        not instance.split
        and len(large := np.flatnonzero(load > stated.max() * _SPARED))
        and rooms.any()
    ):
        raise UnreachableDemandError(
            f"No site holds more than {amount(stated.max())}, which is too little for "
            f"{named_clients(instance, large)}. The largest load is {amount(load.max())}. Let "
            "clients use several sites (--split, or split=True in Python), or raise the capacity."
        )
    held, rooms[instance.held_sites] = rooms[instance.held_sites].sum(), 0
    if (room := held + instance.room.best(rooms)) * _SPARED < total:
        raise UnreachableDemandError(
            f"No {instance.problem.allowance.plans()} holds more than {amount(room)}"
            f"{'' if instance.split else ' in whole clients'}, but the load is {amount(total)}: "
            f"{amount(total - room)} too much. {_enough(instance, rooms, total - held, way_out)}"
        )
    _check_components(instance, usable, most, way_out)


def _enough(instance: Capacitated, rooms: Floats, load: float, way_out: str) -> str:
    count = int(np.searchsorted(np.cumsum(np.sort(rooms)[::-1]) * _SPARED, load)) + 1
    if count > np.count_nonzero(rooms):
        return f"Add candidates, raise the capacity, {way_out}."
    sites = counted(count + len(instance.held_sites), "site")
    return f"That takes at least {sites}. Allow more, raise the capacity, {way_out}."


def _check_components(instance: Capacitated, usable: Ints, most: Floats, way_out: str) -> None:
    """No load can leave its part of the network."""
    of_client, of_site = instance.source.components()
    parts = np.unique(of_client)
    if len(parts) < 2 and np.isin(of_site[usable], parts).all():
        return
    loads, needed = np.bincount(of_client, instance.sizes.load), 0
    usable = usable[np.argsort(of_site[usable], kind="stable")]
    ends = np.searchsorted(of_site[usable], np.stack([parts, parts + 1]))
    for part, start, stop in zip(parts, *ends, strict=True):
        sites, load = usable[start:stop], loads[part]
        held = np.isin(sites, instance.held_sites)
        others = np.sort(highest(most[sites[~held]], instance.k))[::-1]
        rooms = np.cumsum(np.append(most[sites[held]].sum(), others))
        needed += int(np.searchsorted(rooms * _SPARED, load))
        if rooms[-1] * _SPARED < load:
            raise UnreachableDemandError(
                f"One part of the network has a load of {amount(load)} and room for at most "
                f"{amount(rooms[-1])}: {amount(load - rooms[-1])} too little. It has "
                f"{named_clients(instance, np.flatnonzero(of_client == part))}. Add candidates "
                f"there, raise the capacity, {way_out}."
            )
    if needed > instance.k:
        raise UnreachableDemandError(
            f"The demand lies in {len(parts):,} parts that no trip joins. Room for each takes at "
            f"least {counted(needed + len(instance.held_sites), 'site')}, which no "
            f"{instance.problem.allowance.plans()} has. Allow more, raise the capacity, "
            f"{way_out}."
        )

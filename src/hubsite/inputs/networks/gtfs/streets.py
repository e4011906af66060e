"""The streets under a feed: their minutes on foot, and where stops lie on them."""

from dataclasses import replace

import numpy as np

from hubsite.errors import InputError, counted, warning
from hubsite.network.network import NetworkData, build_network
from hubsite.network.snapping import Snapper, Spots, ways_of
from hubsite.network.space import DEGREES, System, could_be_degrees
from hubsite.network.units import FASTEST_WALK, METRES, MINUTES
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Floats

TRANSIT_OPTION = "--transit (transit= in Python)"
LONGEST_LINK = 500  # metres from a stop to its street. A stop that is further is beyond the map.
_APART = 200  # as for points: a cut-off road is a stop's own if the main part is so much further
_AS_DRAWN = 0.9, 1.5  # lengths in metres are so many times those of their shapes, at the median


class Streets:
    """`speed` is in km/h, for lengths that are no times. `two_way` opens one-way streets.

    Attributes:
        network: In minutes, with shapes and a known system.
        notes: On what was assumed.
    """

    def __init__(self, network: NetworkData, name: str, speed: float, *, two_way: bool) -> None:
        self._name, self.notes = name, list[str]()
        details, self.system = network.details, _system(network, name)
        ways = ways_of(network)
        scale = self._minutes(ways, details.unit, speed)
        forward, backward = scale * ways.forward, scale * ways.backward
        if two_way and (closed := np.isinf(forward) != np.isinf(backward)).any():
            forward[closed] = backward[closed] = np.minimum(forward, backward)[closed]
            self.notes.append(
                f"{name}: {counted(int(closed.sum()), 'one-way edge')} can be walked both ways. "
                "To keep them one-way, give --directed (directed=True in Python)."
            )
        self.ways = ways._replace(forward=forward, backward=backward)
        details = replace(details, ways=self.ways, unit="minutes", **self.system._asdict())
        arcs = self.ways.arcs()
        self.network = build_network(network.nodes, *arcs, directed=True, details=details)
        self._parts = [Snapper(self.network, self.system, outside=it) for it in (False, True)]

    def spots(self, places: Floats) -> Spots:
        """For rows of longitude and latitude. The distance is inf beyond the map."""
        main, other = (_spots(part, DEGREES.space(places)) for part in self._parts)
        own = other.distance + _APART < main.distance
        return Spots._make(np.where(own, *pair) for pair in zip(other, main, strict=True))

    def rough_distances(self, places: Floats) -> Floats:
        """In metres, and at most the true ones."""
        parts = (part for part in self._parts if not part.is_empty)
        found = [part.rough_distances(DEGREES.space(places)) for part in parts]
        return np.asarray(np.min([np.full(len(places), np.inf), *found], axis=0))

    def extent(self) -> str:
        return extent_of(self.system.converted(self.ways.points, DEGREES))

    def _minutes(self, ways: Ways, unit: str | None, speed: float) -> float:
        """What one unit of length takes."""
        steps = np.linalg.norm(np.diff(self.system.space(ways.points), axis=0), axis=1)
        steps[ways.first[1:-1] - 1] = 0
        drawn = np.add.reduceat(np.append(steps, 0), ways.first[:-1])
        lengths = np.minimum(ways.forward, ways.backward)
        known = (drawn > 0) & (lengths < np.inf)
        ratio = float(np.median(lengths[known] / drawn[known])) if known.any() else np.nan
        if unit in MINUTES:
            if 0 < (pace := ratio * MINUTES[unit]) < 0.06 / max(FASTEST_WALK, 1.5 * speed):
                text = (
                    f"{self._name}: Its times are those of about {0.06 / pace:.0f} km/h, and count "
                    "for the way to and from stops. For walks, choose lengths or walking times "
                    "with --weight (weight= in Python)."
                )
                self.notes.append(warning(text))
            return MINUTES[unit]
        if unit is None and _AS_DRAWN[0] <= ratio <= _AS_DRAWN[1]:
            unit = "metres"
        if unit not in METRES:
            raise InputError(
                f"{self._name}: {TRANSIT_OPTION} needs the unit of the lengths, and by the "
                "coordinates they are not metres. Put it in the header, as in length_km or "
                "minutes, or choose another column with --weight (weight= in Python)."
            )
        self.notes.append(f"{self._name}: Lengths in {unit} are walked at {speed:g} km/h.")
        return METRES[unit] * 0.06 / speed


def extent_of(places: Floats) -> str:
    if not len(places := places[np.isfinite(places).all(axis=1)]):
        return "with no coordinates"
    (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
    return f"at longitude {west:.3f} to {east:.3f} and latitude {south:.3f} to {north:.3f}"


def _system(network: NetworkData, name: str) -> System:
    details = network.details
    if details.zones:
        raise InputError(
            f"{name}: A model with zones cannot be joined to {TRANSIT_OPTION}. Give its links as "
            "an edge table, or use OpenStreetMap data."
        )
    if details.coordinates is None or not network.n_edges:
        raise InputError(
            f"{name}: {TRANSIT_OPTION} needs streets with coordinates, to place the stops on. Add "
            "them with --nodes (nodes= in Python)."
        )
    if (system := System(details.geographic, details.crs)).on_earth:
        return system
    if not could_be_degrees(details.coordinates):
        raise InputError(
            f"{name}: Stops are in longitude and latitude, but the network is in a coordinate "
            "system that it does not name. Name it with --crs (crs= in Python)."
        )
    return DEGREES


def _spots(snapper: Snapper, places: Floats) -> Spots:
    count = len(places)
    spots = Spots(np.zeros(count, np.int64), np.zeros(count), np.full(count, np.inf))
    if not snapper.is_empty:
        near = snapper.rough_distances(places) <= LONGEST_LINK
        spots.way[near], spots.share[near], spots.distance[near] = snapper.snap(places[near])
        spots.distance[spots.distance > LONGEST_LINK] = np.inf
    return spots

"""Turn restrictions: whether trips are right, what they cost, and how that grows."""

import resource
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import DATA, choose_table, header, hubsite, row

import hubsite as library
from hubsite.api.faces import data_of

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from osm_maps import node, restriction, road, write
from turn_search import Streets, trips_of

HELSINKI = DATA / "osm" / "Helsinki.osm.pbf"


def trips() -> None:
    """Between all junctions of Helsinki, against a search over the segments of the raw data."""
    header("Trips", "Different", "Longer for the restrictions", "Mean longer by")
    streets = Streets(path := str(HELSINKI))
    networks = [library.read_network(path, weight="length", turns=on) for on in (True, False)]
    nodes = [id for id in networks[0].ids if id < 10**12 and id not in streets.barriers]
    places = {"demand": dict.fromkeys(nodes, 1), "candidates": nodes}
    found, free = (
        trips_of(data_of(library.Problem(one, k=1, direction="from-site", **places))).T
        for one in networks
    )
    wrong = ~np.isclose(found, streets.trips(nodes, nodes), rtol=1e-9, atol=0)
    found, free = found[found < np.inf], free[found < np.inf]
    longer = f"{(found > free + 1e-6).mean():.1%}", f"{found.mean() / free.mean() - 1:.1%}"
    row(f"{wrong.size:,}", int(wrong.sum()), *longer)


class NoUTurns(Streets):
    def _may_follow(self, past: tuple, segment: tuple) -> bool:
        onward = any(other[2] != segment[2] for other in self.leaving[segment[1]])
        return not (onward and segment[2] == past[-1][1]) and super()._may_follow(past, segment)


def u_turns() -> None:
    """What it would add in Helsinki if cars turned round only at dead ends."""
    header("Trips", "Longer", "Mean longer by")
    network, streets = data_of(library.read_network(HELSINKI)), Streets(path := str(HELSINKI))
    nodes = network.nodes.take(network.details.default_nodes)
    nodes = [id for id in nodes if id < 10**12 and id not in streets.barriers]
    free, strict = (one.trips(nodes[::8], nodes) for one in (streets, NoUTurns(path)))
    longer = f"{(strict > free + 1e-6).mean():.1%}", f"{strict.mean() / free.mean() - 1:.1%}"
    row(f"{free.size:,}", *longer)


def grid(folder: str, rows: int, every: int) -> Path:
    """Rows of 100 junctions, with a ban at one in `every`: in turn by a node and by a way."""
    size, shifts = 100 * rows, np.random.default_rng(0).random((100 * rows, 2)) / 2
    items = [node(at + 1, at=tuple(shifts[at] + divmod(at, 100))) for at in range(size)]
    items += [road(2 * at, [at, at + 1]) for at in range(1, size) if at % 100]
    items += [road(2 * at + 1, [at, at + 100]) for at in range(1, size - 99)]
    items += [
        restriction(at, "no_left_turn", [2 * at], at, [2 * at + 1])
        if at % 2
        else restriction(at, "no_u_turn", [2 * at], [2 * at + 1], [2 * at + 200])
        for at in range(1, size - 100, every)
    ]
    return write(Path(folder), *items)


def cost() -> None:
    """The CPU time of whole runs with ten sites, in turns with and without: medians of three.

    The grid of 20,000 junctions has as many bans for its size as Helsinki.
    """
    header("Map", "With (s)", "Without (s)", "Added")
    with tempfile.TemporaryDirectory() as folder:
        maps = {"Helsinki": HELSINKI, "Grid": grid(folder, 200, 25)}
        for name, path in maps.items():
            seconds: list[list[float]] = [[], []]
            for _ in range(3):
                for found, flags in zip(seconds, ([], ["--no-turns"]), strict=True):
                    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
                    hubsite("solve", path, "-k", 10, *flags)
                    found.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
            on, off = map(statistics.median, seconds)
            row(name, f"{on:.2f}", f"{off:.2f}", f"{on / off - 1:.0%}")


def growth() -> None:
    """The CPU time to read a grid and pose a problem, with a ban at every third junction."""
    header("Junctions", "Seconds")
    for rows in 3, 50, 500:  # the first loads the libraries
        with tempfile.TemporaryDirectory() as folder:
            path, started = grid(folder, rows, 3), time.process_time()
            library.Problem(library.read_network(path), k=1)
        if rows > 3:
            row(f"{100 * rows:,}", f"{time.process_time() - started:.2f}")


if __name__ == "__main__":
    choose_table(__doc__, trips, u_turns, cost, growth)

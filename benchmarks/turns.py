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

EXTRACTS = "Helsinki.osm.pbf", "andorra.osm.pbf", "poa_osm.pbf"
ORIGINS = {"Helsinki.osm.pbf": 1000, "andorra.osm.pbf": 30, "poa_osm.pbf": 10}


def trips() -> None:
    """Between junctions, against a search over the segments of the raw data."""
    header("Extract", "Trips", "Different", "Longer for the restrictions", "Mean longer by")
    for name, count in ORIGINS.items():
        streets = Streets(path := str(DATA / "osm" / name))
        networks = [library.read_network(path, weight="length", turns=on) for on in (True, False)]
        nodes = [id for id in networks[0].ids if id < 10**12 and id not in streets.barriers]
        origins = nodes[:: len(nodes) // count + 1]
        places = {"demand": dict.fromkeys(nodes, 1), "candidates": origins}
        found, free = (
            trips_of(data_of(library.Problem(one, k=1, direction="from-site", **places))).T
            for one in networks
        )
        wrong = ~np.isclose(found, streets.trips(origins, nodes), rtol=1e-9, atol=0)
        found, free = found[found < np.inf], free[found < np.inf]
        longer = f"{(found > free + 1e-6).mean():.1%}", f"{found.mean() / free.mean() - 1:.1%}"
        row(name, f"{wrong.size:,}", int(wrong.sum()), *longer)


def cost() -> None:
    """The CPU time of whole runs with ten sites, in turns with and without: medians of three."""
    header("Extract", "With (s)", "Without (s)", "Added")
    for name in EXTRACTS:
        seconds: list[list[float]] = [[], []]
        for _ in range(3):
            for found, flags in zip(seconds, ([], ["--no-turns"]), strict=True):
                before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
                hubsite("solve", DATA / "osm" / name, "-k", 10, *flags)
                found.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        on, off = map(statistics.median, seconds)
        row(name, f"{on:.2f}", f"{off:.2f}", f"{on / off - 1:.0%}")


def growth() -> None:
    """The CPU time to read a grid and pose a problem, with a ban at every third junction."""
    header("Junctions", "Restrictions", "Seconds")
    for rows in 3, 50, 500:  # the first loads the libraries
        size = 100 * rows
        items = [node(at + 1, at=divmod(at, 100)) for at in range(size)]
        items += [road(2 * at, [at, at + 1]) for at in range(1, size) if at % 100]
        items += [road(2 * at + 1, [at, at + 100]) for at in range(1, size - 99)]
        bans = [
            restriction(at, "no_left_turn", [2 * at], at, [2 * at + 1])
            if at % 2
            else restriction(at, "no_u_turn", [2 * at], [2 * at + 1], [2 * at + 200])
            for at in range(1, size - 100, 3)
        ]
        with tempfile.TemporaryDirectory() as folder:
            path, started = write(Path(folder), *items, *bans), time.process_time()
            library.Problem(library.read_network(path), k=1)
        if rows > 3:
            row(f"{size:,}", f"{len(bans):,}", f"{time.process_time() - started:.2f}")


if __name__ == "__main__":
    choose_table(__doc__, trips, cost, growth)

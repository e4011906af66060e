"""Write the synthetic example: seven invented towns, with driving minutes and populations."""

import csv
from pathlib import Path

import numpy as np

# Each town's letter, its centre in km, and the number of junctions along one side.
TOWNS = [
    ("A", 0, 0, 11),
    ("B", 14, 5, 7),
    ("C", 27, 2, 9),
    ("D", 8, 15, 5),
    ("E", 22, 17, 8),
    ("F", 36, 12, 4),
    ("G", 10, -10, 6),
]
HIGHWAYS = ["AB", "BC", "AD", "DE", "BE", "CF", "EF", "AG", "GC"]
BLOCK_KM, STREET_KMH, HIGHWAY_KMH = 0.5, 25, 70


def write(name, header, rows):
    with Path(__file__).with_name(name).open("w", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])


def main():
    rng = np.random.default_rng(0)
    places, people, links, centres = {}, [], [], {}
    for town, east, north, side in TOWNS:
        grid = np.array([f"{town}{number + 1}" for number in range(side**2)]).reshape(side, side)
        centres[town] = grid[side // 2, side // 2]
        for (row, column), node in np.ndenumerate(grid):
            offset = np.array([column, row]) - side // 2 + rng.uniform(-0.3, 0.3, 2)
            places[node] = (east, north) + BLOCK_KM * offset
            people.append((node, round(rng.uniform(80, 400) * np.exp(-np.hypot(*offset) / side))))
            if column:
                links.append((grid[row, column - 1], node, STREET_KMH))
            if row and (column == side // 2 or rng.random() < 0.7):
                links.append((grid[row - 1, column], node, STREET_KMH))
    links += [(centres[a], centres[b], HIGHWAY_KMH) for a, b in HIGHWAYS]
    roads = [(a, b, f"{60 * np.hypot(*(places[a] - places[b])) / kmh:.2f}") for a, b, kmh in links]
    write("valley_roads.csv", ["from", "to", "minutes"], roads)
    write("valley_people.csv", ["id", "population"], people)
    write("valley_nodes.csv", ["id", "x", "y"], [(n, *xy.round(3)) for n, xy in places.items()])


if __name__ == "__main__":
    main()

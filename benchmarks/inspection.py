"""The times in docs/generate-inspect.md, as whole warm processes."""

import tempfile
from pathlib import Path

import numpy as np
from harness import DATA, header, hubsite, row

ROADS, FLIGHTS = DATA / "roads", DATA / "openflights"


def generating(folder: Path) -> None:
    hubsite("generate", "road", 100, "--out", folder / "warm")
    header("Command", "Seconds", "Peak MB", "MB written")
    for nodes in (3000, 80_000, 2_600_000):
        out = folder / str(nodes)
        run = hubsite("generate", "road", nodes, "--out", out)
        size = sum(path.stat().st_size for path in out.iterdir()) / 1e6
        row(f"`generate road {nodes}`", f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{size:.1f}")


def deciding(folder: Path) -> None:
    header("Variables", "Seconds, for three formulas")
    for variables in (50, 100):
        seconds = []
        for seed in range(3):
            rng, count = np.random.default_rng(seed), round(4.3 * variables)
            clauses = [
                (rng.choice(variables, 3, replace=False) + 1) * rng.choice([-1, 1], 3)
                for _ in range(count)
            ]
            lines = [f"p cnf {variables} {count}", *(f"{a} {b} {c} 0" for a, b, c in clauses)]
            (path := folder / "formula.cnf").write_text("\n".join(lines))
            seconds.append(hubsite("generate", "sat", path, "--decide").seconds)
        row(variables, ", ".join(f"{value:.1f}" for value in seconds))


def inspecting(folder: Path) -> None:
    def generated(name: object) -> tuple[object, ...]:
        return folder / str(name) / "edges.csv", "--nodes", folder / str(name) / "nodes.csv"

    networks = {
        "`road 3000`": generated(3000),
        "flights": (FLIGHTS / "flights.csv", "--nodes", FLIGHTS / "flights_nodes.csv"),
        "Porto Alegre": (DATA / "osm/poa_osm.pbf",),
        "california": (ROADS / "california.csv", "--nodes", ROADS / "california_nodes.csv"),
        "New York": (ROADS / "USA-road-d.NY.gr.gz", "--nodes", ROADS / "USA-road-d.NY.co.gz"),
        "`road 2600000`": generated(2_600_000),
    }
    hubsite("inspect", *generated("warm"), "--picture", folder / "warm.png")
    hubsite("inspect", *networks["Porto Alegre"])
    header("Network", "Nodes", "Highway dimension", "Seconds", "With `--picture`", "Its peak MB")
    for number, (name, files) in enumerate(networks.items()):
        plain = hubsite("inspect", *files, "--json")
        drawn = hubsite("inspect", *files, "--picture", folder / f"{number}.png")
        counts = plain.answer["nodes"], plain.answer["highway_dimension"]["value"]
        seconds = f"{plain.seconds:.1f}", f"{drawn.seconds:.1f}"
        row(name, *(f"{count:,}" for count in counts), *seconds, f"{drawn.megabytes:.0f}")


with tempfile.TemporaryDirectory() as scratch:
    for table in (generating, deciding, inspecting):
        table(Path(scratch))
        print()

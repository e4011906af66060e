"""Pin the installed release: run this in an empty folder, and keep what it writes for good.

Plans hold the absolute paths of their inputs, so choose a folder whose name gives nothing away.
"""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hubsite

HERE = Path(__file__).parent
VALLEY = "valley_roads.csv --nodes valley_nodes.csv --demand valley_people.csv --no-report"
COMMANDS = {
    "command": f"solve {VALLEY} -k 5",
    "cutoff": f"solve {VALLEY} --opening-cost 9000 --cutoff 6 --power 2 --required F1 --eps 0",
    "evaluation": f"evaluate {VALLEY} --open A1,C7,F1",
    "sweep": f"sweep {VALLEY} -k 2:8:2",
    "checkpoint": f"solve {VALLEY} -k 12 --eps 0",
}


def arguments(name):
    return [sys.executable, "-m", "hubsite", *COMMANDS[name].split(), "--out", name]


def kill_at_first_checkpoint():
    """With no compiled kernels, the run is slow enough to be caught."""
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"NUMBA_CACHE_DIR": cache}
        with subprocess.Popen(arguments("checkpoint"), env=variables) as process:
            while not Path("checkpoint/result.json").exists():
                time.sleep(0.01)
            time.sleep(0.2)
            process.kill()


def figures(result):
    names = "sites", "cost", "lower_bound", "dual_bound", "gap", "status", "eps"
    return {name: getattr(result, name) for name in names}


def main():
    for table in (HERE.parents[1] / "examples").glob("*.csv"):
        shutil.copy(table, ".")
    for name in COMMANDS.keys() - {"checkpoint"}:
        subprocess.run(arguments(name), check=True)
    kill_at_first_checkpoint()

    network = hubsite.read_network("valley_roads.csv", nodes="valley_nodes.csv")
    hubsite.solve(hubsite.Problem(network, k=5, required=["F1"])).save("python", report=False)
    places = np.loadtxt("valley_nodes.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    model = hubsite.KMedoids(4, metric="euclidean", random_state=0).fit(places)
    Path("kmedoids.pickle").write_bytes(pickle.dumps(model))

    plans = "command", "cutoff", "evaluation", "checkpoint", "python"
    expected = {
        "commands": COMMANDS,
        "plans": {name: figures(hubsite.Result.load(name)) for name in plans},
        "kmedoids": {"medoids": model.medoid_indices_.tolist(), "inertia": model.inertia_},
    }
    Path("expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    surface = subprocess.check_output([sys.executable, HERE / "surface.py"])
    Path("surface.json").write_bytes(surface)


if __name__ == "__main__":
    main()

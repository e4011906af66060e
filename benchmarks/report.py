"""The size of report.html, and the time that a fresh process takes to write it after solving."""

import json

from harness import DATA, header, median_run, row, timed

WRITE = """
import json, sys, tempfile, time
from pathlib import Path
from hubsite import solve
from hubsite.api.faces import data_of
from hubsite.inputs.job import load_job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings
from hubsite.report.comparison import with_today
from hubsite.report.page import report_page
from hubsite.report.page.shown import Shown

files, settings = json.loads(sys.argv[2])
files = {role: Path(sys.argv[1], name) for role, name in files.items()}
if "add" in settings:
    files["existing"] = Path(tempfile.mkdtemp(), "today.csv")
    files["existing"].write_text("id\\n" + "\\n".join(map(str, range(1, 264_346, 2644))))
loaded = load_job(Job(files, Settings(**settings)))
data = data_of(solve(loaded.problem))
started = time.perf_counter()
page = report_page(Shown(data, with_today(data), notes=loaded.notes))
print(json.dumps({"seconds": time.perf_counter() - started, "bytes": len(page)}))
"""
JOBS = {
    "Porto Alegre, walk, population grid": (
        {"network": "osm/poa_osm.pbf", "demand": "osm/poa_hexgrid.csv"},
        {"k": 10, "mode": "walk", "demand_column": "population"},
    ),
    "flights": (
        {"network": "openflights/flights.csv", "nodes": "openflights/flights_nodes.csv"},
        {"k": 20},
    ),
    "New York": (
        {"network": "roads/USA-road-d.NY.gr.gz", "nodes": "roads/USA-road-d.NY.co.gz"},
        {"k": 100},
    ),
    "New York, moving 10": (
        {"network": "roads/USA-road-d.NY.gr.gz", "nodes": "roads/USA-road-d.NY.co.gz"},
        {"add": 10, "close": 10},
    ),
}

header("Network", "k", "Page MB", "Seconds to write, imports included")
for name, job in JOBS.items():
    runs = [timed("-c", WRITE, DATA, json.dumps(job)) for _ in range(3)]
    run = median_run([run._replace(seconds=run.answer["seconds"]) for run in runs])
    row(name, job[1].get("k", 100), f"{run.answer['bytes'] / 1e6:.1f}", f"{run.seconds:.1f}")

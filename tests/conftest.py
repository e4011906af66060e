import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


# Between them they run every kernel. CI runs them with Numba's bounds checks on.
KERNEL_TESTS = [
    "check",
    "engine/bound",
    "engine/costs",
    "engine/covering",
    "engine/exact",
    "report/test_pictures.py",
    "engine/search",
    "engine/test_large.py",
    "highway",
    "network",
    "api/test_points.py",
    "engine/capacity",
    "ptas/test_programs.py",
    "inputs/tables/test_kernels.py",
    "inputs/networks/test_lines.py",
    "inputs/test_mutations.py",
]
UNCHECKED = "test_decomposition.py", "test_optimality.py"  # these try the kernels as users get them


def pytest_collection_modifyitems(items):
    places = [Path(__file__).parent / name for name in KERNEL_TESTS]
    for item in items:
        if any(map(item.path.is_relative_to, places)) and item.path.name not in UNCHECKED:
            item.add_marker("kernels")


@pytest.fixture(scope="session")
def data():
    """The folder of real networks, which is not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("HUBSITE_DATA", default))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("no real networks: set HUBSITE_DATA to their folder (see docs/development.md)")
    return folder


@pytest.fixture
def as_if_large(monkeypatch):
    """Small networks get the method for large ones."""
    for name, value in {
        "engine.costs.instance._LARGE_NETWORK": 0,
        "engine.bound.working_set._FEWEST_CELLS": 1,
        "engine.bound.working_set._FIRST_CELLS_PER_SITE": 1,
        "engine.bound.pricing._FIRST_SHARE": 1,
        "check.groups._GROUPS_PER_SITE": 1,
        "engine.search.seeding._SMALL_TABLE": 0,
        "engine.market.loop._SMALL_TABLE": 0,
        "engine.covering.sample._CHEAP_ENTRIES": 0,
        "engine.covering.sample._MOST_ENTRIES": 0,
        "engine.objectives.ties._SMALL_TABLE": 0,
        "engine.capacity.instance._SMALL_TABLE": 0,
        "engine.capacity.steps._CHEAP_ENTRIES": 0,
    }.items():
        monkeypatch.setattr(f"hubsite.{name}", value)


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    """A shell starts a background job with the signal ignored, and commands set their own."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)

"""Facility location on transport networks, with a proven gap.

The names in ``__all__`` are the whole public interface; every submodule is private.
"""

import importlib
from typing import TYPE_CHECKING

from hubsite.errors import InputError, UnreachableDemandError
from hubsite.runtime.release import VERSION

if TYPE_CHECKING:
    from hubsite.api.compare import Comparison, compare
    from hubsite.api.estimator import KMedoids
    from hubsite.api.evaluate import Evaluation, evaluate
    from hubsite.api.network import Network, read_network
    from hubsite.api.objectives import Coverage, FewestSites, MarketShare, WorstTrip
    from hubsite.api.prepare import prepare
    from hubsite.api.problem import Problem
    from hubsite.api.result import Result
    from hubsite.api.solve import solve
    from hubsite.api.sweep import Sweep, sweep
    from hubsite.api.verify import verify
    from hubsite.model.options import SchemeOptions
    from hubsite.model.proof import Verification

__all__ = [
    "Comparison",
    "Coverage",
    "Evaluation",
    "FewestSites",
    "InputError",
    "KMedoids",
    "MarketShare",
    "Network",
    "Problem",
    "Result",
    "SchemeOptions",
    "Sweep",
    "UnreachableDemandError",
    "Verification",
    "WorstTrip",
    "compare",
    "evaluate",
    "prepare",
    "read_network",
    "solve",
    "sweep",
    "verify",
]
__version__ = VERSION

# Imported on first use, so that `hubsite --help` does not wait for NumPy and Numba.
_HOMES = {
    **dict.fromkeys(("Coverage", "FewestSites", "MarketShare", "WorstTrip"), "api.objectives"),
    **dict.fromkeys(("Comparison", "compare"), "api.compare"),
    "Evaluation": "api.evaluate",
    "KMedoids": "api.estimator",
    "Network": "api.network",
    "Problem": "api.problem",
    "Result": "api.result",
    "SchemeOptions": "model.options",
    "Sweep": "api.sweep",
    "Verification": "model.proof",
    "evaluate": "api.evaluate",
    "prepare": "api.prepare",
    "read_network": "api.network",
    "solve": "api.solve",
    "sweep": "api.sweep",
    "verify": "api.verify",
}


def _without_sklearn(*_: object, **__: object) -> None:
    """Needs scikit-learn. Only using it fails, so that ``import *`` and ``help`` still work."""
    importlib.import_module("hubsite.api.estimator")


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'hubsite' has no attribute {name!r}")
    try:
        return getattr(importlib.import_module(f"hubsite.{_HOMES[name]}"), name)
    except ImportError as error:
        if error.name != "sklearn":
            raise
        return _without_sklearn


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

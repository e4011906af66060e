"""Facility location on transport networks, with a proven gap.

The names in ``__all__`` are the whole public interface; every submodule is private.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING

from hubsite.errors import InputError, UnreachableDemandError

if TYPE_CHECKING:
    from hubsite.api.estimator import KMedoids
    from hubsite.api.result import Result
    from hubsite.check.claims import Verification, verify
    from hubsite.engine.evaluate import Evaluation, evaluate
    from hubsite.engine.loop import solve
    from hubsite.engine.sweep import Sweep, sweep
    from hubsite.inputs.networks.reading import read_network
    from hubsite.model.options import SchemeOptions
    from hubsite.model.posing import Problem
    from hubsite.network.network import Network

__all__ = [
    "Evaluation",
    "InputError",
    "KMedoids",
    "Network",
    "Problem",
    "Result",
    "SchemeOptions",
    "Sweep",
    "UnreachableDemandError",
    "Verification",
    "evaluate",
    "read_network",
    "solve",
    "sweep",
    "verify",
]
__version__ = "0.1.0"

# Imported on first use, so that `hubsite --help` does not wait for NumPy and Numba.
_HOMES = {
    "Evaluation": "engine.evaluate",
    "KMedoids": "api.estimator",
    "Sweep": "engine.sweep",
    "evaluate": "engine.evaluate",
    "sweep": "engine.sweep",
    "Network": "network.network",
    "Problem": "model.posing",
    "Result": "api.result",
    "SchemeOptions": "model.options",
    "Verification": "check.claims",
    "read_network": "inputs.networks.reading",
    "solve": "engine.loop",
    "verify": "check.claims",
}


def _without_sklearn(*_: object, **__: object) -> None:
    """Needs scikit-learn. Only using it fails, so that ``import *`` and ``help`` still work."""
    importlib.import_module("hubsite.api.estimator")


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'hubsite' has no attribute {name!r}")
        try:
            return getattr(importlib.import_module(f"hubsite.{_HOMES[name]}"), name)
        except ImportError as error:
            if error.name != "sklearn":
                raise
            return _without_sklearn

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module `hubsite.solve` must not hide the function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "__version__"]


sys.modules[__name__].__class__ = _Package

"""Importing what only an optional install provides."""

import importlib
import shlex
import sys
from typing import Any

from hubsite.errors import MissingExtraError


def how_to_install(extra: str) -> str:
    """It names this Python, as a bare ``pip`` may belong to another."""
    python = "python" if sys.platform == "win32" else shlex.quote(sys.executable)
    return f'run in hubsite\'s folder: {python} -m pip install ".[{extra}]"'


def optional_module(name: str, extra: str, purpose: str) -> Any:
    """`purpose` starts the message if it is missing, as in "Reading OpenStreetMap data"."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise MissingExtraError(
            f"{purpose} needs {name.partition('.')[0]}, from hubsite's {extra} extra. To get it, "
            f"{how_to_install(extra)}"
        ) from None

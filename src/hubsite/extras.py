"""Importing what only an optional install provides."""

import importlib
from typing import Any

from hubsite.errors import InputError


def optional_module(name: str, extra: str, purpose: str) -> Any:
    """`purpose` starts the message if it is missing, as in "Reading OpenStreetMap data"."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"{purpose} needs {name.partition('.')[0]}, from hubsite's {extra} extra. In "
            f'hubsite\'s folder, run: pip install ".[{extra}]"'
        ) from None

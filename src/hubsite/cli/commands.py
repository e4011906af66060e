"""The commands that have no commands of their own."""

import importlib
from collections.abc import Callable

NAMES = "solve", "verify", "evaluate", "sweep", "compare", "inspect", "prepare"


def command_named(name: str) -> Callable[..., None]:
    command: Callable[..., None] = importlib.import_module(f"hubsite.cli.{name}").command
    return command

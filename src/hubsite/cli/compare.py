"""`hubsite compare`."""

import warnings
from pathlib import Path
from typing import Annotated

from hubsite.cli import shared
from hubsite.cli.checkpoints import warn
from hubsite.cli.flags import argument, option
from hubsite.cli.progress import live_line
from hubsite.model.words import printable


def command(
    first: Annotated[Path, argument("PLAN_A", "What `solve --out` wrote.")],
    second: Annotated[Path, argument("PLAN_B", "The plan to set against it.")],
    within: Annotated[
        float | None, option("--within", "D", "The distance for the share covered.")
    ] = None,
    out: Annotated[Path | None, option("--out", "DIR", "Save the tables and a page here.")] = None,
    title: shared.Title = None,
    as_json: Annotated[
        bool, option("--json", None, "Print comparison.json, not the summary.")
    ] = False,
    no_report: Annotated[bool, option("--no-report", None, "Leave out the page.")] = False,
) -> None:
    """Show which sites differ between two saved plans, and who gains and who loses."""
    with live_line("Reading"), warnings.catch_warnings(record=True) as raised:
        from hubsite.api.compare import comparison_json, comparison_of, save_comparison
        from hubsite.report.comparison_text import comparison_summary

        found = comparison_of(first, second, within)
    for caught in raised:
        warn(str(caught.message))
    names = []
    try:
        if out is not None:
            names = save_comparison(found, out, not no_report, title, warn)
    finally:  # what could not be saved is still shown
        if as_json:
            print(comparison_json(found), end="")
        else:
            saved = f"\n\nSaved in {printable(out)}: {', '.join(names)}." if names else ""
            print(comparison_summary(found, bool(names)) + saved)

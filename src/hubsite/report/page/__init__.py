"""`report.html`: a plan as one page that opens with no network."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

from hubsite.model.plan import ResultData
from hubsite.report.comparison import ComparisonData


class Heading(NamedTuple):
    title: str | None  # the user's
    source: str  # the name of the input


def page_available() -> bool:
    """Whether the libraries of the `report` extra that the page needs are installed."""
    return all(find_spec(name) is not None for name in ("bokeh", "jinja2", "matplotlib"))


def report_page(
    result: ResultData,
    today: ComparisonData | None,
    *,
    heading: Heading,
    notes: Sequence[str] = (),
    better: ResultData | None = None,
) -> bytes:
    """The page, in UTF-8. `notes` say what the readers understood.

    With `better`, `result` holds the user's own sites and a bound for plans of that size, and
    `better` is the best such plan that was found.
    """
    from hubsite.report.page.assembly import assembled

    return assembled(result, heading.source, notes, better).encode()


def comparison_page(found: ComparisonData, title: str | None) -> bytes:
    return report_page(found.after.result, found, heading=Heading(title, ""))

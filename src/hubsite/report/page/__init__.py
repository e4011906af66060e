"""`report.html`: a plan as one page that opens with no network."""

from collections.abc import Sequence
from importlib.util import find_spec

from hubsite.model.plan import ResultData


def page_available() -> bool:
    """Whether the libraries of the `report` extra that the page needs are installed."""
    return all(find_spec(name) is not None for name in ("bokeh", "jinja2", "matplotlib"))


def report_page(
    result: ResultData, *, title: str, notes: Sequence[str] = (), better: ResultData | None = None
) -> bytes:
    """The page, in UTF-8. `title` names the input, and `notes` say what the readers understood.

    With `better`, `result` holds the user's own sites and a bound for plans of that size, and
    `better` is the best such plan that was found.
    """
    from hubsite.report.page.assembly import assembled

    return assembled(result, title, notes, better).encode()

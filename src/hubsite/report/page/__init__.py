"""`report.html`: a plan as one page that opens with no network."""

from importlib.util import find_spec

from hubsite.report.page.shown import Shown


def page_available() -> bool:
    """Whether the libraries of the `report` extra that the page needs are installed."""
    return all(find_spec(name) is not None for name in ("bokeh", "jinja2", "matplotlib"))


def report_page(shown: Shown) -> bytes:
    """In UTF-8."""
    from hubsite.report.page.assembly import assembled

    return assembled(shown).encode()

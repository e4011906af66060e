"""Filling the page's template."""

from collections.abc import Sequence

from hubsite.extras import optional_module
from hubsite.report.summary import _figures, _verdict
from hubsite.report.text import printable
from hubsite.result import Result

_PAGE = """<!doctype html><meta charset="utf-8"><title>{{ title }}</title><h1>{{ title }}</h1>
{% for line in lines %}<p>{{ line }}</p>{% endfor %}"""


def assembled(result: Result, title: str, notes: Sequence[str], better: Result | None) -> str:
    jinja = optional_module("jinja2", "report", "Writing the report")
    plans = [result] if better is None else [result, better]
    lines = [_verdict(result), *(": ".join(row) for plan in plans for row in _figures(plan))]
    template = jinja.Environment(autoescape=True).from_string(_PAGE)
    return str(template.render(title=printable(title), lines=[*lines, *map(printable, notes)]))

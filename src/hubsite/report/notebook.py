"""A result as HTML for notebooks, with no script and no colours but those of the theme."""

import html
from collections.abc import Collection, Mapping, Sequence

from hubsite.model.plan import ResultData
from hubsite.model.tables import site_table
from hubsite.model.words import amount, printable
from hubsite.report.comparison import ComparisonData, with_today
from hubsite.report.comparison_text import comparison_summary
from hubsite.report.loads import load_columns, load_text
from hubsite.report.summary import figure_rows, problem_line, verdict_of

_SITES_SHOWN = 10
_LONGEST_TEXT = 80
# The classes that versions 2 and 3 of MathJax leave alone.
_NO_TEX = "tex2jax_ignore mathjax_ignore"


def result_html(result: ResultData) -> str:
    result = result.as_replayable()
    figures = "".join(
        f"<tr>{_cell('th', name, left=True)}{_cell('td', value, left=True)}</tr>"
        for name, value in figure_rows(result)
    )
    verdict = "<br/>".join(map(html_text, verdict_of(result, with_today(result)).splitlines()))
    return (
        f'<div class="{_NO_TEX}"><p><strong>{verdict}</strong><br/>'
        f"{html_text(problem_line(result.problem))}</p>"
        f"<table>{figures}</table>{_sites_html(result)}</div>"
    )


def comparison_html(found: ComparisonData) -> str:
    lines = map(html_text, comparison_summary(found, saved=False).splitlines())
    return f'<pre class="{_NO_TEX}">{"<br/>".join(lines)}</pre>'


def html_table(
    columns: Mapping[str, Sequence[object]], *, left: Collection[str] = (), note: str = ""
) -> str:
    """Values by header as a table of text. Those named in `left` are flush left, others right."""
    head = "".join(_cell("th", name, left=name in left) for name in columns)
    cells = [[_cell("td", value, left=name in left) for value in columns[name]] for name in columns]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    below = f'<p class="{_NO_TEX}">{html_text(note)}</p>' if note else ""
    return (
        f'<table class="{_NO_TEX}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        f"{below}"
    )


def html_text(value: object) -> str:
    """Not every notebook heeds MathJax's classes, but none looks for TeX across elements."""
    text = html.escape(printable(value))
    return text.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell(tag: str, value: object, *, left: bool) -> str:
    return f'<{tag} style="text-align:{"left" if left else "right"}">{html_text(value)}</{tag}>'


def _sites_html(result: ResultData) -> str:
    if not result.sites:
        return ""
    table = site_table(result)
    rows = sorted(range(len(result.sites)), key=lambda row: -table["demand"][row])[:_SITES_SHOWN]
    texts = {
        name.title(): [_shortened(str(table[name][row])) for row in rows]
        for name in ("site", "name")
        if name in table
    }
    numbers = {"Demand": [amount(table["demand"][row]) for row in rows]}
    for header, name in load_columns(result):
        numbers[header] = [load_text(name, table[name][row]) for row in rows]
    for header, name in ("Mean trip", "mean_distance"), ("Longest trip", "max_distance"):
        numbers[header] = [amount(table[name][row], 4) for row in rows]
    more = len(result.sites) - len(rows)
    note = f"And {more:,} more; to_frame() gives them all." if more else ""
    return html_table(texts | numbers, left=texts, note=note)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…"

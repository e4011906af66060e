"""Filling the page's template."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from hubsite.errors import counted
from hubsite.extras import optional_module
from hubsite.report.page import words
from hubsite.report.page.charts import bokeh, progress_chart, progress_steps, trips_chart
from hubsite.report.page.map_figure import page_map
from hubsite.report.page.sites import site_rows
from hubsite.report.page.trips import trips_of
from hubsite.report.palette import PALETTE
from hubsite.report.plan_scene import plan_scene
from hubsite.report.plot import way_to_a_map
from hubsite.report.summary import _problem_line
from hubsite.report.text import amount, printable
from hubsite.result import Result


def assembled(result: Result, title: str, notes: Sequence[str], better: Result | None) -> str:
    template = _environment().from_string(_file("page.html"))
    trips, rows, plan = trips_of(result), site_rows(result), plan_scene(result)
    cheaper = better if better is not None and better.cost < result.cost else None
    run = result if better is None else better
    steps = progress_steps(run)
    drawn = None if plan is None else page_map(result, plan, rows, cheaper)
    figures = [
        drawn and drawn.figure,
        trips and trips_chart(trips),
        None if steps is None else progress_chart(steps),
    ]
    unserved = (result._service.site < 0) & (result._problem._demand > 0)
    page = template.render(
        title=printable(title),
        heading=counted(len(result.sites), "site" if better is None else "given site"),
        proof=words.proof_sentence(result)
        if better is None
        else words.saving_sentence(result, better),
        proven=run.status in ("optimal", "within_eps"),
        costs=words.cost_figures(result, better),
        service=words.service_figures(result, trips),
        unit=words.unit_of(result),
        plan=plan,
        map=drawn,
        no_map=way_to_a_map(result),
        has_unserved=unserved.any(),
        has_idle=plan is not None and (plan.segment_site < 0).any(),
        palette=PALETTE,
        rows=rows,
        evaluated=better is not None,
        better_rows=None if cheaper is None else site_rows(cheaper),
        trips=trips,
        has_steps=steps is not None,
        seconds=amount(run.seconds, 2),
        about=[
            _problem_line(result._problem).removeprefix("Problem: "),
            words.cost_meaning(result),
        ],
        notes=[words.note_text(note) for note in notes],
        figures={item.name: bokeh("embed").json_item(item) for item in figures if item},
        library=_library(),
        style=_file("page.css"),
        scripts=[_file(name) for name in ("map.js", "table.js", "page.js")],
    )
    return str(page)


def _environment() -> Any:
    jinja = optional_module("jinja2", "report", "Writing the report")
    environment = jinja.Environment(
        autoescape=True, undefined=jinja.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    # Bokeh defines each object where it first occurs, so keys must stay in their order.
    environment.policies["json.dumps_kwargs"] = {"sort_keys": False}
    environment.filters["amount"] = amount
    return environment


def _file(name: str) -> str:
    return files("hubsite.report.page").joinpath(name).read_text(encoding="utf-8")


def _library() -> list[str]:
    """Bokeh's core alone. Without its MathJax, no text can be taken for TeX."""
    resources = bokeh("resources").Resources(mode="inline", components=["bokeh"], minified=True)
    return list(resources.js_raw)

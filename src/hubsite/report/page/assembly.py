"""Filling the page's template."""

from importlib.resources import files
from typing import Any

from hubsite.errors import is_warning, warnings_in
from hubsite.model.words import amount, printable
from hubsite.report import comparison_text as text
from hubsite.report.access import access_remark
from hubsite.report.alternatives import alternative_rows, shortfall, swaps
from hubsite.report.comparison import ComparisonData
from hubsite.report.loads import client_detours
from hubsite.report.page import words
from hubsite.report.page.charts import bokeh, progress_chart, progress_steps, trips_chart
from hubsite.report.page.map_figure import page_map
from hubsite.report.page.shown import Shown
from hubsite.report.page.sites import MOST_SITES, site_rows
from hubsite.report.page.trips import trips_of
from hubsite.report.palette import PALETTE
from hubsite.report.plan_scene import plan_scene
from hubsite.report.plot import way_to_a_map
from hubsite.report.summary import problem_line
from hubsite.runtime.extras import optional_module


def assembled(shown: Shown) -> str:
    better, today, notes = shown.better and shown.better.as_replayable(), shown.today, shown.notes
    shown = shown._replace(result=(result := shown.result.as_replayable()), better=better)
    before = today.before if today else None
    template = _environment().from_string(_file("page.html"))
    rows = site_rows(result, set(today.changes.opened.tolist()) if today and before else ())
    trips, plan = (
        trips_of(result, before and before.result),
        None if result.problem.lost else plan_scene(result),
    )
    steps = None if shown.compared else progress_steps(better or result)
    drawn = None if plan is None else page_map(shown, plan, rows)
    figures = [
        drawn and drawn.figure,
        trips and trips_chart(trips),
        None if steps is None else progress_chart(steps, result.problem),
    ]
    page = template.render(
        **_texts(shown),
        **(_against(today) if today else {}),
        today=today,
        before=before and printable(before.label),
        straight=result.problem.network is None,
        notes=[words.note_text(note) for note in notes if not is_warning(note)],
        warnings=[words.note_text(note) for note in warnings_in(notes)],
        service=words.changed_figures(today)
        if today and before
        else words.service_figures(result, trips),
        trips=trips,
        plan=plan,
        map=drawn,
        has_unserved=result.problem.demand[result.service.site < 0].any(),
        has_idle=plan is not None and (plan.segment_site < 0).any(),
        has_detours=client_detours(result).any(),
        loads=words.load_findings(result),
        palette=PALETTE,
        rows=rows,
        better_rows=shown.cheaper and site_rows(shown.cheaper),
        most_sites=MOST_SITES,
        figures={item.name: bokeh("embed").json_item(item) for item in figures if item},
        style=_file("page.css"),
        scripts=[*_library(), *map(_file, ("map.js", "table.js", "page.js"))],
    )
    return str(page)


def _against(today: ComparisonData) -> dict[str, Any]:
    parts: dict[str, Any] = {"groups": today.groups and text.group_rows(today, "→")}
    if today.before is not None:
        parts |= {
            "measures": text.measure_rows(today),
            "gains": " ".join(text.who_gains(today)),
            "tally": text.tally(today),
            "changes": text.change_rows(today, placed=False),
        }
    return parts


def _texts(shown: Shown) -> dict[str, Any]:
    result, better = shown.result, shown.better
    run, (heading, lead, proof) = better or result, words.opening(shown)
    problem = problem_line(result.problem).removeprefix("Problem: ")
    return {
        "names": result.problem.objective.names,
        "beats": words.beats(result),
        "evaluated": better is not None,
        "compared": shown.compared,
        "heading": printable(shown.title or heading),
        "title": printable(shown.source),
        "lead": lead,
        "alternatives": alternative_rows(result) * shown.is_chosen,
        "swaps": swaps(result) * shown.is_chosen,
        "shortfall": shortfall(result) * shown.is_chosen,
        "proof": proof,
        "proven": run.status in ("optimal", "within_eps", "alternative"),
        "costs": [] if shown.compared else words.cost_figures(result, better),
        "unit": words.unit_of(result),
        "no_map": way_to_a_map(result),
        "seconds": amount(run.seconds, 2),
        "about": [problem, words.cost_meaning(result)],
        "left_out": access_remark(result),
    }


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

"""A comparison in words and in readable tables, for the terminal, notebooks and the page."""

import math
from collections.abc import Iterator

from hubsite.errors import counted
from hubsite.model.objectives.base import length
from hubsite.model.words import amount, percent, printable, telling_digits
from hubsite.report.comparison import ComparisonData, Effect
from hubsite.report.comparison_tables import change_table
from hubsite.report.marks import shortened, site_texts
from hubsite.report.measures import Measures, Shift
from hubsite.report.text import aligned

_SHOWN = 20  # rows of a table on the terminal
Rows = list[list[str]]  # the first is the header


def share(part: float) -> str:
    """Neither a few nor nearly all are taken for none or all."""
    if math.isnan(part):
        return "-"
    if 0 < part < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < part < 1 - 1e-12 else f"{part:.1%}".replace(".0%", "%")


def _unit(found: ComparisonData) -> str:
    return printable(found.problem.unit or found.sides[0].result.problem.unit or "")


def within_text(found: ComparisonData) -> str:
    return f"Within {length(found.within, _unit(found))}"


def measure_rows(found: ComparisonData) -> Rows:
    """With a column for each plan."""
    results = [side.result for side in found.sides]
    each = [one for one in (found.overall.before, found.overall.after) if one]
    unit = f" ({_unit(found)})" if _unit(found) else ""
    rows = [
        ["", *(printable(side.label) for side in found.sides)],
        ["Sites", *(f"{len(result.sites):,}" for result in results)],
        [f"Mean trip{unit}", *(amount(one.mean, 4) for one in each)],
        [f"90th percentile{unit}", *(amount(one.ninetieth, 4) for one in each)],
        [f"Longest trip{unit}", *(amount(one.longest, 4) for one in each)],
        [within_text(found), *(share(one.covered) for one in each)],
    ]
    if any(one.cut_off > 0 for one in each):
        rows.append(["No route to a site", *(share(one.cut_off) for one in each)])
    if any(result.fees for result in results):
        rows.append(["Opening cost", *(amount(result.fees) for result in results)])
    if not found.is_with_today:
        proven = [result.as_replayable() for result in results]
        gaps = ["0%" if one.status == "optimal" else percent(one.gap) for one in proven]
        gaps = [
            "not checked" if one.problem.lost else gap
            for one, gap in zip(proven, gaps, strict=True)
        ]
        rows += [
            ["Objective", *(one.problem.objective.name for one in results)],
            ["Proven gap", *gaps],
        ]
    return rows


def who_gains(found: ComparisonData) -> list[str]:
    effect, unit = found.overall, _unit(found)

    def who(demand: float) -> str:
        return f"{share(demand / effect.after.demand)} of the demand ({amount(demand, 6)})"

    def said(shift: Shift | None, verb: str, way: str) -> Iterator[str]:
        if shift is None or not shift.demand:
            yield f"Nobody {verb}."
            return
        if not math.isnan(shift.mean):
            mean = f"{amount(shift.mean, 3)} {unit}".strip()
            yield (
                f"Trips get {way} for {who(shift.demand - shift.routeless)}: by {mean} on average, "
                f"and up to {amount(shift.most, 3)}."
            )
        if shift.routeless:
            yield f"{who(shift.routeless)} {verb} a route to a site."

    return [*said(effect.gain, "gains", "shorter"), *said(effect.loss, "loses", "longer")]


def tally(found: ComparisonData) -> str:
    if not found.is_with_today:  # a site that is yet to be built cannot close
        (first, second), (opened, closed, kept) = found.sides, map(len, found.changes)
        return (
            f"The plans share {counted(kept, 'site')}; {printable(first.label)} has {closed:,} of "
            f"its own, and {printable(second.label)} has {opened:,}."
        )
    verbs = "open", "close", "stay"
    said = [
        f"{len(rows):,} {verb}{'s' * (len(rows) == 1)}" if len(rows) else f"none {verb}s"
        for verb, rows in zip(verbs, found.changes, strict=True)
    ]
    return f"Of the sites, {said[0]}, {said[1]} and {said[2]}."


def change_rows(found: ComparisonData, *, placed: bool = True) -> Rows:
    """Of the sites that open or close. Its last two columns are numbers."""
    table = change_table(found)
    texts = [name for name in ("site", "name") if name in table][: 1 + placed]
    axes = [name for name in ("lon", "lat") if name in table and placed]
    rows = [
        [
            "",
            *map(str.title, texts + axes),
            *(f"Demand, {printable(side.label)}" for side in found.sides),
        ]
    ]
    first, second = (f"Only {printable(side.label)}" for side in found.sides)
    opens, closes = ("Opens", "Closes") if found.is_with_today else (second, first)
    for row, change in enumerate(table["change"]):
        if change != "kept":
            place = (f"{table[name][row]:.5f}".replace("nan", "-") for name in axes)
            served = [amount(table[name][row]) for name in ("demand_before", "demand_after")]
            served[change == "closed"] = "-"
            labels = site_texts(table, row, brief=not placed)
            rows.append([opens if change == "opened" else closes, *labels, *place, *served])
    return rows


def group_rows(found: ComparisonData, arrow: str = "->") -> Rows:
    assert found.groups is not None

    def row(effect: Effect) -> list[str]:
        each: list[Measures] = [one for one in (effect.before, effect.after) if one]
        cells = [
            [amount(one.mean, 3) for one in each],
            [amount(one.ninetieth, 3) for one in each],
            [share(one.covered) for one in each],
        ]
        shifts = (one.demand / effect.after.demand for one in (effect.gain, effect.loss) if one)
        changed = (f" {arrow} ".join(dict.fromkeys(cell)) for cell in cells)
        return [
            shortened(effect.name, 60),
            amount(effect.after.demand),
            *changed,
            *map(share, shifts),
        ]

    header = [
        printable(found.groups.column),
        "Demand",
        "Mean trip",
        "90th percentile",
        within_text(found),
    ]
    header += ["Gains", "Loses"] * (found.before is not None)
    return [header, *map(row, [*found.by_group, found.overall])]


def comparison_lines(found: ComparisonData, saved: bool) -> list[str]:
    lines = []
    if found.before is not None:
        rows = measure_rows(found)
        lines += ["", *aligned(rows, left=1, points=False), "", *who_gains(found)]
        lines += [*found.remarks, "", tally(found)]
        if len(rows := change_rows(found)) > 1:
            lines += _cut(rows, 2 + ("Name" in rows[0]), "changes.csv" if saved else None)
    if found.groups is not None:
        *rows, total = group_rows(found)
        rows = [*rows, total] if len(rows) <= _SHOWN else rows
        lines += ["", *_cut(rows, 1, "groups.csv" if saved else None, points=found.before is None)]
    return lines


def comparison_summary(found: ComparisonData, saved: bool) -> str:
    return "\n".join([difference(found), *comparison_lines(found, saved)])


def _cut(rows: Rows, left: int, file: str | None, points: bool = True) -> list[str]:
    lines = aligned(rows[: _SHOWN + 1], left, points=points)
    if (more := len(rows) - _SHOWN - 1) > 0:
        lines.append(f"  and {more:,} more; {f'see {file}' if file else '--out gives them all'}")
    return lines


def difference(found: ComparisonData) -> str:
    """The sentence that leads a comparison of two plans."""
    then, now, unit = found.overall.before, found.overall.after, _unit(found)
    assert then is not None
    first, second = (printable(side.label) for side in found.sides)
    if not now.demand:
        return "These plans have no demand to compare them by."
    digits = telling_digits(then.mean, now.mean)
    old, new = f"{amount(then.mean, digits)} {unit}".strip(), amount(now.mean, digits)
    whose = " of those with a route" * bool(then.cut_off or now.cut_off)
    said = f"The mean trip{whose} is {old} with {first}, and {new} with {second}."
    if found.routes_differ or math.isnan(now.mean):  # a plan would gain by cutting the far ones off
        said = (
            f"The share with no route to a site is {share(then.cut_off)} with {first}, and "
            f"{share(now.cut_off)} with {second}."
        )
    return (
        f"{said} The share within {length(found.within, unit)} goes from {share(then.covered)} to "
        f"{share(now.covered)}."
    )

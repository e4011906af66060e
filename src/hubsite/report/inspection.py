"""What `hubsite inspect` prints, for people and as JSON."""

import json
import textwrap

from hubsite.errors import counted
from hubsite.highway.dimension import C
from hubsite.highway.survey import Components, Dimension, Lengths, Survey
from hubsite.model.words import amount, printable
from hubsite.report.text import aligned


def inspection_json(found: Survey) -> str:
    network, dimension = found.network, found.dimension
    description = {
        "nodes": network.n_nodes,
        "edges": network.n_edges,
        "directed": network.directed,
        "unit": network.unit,
        "lengths": found.lengths and found.lengths._asdict(),
        "components": {"weak": found.weak._asdict(), "strong": found.strong._asdict()},
        "highway_dimension": {
            "value": dimension.value,
            "exact": dimension.why_not_exact is None,
            "why_not_exact": dimension.why_not_exact,
            "scales": [scale._asdict() for scale in dimension.scales],
        },
        "levels": [level._asdict() for level in found.levels],
        "why_no_levels": found.why_no_levels,
        "settings": {"rho": found.rho, "seed": found.seed},
    }
    return json.dumps(description, indent=2, allow_nan=False)


def inspection_summary(found: Survey) -> str:
    blocks = [
        list(map(printable, found.network.details.notes)),
        aligned(_figures(found), left=2),
        _scale_lines(found.dimension),
        _level_lines(found),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _figures(found: Survey) -> list[tuple[str, str]]:
    network, dimension = found.network, found.dimension
    rows = [
        ("Nodes", f"{network.n_nodes:,}"),
        ("Edges", f"{network.n_edges:,}, {'directed' if network.directed else 'undirected'}"),
    ]
    if found.lengths:
        rows.append(("Lengths", _lengths(found.lengths, network.unit)))
    if network.directed:
        rows.append(("Weak components", _components(found.weak)))
        rows.append(("Strong components", _components(found.strong)))
    else:
        rows.append(("Components", _components(found.weak)))
    form = "about {:,} (an estimate" if dimension.why_not_exact else "{:,} (exact"
    return [*rows, ("Highway dimension", f"{form.format(dimension.value)}, for c = {C})")]


def _lengths(lengths: Lengths, unit: str | None) -> str:
    text = f"{amount(lengths.least)} to {amount(lengths.greatest)}{f' {unit}' if unit else ''}"
    text += f", median {amount(lengths.median)}"
    text += ", all whole" if lengths.whole else ""
    return text + (f", {counted(lengths.zero, 'edge')} of length 0" if lengths.zero else "")


def _components(components: Components) -> str:
    number, largest = components
    return "1" if number == 1 else f"{number:,}, the largest with {counted(largest, 'node')}"


def _scale_lines(dimension: Dimension) -> list[str]:
    if dimension.why_not_exact is None:
        return []
    if not dimension.scales:
        return _wrapped(f"{dimension.why_not_exact} Sampling found no path that needs a hub.")
    rows = [["r", "Balls", "Nodes", "Paths", "Hubs (estimate)", "Missed"]]
    for radius, *counts, missed in dimension.scales:
        rows.append([amount(radius), *(f"{count:,}" for count in counts), f"{missed:.0%}"])
    text = (
        f"{dimension.why_not_exact} Each row is the sampled ball of radius {C}r that took the most "
        "hubs to hit a sample of its shortest paths longer than r. Where these hubs missed many "
        "further paths, the estimate is low."
    )
    return [*_wrapped(text), *aligned(rows, left=0)]


def _level_lines(found: Survey) -> list[str]:
    if found.why_no_levels is not None:
        return _wrapped(f"No table of towns. {printable(found.why_no_levels)}")
    rows = [
        ["Level", "Radius", "Cover", "Towns", "Sprawl", "Core hubs", "Parts", "Largest interface"]
    ]
    for level, radius, *counts in found.levels:
        rows.append([str(level), amount(radius), *(f"{count:,.0f}" for count in counts)])
    title = f"Towns and one random decomposition, with rho {found.rho:g} and seed {found.seed}:"
    return [title, *aligned(rows, left=0)]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 88)

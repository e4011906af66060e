"""What `hubsite generate` prints."""

import re
from pathlib import Path

from hubsite.errors import counted
from hubsite.model.words import printable
from hubsite.network.network import NetworkData
from hubsite.ptas.hardness import Reduction
from hubsite.report.text import aligned
from hubsite.store.network_writer import CANDIDATES, DEMAND, EDGES, NODES, digits


def network_summary(network: NetworkData, folder: Path) -> str:
    k = min(10, max(network.n_nodes // 4, 1))
    return (
        f"Wrote {counted(network.n_nodes, 'node')} and {counted(network.n_edges, 'edge')} to "
        f"{printable(folder)}. To solve it:\n"
        f"  hubsite solve {_argument(folder / EDGES)} --nodes {_argument(folder / NODES)} -k {k}"
    )


def thresholds(reduction: Reduction) -> str:
    variables, clauses = reduction.formula
    rows = [
        (f"Clustering with k = {reduction.k}", digits(reduction.threshold("clustering"))),
        ("Facility location at 1 a site", digits(reduction.threshold("facility location"))),
    ]
    return "\n".join(
        [
            f"{counted(variables, 'variable')} and {counted(len(clauses), 'clause')} give "
            f"{counted(len(reduction.ids), 'node')} and {counted(len(reduction.edges), 'edge')}.",
            f"With power {reduction.power}, the formula is satisfiable exactly when a plan costs "
            "at most:",
            *aligned(rows, left=2),
        ]
    )


def verdict(reduction: Reduction, assignment: tuple[bool, ...] | None) -> str:
    if assignment is None:
        return "Unsatisfiable: in exact integers, no plan meets the threshold."
    rows = [
        ("Sites", " ".join(reduction.sites(assignment))),
        ("Assignment", " ".join(str(x if true else -x) for x, true in enumerate(assignment, 1))),
    ]
    lines = aligned(rows, left=2) if assignment else []
    return "\n".join(["Satisfiable: in exact integers, a plan meets the threshold.", *lines])


def reduction_summary(reduction: Reduction, folder: Path) -> str:
    wrote = f"Wrote the instance to {printable(folder)}"
    if obstacle := reduction.obstacle():
        return f"{wrote}, in exact integers. `hubsite solve` cannot decide it.\n{obstacle}"
    solve = (
        f"  hubsite solve {_argument(folder / EDGES)} --demand {_argument(folder / DEMAND)} "
        f"--candidates {_argument(folder / CANDIDATES)} --power {reduction.power} --eps 0"
    )
    return (
        f"{wrote}. To solve it as either problem:\n"
        f"{solve} -k {reduction.k}\n{solve} --opening-cost 1\n"
        "A cost at the threshold proves the formula satisfiable, and a lower bound above it\n"
        "proves it unsatisfiable. Any other outcome decides nothing."
    )


def _argument(path: Path) -> str:
    text = printable(path)
    text = f"./{text}" if text.startswith("-") else text
    if re.fullmatch(r"[\w./\\:+,=@-]+", text):
        return text
    # Double quotes work in every shell, unless the name holds something that they let through.
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`!]', text) else f'"{text}"'

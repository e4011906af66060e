"""Imports point down the layers of docs/development.md, wherever in a file they stand."""

import ast
import functools
from pathlib import Path
from typing import NamedTuple

import pytest

import hubsite

PACKAGE = Path(__file__).parents[1] / "src" / "hubsite"
# From the top. A unit is a top-level module or package; those of one layer may use each other.
LAYERS = [
    "__init__ __main__",
    "cli",
    "report",
    "io",
    "estimator estimator_distances",
    "sweep chains evaluate",
    "solve supervisor stand_by",
    "verify verify_gains",
    "ptas",
    "exact",
    "record",
    "bound",
    "search",
    "highway",
    "costs",
    "problem given_sites result options settings matrices",
    "network",
    "jit vectors workers cluster limits memory arrays extras errors",
]
DEPTH = {unit: depth for depth, layer in enumerate(LAYERS) for unit in layer.split()}
# Methods that only import a function from the named unit above them, and call it.
HAND_OVERS = {
    "result.Result.to_frame": "report",
    "result.Result.to_geoframe": "report",
    "result.Result.plot": "report",
    "result.Result.save": "report",
    "result.Result.load": "io",
    "result.Result._repr_html_": "report",
    "sweep.Sweep.to_frame": "report",
    "sweep.Sweep.plot": "report",
    "sweep.Sweep._repr_html_": "report",
}
# Methods that take a data frame, among other things, and have it read as a table.
FRAME_READERS = {"problem.Problem._read": "io", "network.network.Network.from_edges": "io"}
SOLVER = {"bound", "exact", "search"}
PEERS = {"kmedoids", "spopt", "pbp_pmedian"}


class Import(NamedTuple):
    place: str  # the module, class and function in which it stands
    target: str  # a unit, or a library
    internal: bool
    scope: ast.AST

    @property
    def unit(self):
        return self.place.partition(".")[0]

    @property
    def excused(self):
        if HAND_OVERS.get(self.place) == self.target:
            return len(self.scope.body) - bool(ast.get_docstring(self.scope)) == 2
        return FRAME_READERS.get(self.place) == self.target


def imported_names(node, package):
    """The dotted names that one node of the syntax tree imports."""
    match node:
        case ast.Import(names=names):
            return [name.name for name in names]
        case ast.ImportFrom(module=module, names=names, level=level):
            base = package[: len(package) + 1 - level] if level else []
            return [".".join(filter(None, [*base, module, name.name])) for name in names]
        case ast.Attribute(value=ast.Name(id="hubsite"), attr=name):
            return [f"hubsite.{name}"]
        case ast.Call(func=function, args=[ast.Constant(value=str(name)), *_]):
            importers = ("import_module", "optional_module", "__import__")
            return [name] if ast.unparse(function).endswith(importers) else []
    return []


def imports_below(node, place, scope, package):
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        place, scope = f"{place}.{node.name}", node
    for name in imported_names(node, package):
        library, *inner = name.split(".")
        if library != "hubsite":
            yield Import(place, library, False, scope)
        elif inner and inner[0] != "__version__":
            # A public name counts as the unit that defines it.
            home = hubsite._HOMES.get(inner[0], "errors" if inner[0] in hubsite.__all__ else None)
            yield Import(place, (home or inner[0]).partition(".")[0], True, scope)
    for child in ast.iter_child_nodes(node):
        yield from imports_below(child, place, scope, package)


@functools.cache
def imports_of(path, source):
    parts, tree = path.removesuffix(".py").split("/"), ast.parse(source)
    return list(imports_below(tree, ".".join(parts), tree, ["hubsite", *parts[:-1]]))


def reachable(uses, unit):
    found, waiting = set(), [unit]
    while waiting:
        new = uses.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


def violations(sources):
    """A sentence for each broken rule. `sources` maps paths within the package to their code."""
    uses = {path.removesuffix(".py").partition("/")[0]: set() for path in sources}
    found = [f"{unit} has no place in LAYERS" for unit in uses if unit not in DEPTH]
    for each in (each for item in sources.items() for each in imports_of(*item)):
        if not each.internal and each.target in PEERS:
            found.append(f"{each.place} imports the peer {each.target}")
        if each.internal and each.target != each.unit and not each.excused:
            uses[each.unit].add(each.target)
            if DEPTH.get(each.target, len(LAYERS)) < DEPTH.get(each.unit, 0):
                found.append(f"{each.place} imports {each.target}, which is above it")
    for unit in ("verify", "verify_gains"):
        found += [f"{unit} rests on {used}" for used in sorted(reachable(uses, unit) & SOLVER)]
    for unit in uses:
        back = [other for other in sorted(uses[unit]) if unit in reachable(uses, other)]
        found += [f"{unit} imports {other}, which leads back to it" for other in back]
    return found


@pytest.fixture(scope="module")
def sources():
    paths = sorted(PACKAGE.rglob("*.py"))
    return {path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in paths}


def test_the_package_keeps_to_its_layers(sources):
    found = violations(sources)
    assert not found, "\n".join(found)


def test_every_exception_is_in_use(sources):
    used = {each.place for item in sources.items() for each in imports_of(*item) if each.excused}
    assert used == {*HAND_OVERS, *FRAME_READERS}


UPWARD = "imports io, which is above it"
METHOD = "class Result:\n def {}(cls):\n  from hubsite.io import x\n  {}"


@pytest.mark.parametrize(
    ("path", "code", "complaint"),
    [
        ("bound/new.py", "import hubsite.io.formats", UPWARD),
        ("bound/new.py", "from hubsite import io", UPWARD),
        ("bound/new.py", "from hubsite import read_network", UPWARD),
        ("bound/new.py", "import hubsite\nhubsite.read_network", UPWARD),
        ("bound/new.py", "from ..io import formats", UPWARD),
        ("bound/__init__.py", "from .. import io", UPWARD),
        ("bound/new.py", "def f():\n from hubsite.io.formats import x", UPWARD),
        ("bound/new.py", "if TYPE_CHECKING:\n from hubsite.io.formats import x", UPWARD),
        ("bound/new.py", "importlib.import_module('hubsite.io.formats')", UPWARD),
        ("result.py", METHOD.format("unlisted", "return x()"), UPWARD),
        ("result.py", METHOD.format("load", "y = x(); return y + 1"), UPWARD),
        ("newcomer.py", "", "newcomer has no place"),
        ("errors.py", "import hubsite.extras", "errors imports extras, which leads back"),
        ("verify.py", "import hubsite.bound.pricing", "verify rests on bound"),
        ("verify_gains.py", "import hubsite.record", "verify rests on bound"),
        ("cli/new.py", "def f():\n import kmedoids", "the peer kmedoids"),
        ("cli/new.py", "optional_module('spopt.locate', 'bench', '')", "the peer spopt"),
    ],
)
def test_a_planted_violation_is_found(sources, path, code, complaint):
    planted = {**sources, path: f"{sources.get(path, '')}\n{code}"}
    news = set(violations(planted)) - set(violations(sources))
    assert any(complaint in sentence for sentence in news)

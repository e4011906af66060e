"""The examples in the docs run, and the reference follows the code.

A block that cannot run here follows a comment with the reason: ``<!-- not run: why -->``.
"""

import dataclasses
import doctest
import importlib
import inspect
import json
import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pandas
import pytest
from matplotlib import pyplot

import hubsite
from hubsite import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(
    r"(?P<exempt><!-- not run: \w[^>]*-->\s*)?^```(?P<language>\w*)\n(?P<code>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)
# With no such comment: the page, a command's argument or some Python code, and the reason.
EXEMPT = {
    ("generate-inspect.md", "county/towns.png"): "takes too long",
    ("migrating.md", "city.osm.pbf"): "needs the user's own files",
    ("migrating.md", "import kmedoids"): "needs a peer that the tests do not install",
}
CONSTRUCTED = {
    "Problem",
    "SchemeOptions",
    "KMedoids",
    "Coverage",
    "FewestSites",
    "WorstTrip",
    "MarketShare",
}
TUTORIAL_FILES = "poa_osm.pbf", "poa_hexgrid.csv"


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def commands(script):
    """The arguments of each call of hubsite in a shell script."""
    for line in re.split(r"\n|&&", script.replace("\\\n", " ")):
        program, *arguments = shlex.split(line, comments=True) or [""]
        if Path(program).name == "hubsite":
            yield arguments


def examples(page):
    """In the page's order: Python code as text, and commands as lists of arguments."""
    exempt = [text for name, text in EXEMPT if name == page.name]
    for block in BLOCK.finditer(page.read_text("utf-8")):
        code, language = block["code"], block["language"]
        if block["exempt"]:
            continue
        if language == "python" and not any(text in code for text in exempt):
            yield code
        elif language in ("sh", "") and "hubsite " in code:
            yield from (call for call in commands(code) if not set(call) & set(exempt))


def run_examples(page, adapted=list):
    names = {"__name__": "__main__"}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, f"<{page.name}>", "exec"), names)
        else:
            with pytest.raises(SystemExit) as stop:
                cli.run(adapted(example))
            assert stop.value.code == 0, shlex.join(example)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield tmp_path
    pyplot.close("all")


def page_id(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES[1:]
        if page.name not in ("tutorial.md", "recipes.md") and any(examples(page))
    ],
    ids=page_id,
)
def test_the_examples_run(page, scratch):
    run_examples(page)


def test_the_readme_runs_and_its_first_command_ends_with_a_map_report(scratch):
    first = next(examples(PAGES[0]))
    run_examples(PAGES[0])
    report = Path(first[first.index("--out") + 1], "report.html")
    assert 'id="map"' in report.read_text("utf-8")
    assert f"`{report.as_posix()}`" in PAGES[0].read_text("utf-8")


def test_the_tutorial_runs_on_its_real_data(scratch, data):
    for name in TUTORIAL_FILES:
        shutil.copy(data / "osm" / name, scratch)
    run_examples(ROOT / "docs" / "tutorial.md")
    assert {path.parent.name for path in scratch.glob("*/report.html")} >= {"centres", "today"}


def test_the_recipes_run_on_real_data(scratch, data):
    shutil.copy(data / "osm/poa_osm.pbf", "city.osm.pbf")
    shutil.copy(data / "gtfs/poa_eptc.zip", "buses.zip")
    grid = pandas.read_csv(data / "osm/poa_hexgrid.csv")
    grid[["id", "lon", "lat", "population"]].to_csv("people.csv", index=False)
    grid[["id"]].assign(district=pandas.qcut(grid.lat, 3, ["South", "Middle", "North"])).to_csv(
        "districts.csv", index=False
    )
    today = grid.nlargest(12, "healthcare").assign(
        name=[f"Hospital {n}" for n in "ABCDEFGHIJKL"], places=70_000
    )
    today[["name", "lon", "lat", "places"]].to_csv("hospitals.csv", index=False)
    plots = grid[::20].assign(
        name=lambda rows: [f"Plot {n}" for n in rows.index],
        places=90_000,
        opening_cost=lambda rows: 300_000 + rows.index % 7 * 50_000,
    )
    plots[["name", "lon", "lat", "opening_cost", "places"]].to_csv("plots.csv", index=False)
    drawn = "three", "curve", "either"  # the pages of the others would take most of the time
    run_examples(
        ROOT / "docs" / "recipes.md", lambda call: call + ["--no-report"] * (call[-1] not in drawn)
    )

    plans = {
        path.parent.name: json.loads(path.read_bytes()) for path in scratch.glob("*/result.json")
    }
    assert {plan["status"] for plan in plans.values()} <= {"optimal", "within_eps"}
    changes = {name: (len(plan["opened"]), len(plan["closed"])) for name, plan in plans.items()}
    assert [changes[name] for name in ("three", "two-fewer", "moved")] == [(3, 0), (0, 2), (1, 1)]
    assert plans["fewest"]["measures"]["share_covered_after"] >= 0.95
    assert plans["reach"]["measures"]["share_covered_after"] == pytest.approx(
        plans["reach"]["value"] / grid.population.sum()
    )
    assert pandas.read_csv("budget/sites.csv").opening_cost.sum() <= 1_500_000
    assert pandas.read_csv("sized/sites.csv").utilisation.max() <= 1
    assert list(plans["fair"]["groups"]) == ["Middle", "North", "South"]
    assert plans["by-bus"]["cost"] < plans["three"]["cost"]
    assert len(plans["choices"]["alternatives"]) == 3
    assert "<h1>Three new hospitals" in Path("three/report.html").read_text("utf-8")
    assert 'id="changes"' in Path("either/report.html").read_text("utf-8")


def test_commands_are_found_in_chains_and_across_lines():
    script = "pip install hubsite && .venv/bin/hubsite solve 'a b' \\\n  -k 2  # two\nhubsite -h\n"
    assert list(commands(script)) == [["solve", "a b", "-k", "2"], ["-h"]]


@pytest.mark.parametrize(("name", "text"), EXEMPT)
def test_no_exemption_is_stale(name, text):
    assert any(text in block["code"] for block in BLOCK.finditer(text_of(name)))


@pytest.mark.parametrize(
    "name",
    [
        "api.solve",
        "api.objectives",
        "api.network",
        "api.sweep",
        "api.evaluate",
        "api.compare",
        "api.estimator",
    ],
)
def test_the_docstring_examples_run(name):
    failed, attempted = doctest.testmod(importlib.import_module(f"hubsite.{name}"))
    assert attempted
    assert not failed


def reference():
    """The text of each section of the API reference, by its heading."""
    _, *parts = re.split(r"^## (.+)\n", text_of("api.md"), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def members(thing):
    """The public names that hubsite itself gives a class."""
    if not inspect.isclass(thing):
        return []
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    names = {*vars(thing), *(field.name for field in fields)}
    # scikit-learn adds the set_*_request methods to every subclass.
    return sorted(name for name in names if not re.match(r"_|set_\w+_request$", name))


def documented_signatures(section):
    code = "".join(b["code"] for b in BLOCK.finditer(section) if b["language"] == "text")
    found = {}
    for name, parameters in re.findall(r"^([\w.]+)\((.*?)\)$", code, re.DOTALL | re.MULTILINE):
        found[name] = bare_signature(eval(f"lambda {' '.join(parameters.split())}: None"))
    return found


def bare_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [(one.name, one.kind, one.default) for one in parameters if one.name != "self"]


def test_the_reference_has_a_section_for_each_public_name():
    assert sorted(reference()) == sorted(hubsite.__all__)


@pytest.mark.parametrize("name", hubsite.__all__)
def test_the_reference_gives_every_member_and_signature(name):
    thing, section = getattr(hubsite, name), reference()[name]
    calls = {f"{name}.{member}": getattr(thing, member, None) for member in members(thing)}
    if inspect.isfunction(thing) or name in CONSTRUCTED:
        calls[name] = thing  # users call no other constructor
    signatures = {call: bare_signature(one) for call, one in calls.items() if callable(one)}
    assert documented_signatures(section) == signatures
    attributes = [member for member in members(thing) if f"{name}.{member}" not in signatures]
    assert [member for member in attributes if f"`{member}`" not in section] == []


def test_the_reference_gives_every_fitted_attribute():
    model = hubsite.KMedoids(1).fit([[0, 1], [1, 0]])
    fitted = {name for name in vars(model) if re.fullmatch(r"[a-z]\w*_", name)}
    section = reference()["KMedoids"]
    assert [name for name in fitted - {"n_features_in_"} if f"`{name}`" not in section] == []


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|<img src=")(?!https?:)([^)#"]+)', page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    pages = ROOT.glob("docs/*.md")
    assert [page.name for page in pages if f"](docs/{page.name}) |" not in readme] == []


def test_the_map_of_the_paper_names_code_and_tests_that_exist():
    page = text_of("paper.md")
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", page) if f"def {name}(" not in tests] == []
    for module, name in re.findall(r"`((?:highway|ptas|network)\.[\w.]+)\.(\w+)`", page):
        assert hasattr(importlib.import_module(f"hubsite.{module}"), name)

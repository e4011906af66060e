import subprocess
import sys
from xml.etree import ElementTree

from mapped import HOSTILE, chain, plan_of

import hubsite
from hubsite.report.notebook import html_table


def rows_of(table):
    return [["".join(cell.itertext()) for cell in row] for row in table.iter("tr")]


def test_names_stay_text_and_are_no_formulas():
    network = chain(HOSTILE, names=HOSTILE[::-1], unit="<b>$")
    page = ElementTree.fromstring(plan_of(network, HOSTILE)._repr_html_())
    figures, sites = map(rows_of, page.iter("table"))
    assert ["Cost", "0 (demand × <b>$)"] in figures
    assert [tuple(row[:2]) for row in sites[1:]] == list(zip(HOSTILE, HOSTILE[::-1], strict=True))
    assert not {"script", "b", "style"} & {element.tag for element in page.iter()}
    assert all(text in "$\\" for text in page.itertext() if "$" in text or "\\" in text)


def test_the_busiest_sites_are_shown_and_the_rest_counted():
    ids = [f"{at}{'x' * 10 * at}" for at in range(13)]
    text = plan_of(chain(ids), ids, demand=range(1, 14))._repr_html_()
    rows = rows_of(ElementTree.fromstring(text).findall("table")[1])
    assert [row[1] for row in rows] == ["Demand", *map(str, range(13, 3, -1))]
    assert max(len(row[0]) for row in rows) == 80
    assert "And 3 more" in text
    assert "proven optimal" in text
    assert "color" not in text


def test_a_plan_with_no_sites():
    problem = hubsite.Problem.from_cost_matrix([[1]], opening_cost=9, cutoff=2)
    (figures,) = ElementTree.fromstring(hubsite.solve(problem)._repr_html_()).iter("table")
    assert ["Unserved", "1 client, 100% of demand"] in rows_of(figures)


def test_any_columns_make_a_table():
    table = ElementTree.fromstring(html_table({"<k>": [1, 2], "a": ["&", "\x1b"]}, left=["a"]))
    assert rows_of(table) == [["<k>", "a"], ["1", "&"], ["2", "\\x1b"]]
    assert [cell.get("style") for cell in table.iter("th")] == [
        "text-align:right",
        "text-align:left",
    ]


def test_these_modules_load_no_optional_library():
    code = (
        "import sys; from hubsite.report import frames, map_layers, notebook, towns_picture; "
        "map_layers.layers_available(); "
        "sys.exit(len({'pandas', 'shapely', 'pyogrio', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

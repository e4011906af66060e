from dataclasses import replace

import numpy as np
import pytest
from browser import Reader, chromium
from plans import HOSTILE, grid, placed, street, with_sites

import hubsite
from hubsite.io.job import Job, Settings, load_job
from hubsite.report.page import report_page


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def read(browser, tmp_path):
    """Opens a page, and afterwards checks that it did nothing wrong."""
    readers = []

    def opened(page, phone=False):
        (path := tmp_path / "report.html").write_bytes(page)
        readers.append(Reader(browser, path, phone=phone))
        return readers[-1]

    yield opened
    for reader in readers:
        reader.page.context.close()
        assert reader.faults == []


@pytest.fixture(scope="module")
def porto_alegre(data):
    files = {"network": data / "osm/poa_osm.pbf", "demand": data / "osm/poa_hexgrid.csv"}
    loaded = load_job(Job(files, Settings(k=10, mode="walk", demand_column="population")))
    return report_page(hubsite.solve(loaded.problem), title="poa_osm.pbf", notes=loaded.notes)


def test_porto_alegre_zooms_pans_and_answers_the_pointer(read, porto_alegre):
    reader = read(porto_alegre)
    page, (across, up) = reader.page, reader.scales()
    assert across == pytest.approx(up)
    assert "proven to cost at most" in page.inner_text("#proof")
    assert "OpenStreetMap" in page.inner_text(".credit")
    assert reader.ask("named('picture 0').visible")

    x, y = reader.point_at("sites", 9)
    busiest = page.locator("#sites tbody tr").first.locator("td").all_inner_texts()
    assert f"{busiest[2]} minutes" in reader.tooltip("Mean trip")

    page.mouse.wheel(0, -300)
    reader.wait_until(f"x.span / frame.bbox.width < {0.9 * across}")
    assert reader.scales()[0] == pytest.approx(reader.scales()[1])
    start = reader.ask("x.start")
    page.mouse.down()
    page.mouse.move(x + 60, y, steps=3)
    page.mouse.up()
    reader.wait_until(f"x.start < {start}")

    page.click(".pin >> nth=2")  # near enough for lines to replace the picture
    reader.wait_until("named('roads 1').data_source.data.x.length && !named('picture 0').visible")
    page.click("#zoom-home")
    reader.wait_until("named('picture 0').visible")
    assert reader.scales() == pytest.approx([across, up])
    reader.point_at("demand", 0)
    assert "minutes" in reader.tooltip("Client")

    page.set_viewport_size({"width": 500, "height": 900})
    reader.wait_until(
        "frame.bbox.width < 500 && "
        "Math.abs(x.span * frame.bbox.height / y.span / frame.bbox.width - 1) < 1e-6"
    )


def test_on_a_phone_a_finger_scrolls_the_page_until_the_map_is_tapped(read, porto_alegre):
    reader = read(porto_alegre, phone=True)
    page = reader.page
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    touch = page.context.new_cdp_session(page)

    def swipe():
        box = page.locator("#map").bounding_box()
        x, y = box["x"] + 150, box["y"] + 250
        for kind, up in [("touchStart", 0), *(("touchMove", 20 * n) for n in range(1, 6))]:
            points = [{"x": x, "y": y - up}]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        touch.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})

    start = reader.ask("y.start")
    swipe()
    reader.wait_until("scrollY > 0")
    assert reader.ask("y.start") == start
    page.tap("#shield")
    swipe()
    reader.wait_until(f"y.start < {start}")


def test_names_stay_text(read):
    network = street(HOSTILE, unit="<i>$$km$$</i>")
    page = report_page(with_sites(network, HOSTILE), title=HOSTILE[1], notes=HOSTILE)
    reader = read(page)
    assert HOSTILE[1] in reader.page.title()
    assert reader.page.inner_text("h1 bdi") == HOSTILE[1]
    assert reader.page.locator("tbody bdi").all_inner_texts() == HOSTILE
    assert set(HOSTILE) <= set(reader.page.locator("footer p").all_inner_texts())
    for row, name in enumerate(reversed(HOSTILE)):
        reader.point_at("sites", row)
        assert name in reader.tooltip(f"#{len(HOSTILE) - row} · {name} Demand")
        assert "<i>$$km$$</i>" in reader.tooltip(f"Client: {name}")
    assert reader.page.locator("img:not(.printed), .bk-tooltip-content :is(b, i)").count() == 0


def test_a_long_table_folds_sorts_and_is_searched(read):
    page = read(report_page(with_sites(grid(40), list(range(1000))), title="grid")).page
    rows = page.locator("#sites tbody tr:not([hidden])")
    assert rows.count() == 20
    page.click("#sites thead >> text=Site")
    assert rows.locator("bdi").all_inner_texts() == [str(site) for site in range(20)]
    page.fill("#sites input", "987")
    assert rows.locator("bdi").all_inner_texts() == ["987"]
    page.fill("#sites input", "")
    page.click("text=Show all")
    assert rows.count() == 1000


def test_given_sites_are_shown_beside_better_ones(read):
    better = hubsite.solve(hubsite.Problem(street("abcde"), k=1, cutoff=2.5), eps=0)
    own = replace(with_sites(street("abcde"), ["a"], cutoff=2.5), lower_bound=better.lower_bound)
    reader = read(report_page(own, title="street", better=better))
    assert "can save at most 25%" in reader.page.inner_text("#proof")
    reader.point_at("better", 0)
    assert "#1 · c" in reader.tooltip("Best plan")
    reader.point_at("unserved", 0)
    assert "none within reach" in reader.tooltip("Client")
    reader.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    reader.page.emulate_media(media="print")
    assert reader.page.locator(".printed[src^='data:image/png']:visible").count() == 3


ODD = {
    "one node": lambda: hubsite.Problem(placed([], {"a": (151.2, -33.9)}, geographic=True), k=1),
    "no demand": lambda: hubsite.Problem(street("abc"), k=1, demand=0),
    "no site": lambda: hubsite.Problem(street("abc"), opening_cost=99, cutoff=1),
    "a site with no place": lambda: hubsite.Problem(
        placed([(1, 2, 1e-9)], {1: (np.nan, np.nan), 2: (0, 0)}), k=1, required=[1]
    ),
    "a matrix": lambda: hubsite.Problem.from_cost_matrix([[1e20, np.inf], [2, 3]], k=1),
}


@pytest.mark.parametrize("case", ODD)
def test_odd_plans_make_sound_pages(read, case):
    result = hubsite.solve(ODD[case]())
    page = read(report_page(result, title="")).page
    assert page.locator("#sites tbody tr").count() == len(result.sites)
    assert page.locator("#map").count() == (case != "a matrix")
    assert not {"nan", "inf", "None"} & set(page.inner_text("main").split())

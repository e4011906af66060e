from dataclasses import replace

import pytest
from browser import Reader, chromium
from faces import data_of
from plans import HOSTILE, ODD, grid, street, with_sites

import hubsite
from hubsite.api.compare import comparison_of
from hubsite.inputs.job import load_job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings
from hubsite.report import palette
from hubsite.report.comparison import with_today
from hubsite.report.page import report_page
from hubsite.report.page.shown import Shown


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


@pytest.fixture
def porto_alegre(data):
    files = {"network": data / "osm/poa_osm.pbf", "demand": data / "osm/poa_hexgrid.csv"}
    loaded = load_job(Job(files, Settings(k=10, mode="walk", demand_column="population")))
    return report_page(
        Shown(data_of(hubsite.solve(loaded.problem)), source="poa_osm.pbf", notes=loaded.notes)
    )


def test_porto_alegre_zooms_pans_and_answers_the_pointer(read, porto_alegre):
    reader = read(porto_alegre)
    page, (across, up) = reader.page, reader.scales()
    assert across == pytest.approx(up)
    assert "proven to cost at most" in page.inner_text("#proof")
    assert "OpenStreetMap" in page.inner_text(".credit")
    assert reader.ask("named('picture 0 0').visible")

    x, y = reader.place_of("sites", 9)
    page.mouse.move(x, y)
    busiest = page.locator("#sites tbody tr").first.locator("td").all_inner_texts()
    assert f"{busiest[2]} minutes" in reader.tooltip("Mean trip")

    page.mouse.wheel(0, -300)
    reader.wait_until(f"x.span / frame.bbox.width < {0.9 * across}")
    assert reader.scales()[0] == pytest.approx(reader.scales()[1])
    start = reader.ask("x.start")
    page.mouse.down()
    page.wait_for_timeout(400)  # a hesitant drag is still a drag
    page.mouse.move(x + 60, y, steps=3)
    page.mouse.up()
    reader.wait_until(f"x.start < {start}")

    page.click(".pin >> nth=2")  # near enough for lines to replace the picture
    reader.wait_until("named('roads 1').data_source.data.x.length && !named('picture 0 0').visible")
    page.click("#zoom-home")
    reader.wait_until("named('picture 0 0').visible")
    assert reader.scales() == pytest.approx([across, up])
    reader.point_at("demand", 0)
    assert "minutes" in reader.tooltip("Client")

    page.set_viewport_size({"width": 500, "height": 900})
    reader.wait_until(
        "frame.bbox.width < 500 && "
        "Math.abs(x.span * frame.bbox.height / y.span / frame.bbox.width - 1) < 1e-6"
    )


def test_on_a_phone_the_map_waits_for_a_tap_and_the_table_is_folded(read):
    result = with_sites(grid(12), list(range(0, 144, 4)))
    reader = read(report_page(Shown(data_of(result), source="a_long_name" * 9)), phone=True)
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
    page.evaluate("addEventListener('scrollend', () => (window.rested = true))")
    swipe()
    reader.wait_until("window.rested && scrollY > 0")
    assert reader.ask("y.start") == start
    page.tap("#shield")
    # The page is scrolled, and a tap misplaced by that much may well hit another site.
    page.touchscreen.tap(*reader.place_of("sites", len(result.sites) - 1))
    busiest = reader.ask("named('sites').data_source.data.label.at(-1)")
    details = reader.tooltip("Mean trip")
    assert "Longest trip" in details
    assert f"Site: {busiest} Demand" in " ".join(details.split())
    page.tap(".legend.marks")
    page.wait_for_selector(".bk-tooltip-content", state="detached")
    swipe()
    reader.wait_until(f"y.start < {start}")

    names = page.locator("#sites tbody tr:not([hidden]) bdi")
    page.dispatch_event("#sites thead >> text=Site", "click")
    assert names.all_inner_texts() == [str(site) for site in range(0, 40, 4)]
    page.fill("#sites input", "136")
    assert names.all_inner_texts() == ["136"]
    page.fill("#sites input", "")
    page.dispatch_event("text=Show all", "click")
    assert names.count() == 36


def test_names_stay_text(read):
    network = street(HOSTILE, unit="<i>$$km$$</i>")
    page = report_page(
        Shown(data_of(with_sites(network, HOSTILE)), source=HOSTILE[1], notes=HOSTILE)
    )
    reader = read(page)
    assert HOSTILE[1] in reader.page.title()
    assert reader.page.inner_text("h1 bdi") == HOSTILE[1]
    assert reader.page.locator("tbody bdi").all_inner_texts() == HOSTILE
    assert set(HOSTILE) <= set(reader.page.locator("footer p").all_inner_texts())
    assert reader.page.locator("img:not(.printed)").count() == 0
    for rank, name in enumerate(HOSTILE, 1):
        reader.point_at("sites", len(HOSTILE) - rank)
        assert "<i>$$km$$</i>" in reader.tooltip(f"Client: {name} Demand: 1 Site: #{rank} · {name}")
    assert HOSTILE[-1] in reader.tooltip("Mean trip")


def test_given_sites_are_shown_beside_better_ones(read):
    better = hubsite.solve(hubsite.Problem(street("abcde"), k=1, cutoff=2.5), eps=0)
    own = replace(with_sites(street("abcde"), ["a"], cutoff=2.5), lower_bound=better.lower_bound)
    reader = read(report_page(Shown(data_of(own), source="street", better=data_of(better))))
    assert "can save at most 25%" in reader.page.inner_text("#proof")
    reader.point_at("better", 0)
    assert "#1 · c" in reader.tooltip("Best plan")
    reader.point_at("unserved", 0)
    assert "none within reach" in reader.tooltip("Client")
    reader.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    reader.page.emulate_media(media="print")
    assert reader.page.locator(".printed[src^='data:image/png']:visible").count() == 3


def test_one_node_makes_a_map(read):
    reader = read(report_page(Shown(data_of(hubsite.solve(ODD["one node"]())), source="")))
    across, up = reader.scales()
    assert 0 < across == pytest.approx(up)
    assert "33.9000°S 151.2000°E" in reader.page.inner_text("#sites")


def test_a_move_has_its_marks_views_polygons_and_leeway(read):
    geopandas = pytest.importorskip("geopandas")
    network = grid(9)
    xy = data_of(network).details.coordinates
    people = {"id": network.ids, "demand": 1, "ward": [HOSTILE[1]] * 40 + ["east"] * 41}
    tracts = geopandas.GeoDataFrame(people, geometry=geopandas.points_from_xy(*xy.T).buffer(0.4))
    moves = {"existing": [0, 1, 80], "add": 1, "close": 1}
    result = data_of(
        hubsite.solve(hubsite.Problem(network, demand=tracts, group_column="ward", **moves))
    )
    reader = read(report_page(Shown(result, with_today(result), HOSTILE[0])))
    page, count = reader.page, "named('{}').data_source.data.{}.length".format
    assert page.inner_text("h1") == HOSTILE[0]
    assert page.inner_text("#answer").startswith("Moving one site cuts the mean trip from")
    assert HOSTILE[1] in page.inner_text("#groups")
    marks = count("stars", "x"), count("Closed", "x"), count("tracts", "xs"), count("demand", "x")
    assert reader.ask(f"[{', '.join(marks)}]") == [1, 1, 81, 0]
    colours = "[...new Set(named('tracts').data_source.data.colour)]"
    page.click(".views >> text=Trips")
    assert set(reader.ask(colours)) <= set(palette.TRIPS)
    page.click(".views >> text=Change")
    assert {palette.NEUTRAL, palette.GAINS[0], palette.LOSSES[0]} <= set(reader.ask(colours))
    assert "shorter" in page.inner_text(".scale:visible")
    page.check("#leeway")
    assert reader.ask(f"named('leeway').visible && {count('leeway', 'x')}") > 0


def test_a_cost_table_with_coordinates_has_a_map_and_two_plans_a_page(read):
    pandas = pytest.importorskip("pandas")
    places = pandas.DataFrame({"id": list("abc"), "lon": [10, 10.1, 10.3], "lat": [50, 50.1, 50]})
    costs = pandas.DataFrame(
        [[0, 1, 3], [1, 0, 2], [3, 2, 0]], places.id.tolist(), places.id.tolist()
    )
    one, two = (
        hubsite.solve(
            hubsite.Problem.from_cost_matrix(
                costs, k=k, demand=places.assign(demand=[3, 1, 1]), candidates=places
            )
        )
        for k in (1, 2)
    )
    found = comparison_of(two, one, None)
    reader = read(report_page(Shown(found.after.result, found)))
    assert reader.page.inner_text("h1") == "From A to B"
    assert "Trips get longer for 20% of the demand (1): by 3 on average" in reader.page.inner_text(
        "#proof"
    )
    reader.point_at("Closed", 0)
    assert "c" in reader.tooltip("Closed")

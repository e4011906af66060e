import html
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from faces import altered, data_of
from plans import ODD, grid, street, with_sites

import hubsite
from hubsite.report.page import assembly, map_data, page_available, report_page, words
from hubsite.report.page.charts import progress_steps
from hubsite.report.page.map_figure import page_map
from hubsite.report.page.shown import Shown
from hubsite.report.page.sites import site_rows
from hubsite.report.page.trips import trips_of
from hubsite.report.plan_scene import plan_scene


@pytest.fixture(scope="module")
def plan():
    demand = {"a": 50, "b": 30, "c": 11, "d": 9, "e": 0, "f": 25}
    return with_sites(street("abcdef", unit="km"), ["a"], demand=demand, cutoff=4)


def text_of(result, **options):
    page = report_page(Shown(data_of(result), source="roads.csv", **options)).decode()
    body = page[page.index("<main>") : page.index("</main>")]
    return " ".join(html.unescape(re.sub(r"</?b>", "", body)).split())


@pytest.mark.parametrize(
    ("status", "bound", "said"),
    [
        ("optimal", 1000, "proven optimal: no allowed plan costs less"),
        ("optimal", 1000 - 1e-7, "proven optimal, to one part in a billion"),
        ("within_eps", 1000 / 1.004201, "This plan is proven to cost at most 0.421% more"),
        ("time_limit", 800, "time limit short of the 1% gap asked for, but .* at most 25% more"),
        ("memory_limit", 800, "out of memory .* at most 25% more"),
        ("unproven", 800, "stopped rising .* at most 25% more"),
        ("interrupted", 0, "interrupted before anything was proven"),
    ],
)
def test_the_proof_is_one_true_sentence(plan, status, bound, said):
    sentence = words.proof_sentence(
        data_of(replace(plan, status=status, cost=1000, lower_bound=bound))
    )
    assert re.search(said, sentence)
    assert ". " not in sentence


@pytest.mark.parametrize(
    ("bound", "found", "said"),
    [
        (200, 200, "at most 33.4% .* saves 33.3%"),
        (290, 300, "at most 3.34% .* no cheaper one was found"),
        (300, 300, "proven optimal: no plan of 1 site costs less"),
        (0, 150, "Nothing is proven .* saves 50%"),
    ],
)
def test_a_saving_is_rounded_to_the_safe_side(plan, bound, found, said):
    own = replace(plan, cost=300, lower_bound=bound)
    assert re.search(said, words.saving_sentence(data_of(own), data_of(replace(plan, cost=found))))


def test_trips_count_by_the_demand_that_is_served(plan):
    trips = trips_of(data_of(plan))
    assert (trips.median, trips.ninetieth, trips.longest) == (0, 2, 3)
    assert trips.mean == pytest.approx(0.79)
    assert trips.shares == pytest.approx([0.5, 0.3, 0.11, 0.09])
    assert trips.edges.tolist() == [0, 1, 2, 3, 4]


def test_the_page_gives_the_figures_in_their_unit(plan):
    text = text_of(plan, notes=["/home/me/my plans/roads.csv: read 'a/b' as length: km."])
    assert "at most 0 km, and 90% at most 2 km" in text
    assert "80% <small>1 client unserved" in text
    assert ">0.790</td>" in text
    assert "<p>roads.csv: read 'a/b' as length: km.</p>" in text
    assert "OpenStreetMap" not in text


def test_a_little_unserved_demand_is_not_rounded_away():
    result = with_sites(street("abc"), ["a"], demand={"a": 1e20, "c": 1}, cutoff=1)
    assert words.service_figures(data_of(result), None)[1].value == "99.9%"


def test_without_coordinates_a_line_says_how_to_get_a_map():
    result = with_sites(hubsite.Network.from_edges([("a", "b", 1)]), ["a"])
    text = text_of(altered(result, history=np.empty((0, 3))))
    assert 'id="map"' not in text
    assert 'id="progress"' not in text
    assert "--nodes" in text


@pytest.mark.parametrize("case", ["no demand", "no site", "a site with no place", "a matrix"])
def test_odd_plans_make_sound_pages(case):
    result = hubsite.solve(ODD[case]())
    text = text_of(result)
    assert text.count('<th scope="row">') == len(result.sites)
    assert ('id="map"' in text) == (case != "a matrix")
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_the_history_ends_with_the_result_and_may_be_missing(plan):
    once = altered(plan, history=np.array([[0.0, np.inf, 0.0]]))
    assert progress_steps(data_of(once))[-1].tolist() == [plan.seconds, plan.cost, plan.lower_bound]
    assert progress_steps(data_of(altered(plan, history=np.empty((0, 3))))) is None


def test_the_map_of_a_large_network_is_bounded_and_says_so(monkeypatch):
    monkeypatch.setattr(map_data, "MOST_PIECES", 500)
    monkeypatch.setattr(map_data, "MOST_CLIENTS", 100)
    demand = np.append(np.full(1599, 5.0), 0.1)  # the far corner is small, and alone unserved
    result = with_sites(grid(40), [0], demand=demand, cutoff=77)
    scene = plan_scene(data_of(result))
    remarks = " ".join(page_map(Shown(data_of(result)), scene, site_rows(data_of(result))).remarks)
    assert int(re.search(r"simplified to (\d+)\.", remarks)[1]) <= 500
    assert "100 of the 1,600 clients" in remarks
    clients = map_data._clients_shown(data_of(result), scene)[0]
    assert len(clients) == 100
    assert 1599 in clients


def test_of_very_many_sites_the_busiest_are_listed(monkeypatch):
    monkeypatch.setattr(assembly, "MOST_SITES", 2)
    text = text_of(with_sites(street("abc"), list("abc"), demand=[5, 1, 9]))
    assert re.findall(r"<bdi>(.)</bdi>", text) == ["c", "a"]
    assert "the 2 busiest of the 3 sites" in text


def test_asking_whether_a_page_can_be_written_loads_nothing_heavy(monkeypatch):
    code = "import sys, hubsite.report.page as p; p.page_available(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"bokeh", "jinja2", "matplotlib"} & set(loaded)
    assert page_available()
    monkeypatch.setitem(sys.modules, "bokeh", None)
    assert not page_available()

import matplotlib
import pytest
from allocated import SPLIT, WHOLE, plan_of, schools
from browser import Reader, chromium
from faces import data_of
from matplotlib import pyplot
from plans import HOSTILE, placed, street

import hubsite
from hubsite.report import plan_scene as scenes
from hubsite.report.plan_scene import plan_scene
from hubsite.report.summary import figure_rows, problem_line, site_lines, verdict_of


@pytest.fixture
def result():
    return plan_of(schools(split=True), SPLIT, tolls={"a": 2})


def test_the_summary_tells_of_loads_detours_and_room(result):
    data = data_of(result)
    assert problem_line(data.problem).endswith("capacity 6, clients may be split.")
    assert figure_rows(data)[-5:-1] == [
        ("Trips", "mean 0.9, longest 3"),
        ("Capacity", "83.3% used; 1 of 2 sites is full"),
        ("Detours", "20% of demand is sent past a nearer site: 2 further on average, 2 at most"),
        ("More room", "one more unit would save 2 at a"),
    ]
    assert [line.split()[:4] for line in site_lines(data, None)[1:]] == [
        ["Site", "Demand", "Capacity", "Used"],
        ["a", "6", "6", "100%"],
        ["e", "4", "6", "66.6%"],
    ]
    assert "66.6%" in result._repr_html_()


def test_a_minimum_alone_shows_no_capacity():
    data = data_of(plan_of(schools(capacity=None, min_load=3, load=[3, 1, 0, 1, 1]), WHOLE))
    rows = dict(figure_rows(data))
    assert rows["Minimum load"] == "2 of 2 sites are within 1% of it"
    assert not rows.keys() & {"Capacity", "More room"}
    assert site_lines(data, None)[1].split()[:5] == ["Site", "Demand", "Load", "Minimum", "Mean"]


def test_demand_that_finds_no_room_is_not_said_to_be_far():
    problem = schools(objective=hubsite.Coverage(1), split=True)
    data = data_of(plan_of(problem, WHOLE | {"b": {"a": 0.5}}))
    assert verdict_of(data, None).startswith(
        "80% of the demand is within 1 of a site that takes it"
    )
    assert dict(figure_rows(data))["Unserved"] == "1 client, 20% of demand"


def test_catchments_and_layers_follow_the_assignment(result):
    whole = plan_of(schools(), WHOLE)
    plan = plan_scene(data_of(whole))
    assert plan.node_site.tolist() == [0, 1, 1, 1, 1]
    middles = plan.scene.segments.ends[:, :, 0].mean(axis=1)
    assert plan.segment_site.tolist() == (middles > 0.5).tolist()
    homes, areas = (whole.to_geoframe(layer) for layer in ("demand", "catchments"))
    assert areas.geometry[1].contains(homes.geometry[1])
    shared = result.to_geoframe("demand")
    assert list(zip(shared["client"], shared.geometry.x, strict=True))[1:3] == [("b", 1)] * 2


def test_in_a_tangle_the_links_of_a_detour_are_coloured(monkeypatch):
    places = {"a": (0, 0), "b": (1, 0), "c": (2, 1), "e": (4, 0)}
    network = placed([("a", "b", 1), ("b", "c", 1), ("c", "e", 2), ("a", "e", 9)], places)
    problem = hubsite.Problem(network, k=2, demand={"a": 1, "b": 1}, capacity=1)
    drawn = scenes.network_scene
    monkeypatch.setattr(scenes, "network_scene", lambda own: drawn(own)._replace(tangled=True))
    plan = plan_scene(data_of(plan_of(problem, {"a": "a", "b": "e"})))
    ways = plan.scene.ways
    taken = plan.scene.segments.way[plan.segment_site == 1]
    assert {frozenset((ways.tail[way], ways.head[way])) for way in taken} == {
        frozenset((1, 2)),
        frozenset((2, 3)),
    }
    assert (plan.segment_site < 0).sum() == 2


def test_the_plot_marks_full_sites_and_detours(result):
    matplotlib.use("agg")
    marks = {dots.get_label(): dots.get_offsets().tolist() for dots in result.plot().collections}
    pyplot.close("all")
    assert (marks["Full site"], marks["Site"]) == ([[0, 0]], [[4, 0]])
    assert marks["Sent past a nearer site"] == [[1, 0]]


def test_the_page_shows_them_and_names_stay_text(tmp_path):
    name = HOSTILE[1]
    problem = hubsite.Problem(
        street([name, *"bcde"]), k=2, demand=[4, 4, 0, 1, 1], capacity=6, split=True
    )
    shares = {name: name, "b": {name: 0.5, "e": 0.5}, "d": "e", "e": "e"}
    plan_of(problem, shares, tolls={name: 2}).save(tmp_path)
    with chromium() as browser:
        reader = Reader(browser, tmp_path / "report.html")
        assert "would save 2 at </script><img" in reader.page.inner_text(".loads")
        assert reader.page.inner_text("td.full") == "100%"
        assert reader.ask("named('sites').data_source.data.marker") == ["circle", "square"]
        assert reader.ask("named('detoured').data_source.data.label") == ["b"]
        reader.point_at("sites", 1)
        assert "100%" in reader.tooltip("Used")
        reader.point_at("detoured", 0)
        assert "50% of its demand" in reader.tooltip("% of its")
        assert not reader.faults

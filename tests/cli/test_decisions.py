"""On a road with a, b, c, d and e at 0, 1, 3, 12 and 13.5 km. Today's sites are a and c."""

import csv
import json
from pathlib import Path

import pytest

import hubsite

JOB = "roads.csv --demand people.csv --existing today.csv"


@pytest.fixture(autouse=True)
def today(run):
    Path("today.csv").write_text("id,name\na,Abbey\nc,=Castle\n")


def table(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("asked", "sentence"),
    [
        ("", "With today's sites, the mean trip is 5.61 km."),
        ("--add 1", "One new site cuts the mean trip from 5.61 to 0.357 km; no other choice does"),
        ("--add 2", "Two new sites cut the mean trip from 5.61 to 0 km."),
        ("--close 1", "Closing one site raises the mean trip from 5.61 to 6.18 km; no other choi"),
        ("--add 1 --close 1", "Moving one site cuts the mean trip from 5.61 to 0.571 km; no other"),
        (
            "--add 1 --objective coverage --within 1",
            "raises the share within 1 km from 50% to 100%.",
        ),
        ("--add 1 --objective worst", "One new site cuts the worst trip from 10.5 to 1 km; no "),
        (
            "--objective fewest --within 1",
            "Today's sites and 1 new one cover all of the demand within 1 km; no plan does "
            "with fewer new ones.",
        ),
        (
            "--objective fewest --within 11",
            "Today's sites cover all of the demand within 11 km.",
        ),
        ("--budget 5 --opening-cost 3", "0.357 km, for 3; no plan within the budget does better."),
        ("--add 1 --cutoff 5", "One new site cuts the mean trip from 5.61 to 0.357 km."),
    ],
)
def test_the_first_sentence_says_what_changes(run, asked, sentence):
    code, out, _ = run(f"solve {JOB} {asked} --eps 0")
    assert code == 0
    assert sentence in out.splitlines()[2]


def test_a_move_is_listed_saved_and_verified(run):
    out = run(f"solve {JOB} --add 1 --close 1 --out plan --no-report").out
    assert "Of the sites, 1 opens, 1 closes and 1 stays." in out
    assert "shorter for 50% of the demand (7): by 10.5 km on average" in out
    saved = json.loads(Path("plan/result.json").read_text())
    assert [saved[key] for key in ("opened", "closed", "kept")] == [["e"], ["c"], ["a"]]
    assert saved["measures"]["mean_trip_before"] == pytest.approx(78.5 / 14)
    assert (saved["measures"]["demand_with_loss"], saved["measures"]["mean_loss"]) == (1, 3)
    changes = [
        [row[key] for key in ("name", "change", "demand_before", "demand_after")]
        for row in table("plan/changes.csv")
    ]
    assert changes == [
        ["", "opened", "0", "7"],
        ["'=Castle", "closed", "8", "0"],
        ["Abbey", "kept", "6", "7"],
    ]
    assert [row["gain"] for row in table("plan/gains.csv")] == [
        "0",
        "0",
        "-3",
        "10.5",
        "10.5",
        "7.5",
    ]
    assert run("verify plan").code == 0
    assert hubsite.Result.load("plan").changes == {"opened": ["e"], "closed": ["c"], "kept": ["a"]}
    run("solve roads.csv -k 1 --out plan --no-report")
    assert not Path("plan/changes.csv").exists()


def test_a_plan_that_adds_too_many_does_not_verify():
    road = hubsite.Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    free = hubsite.solve(hubsite.Problem(road, k=2))
    found = hubsite.verify(hubsite.Problem(road, existing=["a", "c"], add=1, close=1), free)
    assert "The plan has 2 new sites, but may add only 1." in found.mismatches


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ("-k 3", "There are 2 today, so for 3 in all give --add 1."),
        ("--close 2", "leaves none. Close fewer"),
        ("--required e", "1 new one, and these count toward --add, which is 0"),
        ("--required a,c --close 1", "Required sites never close."),
        ("--max-trip 2", "That takes 1 new site beside all of today's."),
        ("--objective fewest --within 0.5 --add 1", "No plan that adds 1 site can cover all"),
    ],
)
def test_what_cannot_be_done_names_the_way_out(run, asked, message):
    code, _, err = run(f"solve {JOB} {asked}")
    assert (code, message in err) == (2, True), err


def test_add_needs_todays_sites(run):
    assert "--existing FILE" in run("solve roads.csv --add 1").err


def test_overfull_sites_of_today_are_measured_by_the_nearest(run):
    out = run(f"solve {JOB} --add 1 --capacity 7").out
    assert "to keep the limits" not in out  # a and b fill one, but e alone fills the other
    out = run(f"solve {JOB} --add 1 --capacity 6 --split").out
    assert "No way was found for today's sites to keep the limits on loads" in out
    assert "With three sites, the mean trip is" in out


@pytest.mark.parametrize(
    ("asked", "costs"), [("--add 0:2", [78.5, 5, 0]), ("--close 0:2", [78.5, 86.5])]
)
def test_sweeps_run_over_add_and_close(run, asked, costs):
    for resume in "", "--resume":
        saved = json.loads(run(f"sweep {JOB} {asked} --json --out sweep {resume}").out)
        assert [plan["cost"] for plan in saved["plans"]] == costs
    assert saved["plans"][0]["sites"] == ["a", "c"]
    assert Path("sweep/sweep.png").read_bytes().startswith(b"\x89PNG")


def test_plans_of_two_objectives_compare_on_the_same_measures(run):
    run("solve roads.csv --demand people.csv -k 2 --out near --no-report")
    covering = "--objective coverage --within 0.5"
    run(f"solve roads.csv --demand people.csv -k 1 {covering} --out most --no-report")
    found = json.loads(run("compare near most --json --out both --no-report").out)
    assert [found[key] for key in ("opened", "closed", "kept")] == [[], ["b"], ["e"]]
    measures = found["measures"]  # those beyond reach travel all the same
    assert (measures["within"], measures["share_covered_after"]) == (0.5, 0.5)
    assert measures["mean_trip_after"] == pytest.approx((13.5 + 5 * 12.5 + 10.5) / 14)
    assert (measures["demand_with_loss"], measures["largest_loss"]) == (7, 12.5)
    assert json.loads(Path("both/comparison.json").read_text()) == found
    assert "holds a plan" in run("compare near most --out near").err
    assert hubsite.compare("near", "most").to_frame().gain.sum() == -12.5 - 12.5 - 8.5


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ("a,1\nb,5\nc,1\n", "Only one has 1 client: 'e'."),
        ("a,1\nb,5\nc,1\ne,8\n", "'e' has 7 in one, and 8 in other."),
        ("e,7\nc,1\nb,5\na,1\n", ""),
    ],
)
def test_only_plans_on_the_same_clients_compare(run, people, message):
    Path("others.csv").write_text(f"id,population\n{people}")
    run("solve roads.csv --demand people.csv -k 2 --out one --no-report")
    run("solve roads.csv --demand others.csv -k 2 --out other --no-report")
    code, out, err = run("compare one other")
    assert (code, message in err) == (2 * bool(message), True), err
    assert message or "Nobody gains.\nNobody loses." in out


def test_other_travel_times_are_pointed_out():
    plans = [
        hubsite.solve(hubsite.Problem.from_cost_matrix([[1, 9], [cost, 9]], k=1)) for cost in (2, 3)
    ]
    assert "more differs than the sites" in str(hubsite.compare(*plans))


def test_points_without_ids_are_not_matched_by_their_rows_alone(run):
    Path("nodes.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,3,0\nd,12,0\ne,13.5,0\n")
    for name, places in ("one", (0, 1, 12)), ("same", (0, 1, 12)), ("turned", (12, 1, 0)):
        Path("points.csv").write_text("x,y\n" + "".join(f"{x},0\n" for x in places))
        run(f"solve roads.csv --nodes nodes.csv --demand points.csv -k 1 --out {name} --no-report")
    assert "Nobody gains.\nNobody loses." in run("compare one same").out
    assert "The coordinates differ for 2 clients" in run("compare one turned").err


def test_a_comparison_saved_twice_keeps_its_page(run):
    run(f"solve {JOB} --out plan --no-report")
    for _ in range(2):
        _, out, err = run("compare plan plan --out both")
        assert (out.endswith("report.html.\n"), "Warning" in err) == (True, False)


def test_a_plan_that_is_not_checked_has_no_proven_gap(run):
    run(f"solve {JOB} --add 1 --out plan --no-report --no-problem-copy")
    Path("roads.csv").unlink()
    assert "not checked  not checked" in run("compare plan plan").out


def test_edited_changes_do_not_verify(run):
    run(f"solve {JOB} --add 1 --close 1 --out plan --no-report")
    saved = json.loads((path := Path("plan/result.json")).read_text())
    path.write_text(json.dumps(saved | {"closed": ["a"], "kept": ["c"]}))
    code, out, _ = run("verify plan")
    assert (code, "The sites listed as closed do not fit" in out) == (1, True)


def test_a_mean_never_gains_by_leaving_clients_out(run):
    with Path("roads.csv").open("a") as roads, Path("people.csv").open("a") as people:
        roads.write("x,y,20\n")
        people.write("x,2\ny,2\n")
    out = run(f"solve {JOB} --add 2 --eps 0 --out all --no-report").out
    assert "With four sites, the mean trip is 2.5 km; no other choice does better." in out
    assert "shorter for 38.9% of the demand (7): by 10.5 km on average, and up to 10.5.\n" in out
    assert "22.2% of the demand (4) gains a route to a site." in out
    out = run(f"solve {JOB} --add 1 --cutoff 25 --out most --no-report").out
    assert "cuts the mean trip of those with a route from 5.61 to 0.357 km." in out
    assert (
        "With four sites, the mean trip is 2.5 km." in run(f"solve {JOB} --add 2 --cutoff 25").out
    )
    out = run("compare all most").out
    assert out.startswith("The share with no route to a site is 0% with all, and 22.2% with most.")


def test_shares_that_round_down_alike_are_told_apart(run):
    Path("people.csv").write_text("id,population\na,5004\ne,2\nb,4994\n")
    Path("plots.csv").write_text("id\ne\n")
    out = run(f"solve {JOB} --candidates plots.csv --add 1 --objective coverage --within 0").out
    assert "raises the share within 0 km from 50.04% to 50.06%" in out


@pytest.mark.parametrize(
    ("asked", "sites"),
    [
        ("--open e --capacity 20 --min-load 1", ["a", "c", "e"]),
        ("--open e --close 1 --objective fewest --within 20", ["e"]),
        ("--open a,e --close 1 --budget 3 --opening-cost 3", ["a", "e"]),
    ],
)
def test_evaluate_costs_just_the_plan_that_is_proposed(run, asked, sites):
    saved = json.loads(run(f"evaluate {JOB} {asked} --json --out plan --no-report").out)
    assert (saved["sites"], run("verify plan").code) == (sites, 0)


def test_an_office_table_in_another_language(run):
    rows = "id;Nome;Situação", "a;Santa Casa;Ativo", "c;Clínicas;Ativo", "e;Parque;Fechado"
    Path("today.csv").write_text("\n".join(rows), "cp1252")
    assert "'Situação' is not used, so every row counts as open" in run(f"solve {JOB}").out
    found = run(f"solve {JOB} --column existing=Situação --close 1 --required", "Santa Casa")
    assert "Closes  c     Clínicas" in found.out


def test_prices_come_from_a_named_column_and_a_plan_says_when_they_keep_it_small(run):
    Path("lots.csv").write_text("id,Preço\nb,900\ne,20\n", "utf-8")
    priced = f"solve {JOB} --candidates lots.csv --opening-cost Preço"
    assert "It has 3 of the 4 sites allowed, as opening costs" in run(f"{priced} --add 2").out
    assert "from 5.61 to 0.357 km, for 20; no plan" in run(f"{priced} --budget 900").out
    assert "Give a table of candidates" in run(f"solve {JOB} --opening-cost Preço").err


def test_an_alternative_says_where_it_differs(run):
    out = run(f"solve {JOB} --close 1 --alternatives 1").out
    assert "Alternative 1 closes =Castle (c) in place of Abbey (a)." in out

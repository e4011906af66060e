import sys

import pytest
from mapped import HOSTILE, chain, plan_of

import hubsite


@pytest.mark.parametrize(
    "ids",
    [
        HOSTILE,
        [2**53 + 1, -1, 0, 5],
        [10**30, 1, 2, 3],
        [1, "b", 2.5, (1, 2)],
        [(1, 2), (3, 4), (5, 6)],
    ],
)
def test_ids_are_exact_also_beside_an_unserved_client(ids):
    result = plan_of(chain(ids), ids[:1], cutoff=1)
    assignment = result.to_frame("assignment")
    assert repr(assignment.client.tolist()) == repr(ids)
    assert repr(assignment.site.dropna().tolist()) == repr([ids[0]] * 2)
    assert assignment["distance"].isna().tolist() == [at > 1 for at in range(len(ids))]
    assert assignment.cost.sum() == result.cost
    assert result.to_frame().site.tolist() == result.sites
    assert dict(result.to_frame("certificate").itertuples(index=False)) == result.prices


@pytest.mark.parametrize("opening_cost", [1, 1000])
def test_columns_have_their_types_with_or_without_rows(opening_cost):
    problem = hubsite.Problem(chain(range(5)), opening_cost=opening_cost, cutoff=3)
    sites = hubsite.solve(problem).to_frame()
    assert sites.empty == (opening_cost == 1000)
    kinds = {name: sites[name].dtype.kind for name in ("required", "clients", "demand", "x")}
    assert kinds == {"required": "b", "clients": "i", "demand": "f", "x": "f"}


def test_progress_ends_at_the_result_and_frames_are_copies():
    result = hubsite.solve(hubsite.Problem.from_cost_matrix([[1, 4], [3, 2], [5, 1]], k=1))
    progress = result.to_frame("progress")
    assert list(progress) == ["seconds", "cost", "lower_bound"]
    assert progress.iloc[-1].tolist()[1:] == [result.cost, result.lower_bound]
    assignment = result.to_frame("assignment")
    assignment.loc[0, "demand"] = 9
    assert result.to_frame("assignment").demand.tolist() == [1, 1, 1]
    assert assignment.site.dtype == "int64"


def test_an_unknown_table_and_a_missing_library(monkeypatch):
    result = plan_of(chain("ab"), ["a"])
    for name in ("clients", ["sites"]):
        with pytest.raises(hubsite.InputError, match="table must be one of 'sites', 'assignment'"):
            result.to_frame(name)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(hubsite.InputError, match="needs pandas, from hubsite's report extra"):
        result.to_frame()

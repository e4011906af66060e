import _thread
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
from faces import data_of
from oracle import mixed_case, road_case

import hubsite
from hubsite.api.solve import run
from hubsite.engine import supervisor
from hubsite.engine.bound.pricing import Pass
from hubsite.engine.bound.scouting import Scout
from hubsite.model.options import Options
from hubsite.network.generators import road_network
from hubsite.runtime.clock import clock


def test_ctrl_c_returns_the_plan_while_the_work_is_still_stuck(monkeypatch):
    release, left = threading.Event(), threading.Event()

    def stuck(_):
        _thread.interrupt_main()
        release.wait(60)
        left.set()

    monkeypatch.setattr(Pass, "repair", stuck)
    problem = road_case(0, 800, k=20).problem()
    result = hubsite.solve(problem, eps=0)
    assert not left.is_set()
    release.set()
    assert result.status == "interrupted"
    assert result.lower_bound > 0
    assert hubsite.verify(problem, result)


def test_ctrl_c_is_answered_while_highs_runs(monkeypatch):
    milp, inside = scipy.optimize.milp, threading.Event()

    def watched(*arguments, **options):
        inside.set()
        threading.Timer(0.1, _thread.interrupt_main).start()
        answer = milp(*arguments, **options | {"options": {"time_limit": 2}})
        inside.clear()
        return answer

    monkeypatch.setattr(scipy.optimize, "milp", watched)
    costs = np.where(np.random.default_rng(0).random((400, 400)) < 0.03, 1, np.inf)
    with pytest.raises(KeyboardInterrupt):  # there is no plan yet
        hubsite.solve(hubsite.Problem.from_cost_matrix(costs, k=42))
    assert inside.is_set()


def test_each_checkpoint_holds_and_a_run_from_it_ends_no_worse(monkeypatch):
    for name in ("_FIRST_CHECKPOINT", "_LEAST_INTERVAL"):
        monkeypatch.setattr(supervisor, name, 0)
    monkeypatch.setattr(supervisor, "_GLANCE", 0.001)
    problem, kept = hubsite.Problem(road_network(6000, seed=3), k=30, power=1.5), []
    options = Options(0.002, None, 0, 2, "auto", None)
    last = run(data_of(problem), options, clock(), keeper=data_of(kept.append))
    assert last.sites == run(data_of(problem), options, clock()).sites
    assert len(kept) > 1
    for checkpoint in [*kept[:: len(kept) // 2], last]:
        assert hubsite.verify(problem, checkpoint)
        for hurried in (replace(options, time_limit=0), replace(options, eps=0.05, seed=1)):
            again = run(data_of(problem), hurried, clock(), start=checkpoint.as_start())
            assert again.cost <= checkpoint.cost
            assert checkpoint.lower_bound <= again.lower_bound <= last.cost
            assert checkpoint.dual_bound <= again.dual_bound


def test_a_long_run_that_is_stopped_in_its_cheap_rounds_has_a_good_bound(monkeypatch):
    look = Scout.look

    def stopping(scout, cost, *arguments):
        if scout.gap < 0.015 * cost:
            raise KeyboardInterrupt
        return look(scout, cost, *arguments)

    monkeypatch.setattr(Scout, "look", stopping)
    problem = hubsite.Problem(road_network(12_000, seed=1), k=40)
    result = hubsite.solve(problem, eps=0)
    assert (result.status, result.gap < 0.05) == ("interrupted", True)
    assert hubsite.verify(problem, result)


def test_solves_from_several_threads_at_once_give_what_they_give_alone():
    shared = road_network(6000, seed=4)
    problems = [hubsite.Problem(shared, k=k) for k in (7, 40)]
    problems += [problems[0], mixed_case(1, 60).problem()]
    with ThreadPoolExecutor(len(problems)) as threads:
        together = list(threads.map(hubsite.solve, problems))
    for problem, result in zip(problems, together, strict=True):
        alone = hubsite.solve(problem)
        assert (result.sites, result.lower_bound) == (alone.sites, alone.lower_bound)
        assert hubsite.verify(problem, result)

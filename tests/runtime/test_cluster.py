"""On a Dask cluster of two worker processes on loopback."""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from faces import data_of
from oracle import gapped_case, mixed_case, road_case

import hubsite
from hubsite import cli
from hubsite.engine.costs.instance import Instance
from hubsite.engine.exact.bound_steps import BoundSteps
from hubsite.engine.loop import first_working_set, price_rounds
from hubsite.engine.record import Record
from hubsite.network.generators import road_network
from hubsite.runtime import cluster
from hubsite.runtime.workers import Workers

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local,
        Client(local) as client,
    ):
        yield client


@pytest.fixture
def sent(monkeypatch):
    """The names of the tasks that the cluster finished. None may be left to the threads."""
    names, remote = [], cluster.DaskCluster.map

    def counted(self, work, tasks, *rest):
        done = list(remote(self, work, tasks, *rest))
        assert len(done) == len(tasks)
        names.extend([work.func.__name__] * len(tasks))
        return done

    monkeypatch.setattr(cluster.DaskCluster, "map", counted)
    return names


@pytest.fixture(scope="module")
def roads():
    return hubsite.Problem(road_network(6000, seed=1), k=25, power=2)


def same(one, other):
    return all(getattr(one, n) == getattr(other, n) for n in ("sites", "lower_bound", "prices"))


def test_passes_give_the_same_plan_and_the_network_goes_once(client, sent, roads, monkeypatch):
    homes, register = [], client.register_plugin
    monkeypatch.setattr(client, "register_plugin", lambda p, name: homes.append(register(p, name)))
    assert same(hubsite.solve(roads, client=client), hubsite.solve(roads))
    assert sent.count("_gains") > 1
    assert sent.count("_merged") > 1
    assert [len(workers) for workers in homes] == [2]


@pytest.mark.parametrize("as_matrix", [False, True])
def test_so_they_do_on_small_networks_and_matrices(client, sent, as_matrix):
    case = mixed_case(3, 60)
    case.as_matrix = as_matrix
    assert same(hubsite.solve(case.problem(), client=client), hubsite.solve(case.problem()))
    assert "_gains" in sent


@pytest.mark.parametrize(
    "objective",
    [hubsite.Coverage(200), hubsite.WorstTrip(0.9), hubsite.MarketShare([0, 1], "exp:0.01")],
)
def test_other_objectives_give_the_same_plans(client, sent, objective, as_if_large):
    problem = hubsite.Problem(road_case(0, 80).network(), k=4, objective=objective)
    assert same(hubsite.solve(problem, client=client), hubsite.solve(problem))
    assert "_gains" in sent
    here, there = (hubsite.sweep(problem, [2, 5], client=one, eps=0) for one in (None, client))
    assert here.costs == pytest.approx(there.costs)


def test_parts_give_the_same_bound(client, sent):
    def bound(remote):
        with Workers(1, cluster=remote) as workers:
            instance, rng = (
                Instance(data_of(gapped_case(0, 20).problem()), workers),
                np.random.default_rng(0),
            )
            record = Record(instance, instance.evaluate(instance.optional[: instance.k]), eps=0)
            working = first_working_set(record, rng)
            list(itertools.islice(price_rounds(record, working, rng), 12))
            list(itertools.islice(BoundSteps(record, working, rng).parts([]), 8))
        assert record.bound > 1.01 * record.certificate.bound
        return record.bound

    assert bound(cluster.DaskCluster(client)) == bound(None)
    assert "_advanced" in sent


def test_a_sweep_gives_the_same_curve(client, sent, roads):
    here, there = (hubsite.sweep(roads, range(6, 14), client=given) for given in (None, client))
    assert (here.costs, here.lower_bounds) == (there.costs, there.lower_bounds)
    assert sent == ["solve_chain"] * 2


def test_a_worker_killed_during_a_pass_changes_nothing(client, sent, roads, monkeypatch):
    pids, submit = list(client.run(os.getpid).values()), cluster.DaskCluster._submit

    def killing(*arguments):
        if len(pids) == 1:
            return submit(*arguments)
        os.kill(pids[-1], signal.SIGSTOP)  # so that it dies with tasks in hand
        futures = submit(*arguments)
        for _ in range(200):  # the stopped worker may have been given every task
            time.sleep(0.01)
            if any(one.done() for one in futures.values()) or all(client.processing().values()):
                break
        os.kill(pids.pop(), signal.SIGKILL)
        return futures

    monkeypatch.setattr(cluster.DaskCluster, "_submit", killing)
    assert same(hubsite.solve(roads, client=client), hubsite.solve(roads))
    assert len(pids) == 1


def test_the_command_uses_the_scheduler_and_leaves_nothing_there(client, sent, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "_PARTING", 60)
    line = f"solve examples/valley_roads.csv -k 4 --json --scheduler {client.scheduler.address}"
    monkeypatch.chdir(Path(__file__).parents[2])
    before = set(client.cluster.scheduler.worker_plugins)
    with pytest.raises(SystemExit, match="0"):
        cli.run(line.split())
    assert json.loads(capsys.readouterr().out)["status"] in ("optimal", "within_eps")
    assert sent
    assert set(client.cluster.scheduler.worker_plugins) <= before


def test_threads_take_over_from_a_cluster_without_workers(roads, caplog):
    with LocalCluster(n_workers=0, **LOOPBACK) as local, Client(local) as empty:
        assert same(hubsite.solve(roads, client=empty), hubsite.solve(roads))
    assert caplog.text.count("has no workers") == 1


def test_threads_take_over_from_a_scheduler_that_falls_silent(client, monkeypatch, caplog):
    remote, thaw = cluster.DaskCluster(client), threading.Event()
    monkeypatch.setattr(cluster, "_PATIENCE", 0)
    monkeypatch.setattr(cluster, "_ROLL_CALL", 0)
    monkeypatch.setattr(client, "nthreads", thaw.wait)
    assert Workers(1, cluster=remote).spread(abs, [-1, -2], "resident") == [1, 2]
    thaw.set()
    assert "gave no answer" in caplog.text


def test_threads_take_over_when_the_scheduler_goes(monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_ROLL_CALL", 0)
    with (
        LocalCluster(n_workers=0, **LOOPBACK) as local,
        Client(local, timeout=1) as doomed,
        Workers(1, cluster=cluster.DaskCluster(doomed)) as workers,
    ):
        local.close()
        assert workers.spread(abs, [-1, -2], "resident") == [1, 2]
    assert "cluster was lost" in caplog.text


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGPIPE")
def test_a_broken_socket_does_not_kill_the_command():
    code = """
import contextlib, signal, socket
from hubsite.runtime import cluster
from hubsite.cli.shared import cluster_client
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
cluster.connected = contextlib.nullcontext
ours, theirs = socket.socketpair()
theirs.close()
with cluster_client("unused"), contextlib.suppress(BrokenPipeError):
    ours.send(b"task")
assert signal.getsignal(signal.SIGPIPE) is signal.SIG_DFL
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_closed_port_is_a_clear_error(capsys, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECTING", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(SystemExit, match="2"):
            cli.run(["solve", "roads.csv", "-k", "1", "--scheduler", address])
    assert f"No Dask scheduler answers at '{address}'" in capsys.readouterr().err


def test_only_a_client_is_a_client(roads):
    with pytest.raises(hubsite.InputError, match=r"distributed\.Client"):
        hubsite.solve(roads, client="127.0.0.1:8786")

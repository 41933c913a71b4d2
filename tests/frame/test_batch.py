import socket
import threading
import time

import dask
import numpy as np
import pytest

from bailouts import chapter
from bailouts.batch import BatchError, solve_many
from bailouts.solvers import SolverError
from dask_cluster import cluster
from toy_book import HEADER, ToyBook, cell

STEP = """
from bailouts.cache import compiled

@compiled
def step(x, a):
    return 0.5 * (x + a / x)
"""

ROOTS = """
import os, time
from dataclasses import dataclass
from bailouts import chapter
from bailouts.solvers import SolverError

newton = chapter({step!r})

@dataclass(frozen=True)
class Parameters:
    a: float = 4.0
    pause: float = 0.0

def solve(p, start):
    with open("solved.log", "a") as log:
        print(p.a, file=log)
    time.sleep(p.pause)
    if p.a < 0:
        raise SolverError("roots", "no real root", residual=-p.a)
    x = first = start["root"] if start else 1.0
    for _ in range(50):
        x = newton.step(x, p.a)
    return dict(root=x, start=first)
"""


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    step, roots = tmp_path / "step.md", tmp_path / "roots.md"
    step.write_text(HEADER + cell(STEP, "model"))
    roots.write_text(HEADER + cell(ROOTS.format(step=str(step)), "model"))
    loaded = chapter(roots)
    # With the files gone, a worker can only have the model from the caller.
    step.unlink()
    roots.unlink()
    return loaded


@pytest.fixture(scope="module")
def workers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with cluster(folder) as (address, processes):
        yield address, processes, folder


def solved(folder):
    log = folder / "solved.log"
    return list(map(float, log.read_text().split())) if log.exists() else []


def sets(model, *values, **others):
    return [model.Parameters(a=float(a), **others) for a in values]


def test_each_economy_starts_from_its_nearest_predecessor(model):
    results = solve_many(model.solve, sets(model, 4, 100, 9, 81))
    assert [(r["root"], r["start"]) for r in results] == [(2, 1), (10, 2), (3, 2), (9, 10)]


def test_a_failure_discards_nothing_and_a_rerun_does_only_what_is_missing(model, tmp_path):
    with pytest.raises(BatchError, match=r"(?s)1 of 4 .*number 1 \(a=-1.0\).*no real root") as bad:
        solve_many(model.solve, sets(model, 4, -1, 9, 4))
    assert [r and r["root"] for r in bad.value.results] == [2, None, 3, 2]
    with pytest.warns(RuntimeWarning, match="no real root"):
        solve_many(model.solve, sets(model, 4, -1, 9, 16), on_failure="warn")
    assert solved(tmp_path) == [4, -1, 9, -1, 16]


def test_the_followers_of_a_failure_still_solve(model):
    with pytest.raises(BatchError) as bad:
        solve_many(model.solve, sets(model, -1, 4, 9), warm_start="first")
    assert [r and r["root"] for r in bad.value.results] == [None, 2, 3]


def test_a_silent_scheduler_is_named(model):
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(SolverError, match="no Dask scheduler answers"):
            solve_many(model.solve, sets(model, 4), scheduler=address)


def test_a_cluster_gives_the_local_results(model, workers, tmp_path, monkeypatch):
    economies = sets(model, 2, 3, -1, 5, 70, 11)
    with pytest.raises(BatchError) as remote:
        solve_many(model.solve, economies, scheduler=workers[0])
    assert solved(tmp_path) == []
    assert remote.value.failures[2].residual == 1.0
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path / "another cache"))
    with pytest.raises(BatchError) as local:
        solve_many(model.solve, economies)
    assert remote.value.results == local.value.results


def test_chapters_that_the_call_does_not_use_stay_off_the_workers(model, workers, tmp_path):
    broken, local = tmp_path / "broken.md", tmp_path / "local.md"
    broken.write_text(HEADER + cell("1 / 0", "model"))
    local.write_text(HEADER + cell("open('only_here.txt').close()", "model"))
    (tmp_path / "only_here.txt").touch()
    chapter(local)
    with pytest.raises(ZeroDivisionError):
        chapter(broken)
    assert solve_many(model.solve, sets(model, 9), scheduler=workers[0])[0]["root"] == 3


def test_a_build_sends_a_notebook_s_own_functions_to_the_cluster(workers, tmp_path):
    book = ToyBook(tmp_path)
    (tmp_path / "lib/bailouts/solvers/toy.py").unlink()
    code = """
import functools, os
from bailouts.batch import solve_many
from bailouts.cache import compiled

@compiled
def cube(x):
    return x ** 3

@functools.cache
def offset():
    return 1.0

def solve(x, start):
    return [cube(x) + offset(), os.path.basename(os.getcwd())[:6]]

results = solve_many(solve, [1.0, 2.0])
assert results == [[2.0, "worker"], [9.0, "worker"]], results
"""
    (tmp_path / "book/toy/many.md").write_text(HEADER + "# Many\n" + cell(code))
    assert "toy/many: executed" in book.command("build", "toy/many", "--scheduler", workers[0])


def test_a_killed_worker_loses_nothing(model, workers):
    """Last, because it leaves the cluster with one worker."""
    address, processes, folder = workers
    before = len(solved(folder / "worker0"))

    def kill_in_mid_solve():
        deadline = time.monotonic() + 120
        while len(solved(folder / "worker0")) == before and time.monotonic() < deadline:
            time.sleep(0.02)
        processes[0].kill()

    killer = threading.Thread(target=kill_in_mid_solve)
    killer.start()
    values = np.arange(20.0, 24.0)
    economies = sets(model, *values, pause=1.0)
    results = solve_many(model.solve, economies, warm_start=None, scheduler=address)
    killer.join()
    assert [r["root"] for r in results] == pytest.approx(np.sqrt(values), rel=1e-15)
    assert solved(folder / "worker0")[before] in solved(folder / "worker1")

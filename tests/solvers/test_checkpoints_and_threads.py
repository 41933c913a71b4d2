import os
import signal
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from bailouts.paths import cache_folder
from bailouts.solvers import SolverError
from bailouts.solvers.recursive import iterate
from bailouts.solvers.recursive._kernels.engine import Engine
from recursive_toys import Awkward, Growth, solve_awkward, solve_growth, solve_linear

TABLES = "policy", "transitions", "solved", "change", "history"

# The process dies at the end of its thirteenth sweep, with no chance to save or tidy up.
KILLED = """
import os, signal
from bailouts.solvers.recursive._kernels.engine import Engine
from recursive_toys import solve_growth

sweep = Engine.sweep
def fatal(self, tables, number, *rest):
    sweep(self, tables, number, *rest)
    if number == 12:
        os.kill(os.getpid(), signal.SIGKILL)
Engine.sweep = fatal
solve_growth(checkpoint_seconds=0)
"""


def identical(first, second):
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in TABLES)


@pytest.fixture
def unbroken():
    return solve_growth()


@pytest.fixture
def checkpoints(unbroken, tmp_path, monkeypatch):
    """An empty cache that shares the machine code of the real one."""
    (tmp_path / "compiled").symlink_to(cache_folder() / "compiled")
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path))
    return lambda: list((tmp_path / "checkpoints").glob("*.npz"))


@pytest.fixture
def sweeps(monkeypatch):
    """The number of each sweep made from here on."""
    numbers, sweep = [], Engine.sweep

    def counted(self, tables, number, *rest):
        numbers.append(number)
        sweep(self, tables, number, *rest)

    monkeypatch.setattr(Engine, "sweep", counted)
    return numbers


def interrupt():
    with pytest.raises(SolverError, match="after 5 sweeps"):
        solve_growth(max_sweeps=5, checkpoint_seconds=0)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL and symbolic links")
class TestCheckpoints:
    def test_a_killed_solve_carries_on_to_the_same_bits(self, unbroken, checkpoints, sweeps):
        folders = str(Path(__file__).parents[1]), *sys.path
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
        child = subprocess.run([sys.executable, "-c", KILLED], env=environment, timeout=600)
        assert child.returncode == -signal.SIGKILL and len(checkpoints()) == 1
        assert identical(solve_growth(), unbroken)
        assert sweeps[0] == 12 and not checkpoints()

    def test_a_damaged_checkpoint_is_ignored(self, unbroken, checkpoints, sweeps):
        interrupt()
        (file,) = checkpoints()
        file.write_bytes(file.read_bytes()[:-100])
        assert identical(solve_growth(), unbroken) and sweeps[5] == 0

    @pytest.mark.parametrize(
        "change",
        [{"parameters": Growth(beta=0.89)}, {"nodes": 61}, {"start": {"h": 0.1}}, {"trim": 0.1}],
    )
    def test_another_problem_does_not_take_the_checkpoint(self, checkpoints, sweeps, change):
        interrupt()
        solve_growth(**change)
        assert sweeps[5] == 0 and len(checkpoints()) == 1

    def test_allowing_more_sweeps_keeps_those_already_made(self, unbroken, checkpoints, sweeps):
        interrupt()
        assert identical(solve_growth(), unbroken)
        assert sweeps == list(range(len(unbroken.history)))

    def test_an_accelerated_solve_carries_on_to_the_same_bits(self, checkpoints, sweeps):
        whole = solve_growth(accelerate=5)
        with pytest.raises(SolverError, match="after 8 sweeps"):
            solve_growth(accelerate=5, max_sweeps=8, checkpoint_seconds=0)
        assert identical(solve_growth(accelerate=5), whole)
        assert sweeps == 2 * list(range(len(whole.history)))


def test_a_sweep_that_gives_nan_is_an_error():
    with pytest.raises(SolverError, match="sweep 2 gave NaN"):
        iterate(lambda tables, number: [1.0, np.nan][number], {}, tolerance=0.1, max_sweeps=9)


def test_a_looser_tolerance_is_accepted_only_once_the_change_stops_falling():
    def run(floor):
        def sweep(tables, number):
            return floor + 0.8**number

        return iterate(sweep, {}, tolerance=1e-8, stalled=1e-3, max_sweeps=200)

    assert run(0.0)[-1] <= 1e-8
    assert run(1e-4)[-1] == pytest.approx(1e-4, rel=0.1) and len(run(1e-4)) < 70
    with pytest.raises(SolverError, match="after 200 sweeps"):
        run(1e-2)


@pytest.mark.parametrize("threads", [2, 3])
class TestThreads:
    """The count is patched, since numba allows no more threads than it started with."""

    def both(self, monkeypatch, threads, compute):
        results = []
        for count in 1, threads:
            monkeypatch.setattr(numba, "get_num_threads", lambda count=count: count)
            results.append(compute())
        return results

    def test_sweeps_and_root_searches_give_the_same_bits(self, monkeypatch, threads):
        def solve():
            return solve_linear(sizes=(30, 30), select=("highest", "a"))

        assert identical(*self.both(monkeypatch, threads, solve))

    def test_retries_give_the_same_bits(self, monkeypatch, threads):
        # Newton fails at every other point, so that there are enough retries to share out.
        nodes = np.linspace(0, 1, 600)
        guess = {"u": 50.0 * (np.arange(600) % 2), "value": 0.0}

        def solve():
            return solve_awkward(Awkward(slope=1), nodes, guess)

        first, second = self.both(monkeypatch, threads, solve)
        assert first.solved.all() and identical(first, second)

    def test_paths_and_errors_give_the_same_bits(self, monkeypatch, threads, unbroken):
        k = np.linspace(0.5, 2, 700)[:, None]
        shocks = unbroken.chain.paths(np.ones(700, dtype=int), 5)

        def examine():
            return np.c_[unbroken.run(shocks, k, exact=True)["c"], unbroken.residuals(0, k)]

        assert np.array_equal(*self.both(monkeypatch, threads, examine))

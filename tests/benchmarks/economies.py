"""What the policy economies cost, and what a Dask cluster adds to it.

python tests/benchmarks/economies.py dask            a list solved here and on loopback workers
python tests/benchmarks/economies.py set [PROFILE]   every economy of the policy chapters
python tests/benchmarks/economies.py sample PROFILE  the benchmark economy alone, scaled to the set

Each starts with no stored solution. Compilation is done first, and is not counted.
"""

import os
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
import psutil

from bailouts import chapter
from bailouts.paths import cache_folder

sys.path.insert(0, str(Path(__file__).parents[1]))
from dask_cluster import cluster

policy = chapter("capital-requirements/requirements")
COMPILED = cache_folder() / "compiled"


def whole_set(profile):
    variants = chapter("capital-requirements/robustness").VARIANTS.values()
    sets = [
        *policy.rules(profile).values(),
        *chapter("capital-requirements/frictions").LADDER.values(),
        policy.model.Parameters(phi_1_P=1),
        *(replace(par, xi=xi) for par in variants for xi in (0.91, 0.95)),
    ]
    return {str(number): par for number, par in enumerate(dict.fromkeys(sets))}


def share_compiled_code(cache):
    cache.mkdir(exist_ok=True)
    (cache / "compiled").symlink_to(COMPILED)


@contextmanager
def empty_cache():
    with tempfile.TemporaryDirectory() as folder:
        share_compiled_code(Path(folder))
        os.environ["BAILOUTS_CACHE"] = folder
        yield


def timed(cases, grids, others=()):
    """The solutions, the CPU seconds of this process and the others, and the seconds elapsed."""

    def cpu():
        return time.process_time() + sum(sum(other.cpu_times()[:2]) for other in others)

    with empty_cache():
        used, started = cpu(), time.perf_counter()
        solved = policy.economies(cases, grids)
        return solved, cpu() - used, time.perf_counter() - started


def warm_up(count=1):
    cases = {str(n): policy.model.Parameters(banks=False, psi=2 + n / 10) for n in range(count)}
    timed(cases, ["sketch"])


def against_dask():
    cases = {name: policy.rules()[name] for name in ("0.80", "0.85", "0.93", "0.95")}
    grids = policy.GRIDS["default"]
    here, cpu, elapsed = timed(cases, grids)
    print(f"local, {numba.get_num_threads():2d} thread(s) {cpu:6.1f} CPU s  {elapsed:6.1f} s")
    with tempfile.TemporaryDirectory() as folder, cluster(Path(folder)) as (address, workers):
        for number in range(len(workers)):
            share_compiled_code(Path(folder) / f"worker{number}" / "cache")
        os.environ["BAILOUTS_SCHEDULER"] = address
        warm_up(2 * len(workers))
        there, total, taken = timed(cases, grids, psutil.Process().children(recursive=True))
    print(f"Dask, two workers   {total:6.1f} CPU s  {taken:6.1f} s")
    print(f"ratio               {total / cpu:6.2f}        {taken / elapsed:6.2f}")
    for name in cases:
        assert np.array_equal(here[name][1].policy, there[name][1].policy), name
    print("The solutions are identical.")


def cost(profile, sample):
    cases = whole_set(profile)
    run = policy.rule(0.93) if sample else cases
    solved, cpu, _ = timed(run, policy.GRIDS[profile])
    points = max(fine.solved.size for _, fine in solved.values())
    print(f"{profile}: {len(run)} of {len(cases)} economies, {points:,} points, {cpu:.0f} CPU s")
    if sample:
        print(f"The whole set at that rate: {cpu * len(cases):.0f} CPU s")


if __name__ == "__main__":
    task, profile = [*sys.argv[1:], "default", "default"][:2]
    if task not in ("dask", "set", "sample") or profile not in policy.GRIDS:
        sys.exit(__doc__)
    os.environ.pop("BAILOUTS_SCHEDULER", None)
    COMPILED.mkdir(parents=True, exist_ok=True)
    warm_up()
    if task == "dask":
        against_dask()
    else:
        cost(profile, task == "sample")

"""The global solver beside SciPy and dolo, and on two threads.

Run with OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1. With no option it compares a sweep with
`scipy.optimize.root`, and times grids of three sizes. Only --threads reports wall time.
"""

import argparse
import ctypes
import json
import os
import subprocess
import time
from dataclasses import dataclass
from functools import cache
from itertools import product

import numba
import numpy as np
import time_iteration_dolo as cycle
from scipy.optimize import root
from time_iteration_dolo import timed

from bailouts import chapter
from bailouts.solvers.equations import exp, log
from bailouts.solvers.recursive import (
    Grid,
    MarkovChain,
    Model,
    Solution,
    raw_sweep,
    time_iteration,
)
from bailouts.solvers.recursive._kernels.binding import addresses, layout

economy = chapter("capital-requirements/model")


def resized(grid, sizes):
    """A grid with the same range and density, and other numbers of nodes."""
    axes = {
        name: np.interp(np.linspace(0, 1, size), np.linspace(0, 1, len(nodes)), nodes)
        for (name, nodes), size in zip(grid.axes.items(), sizes, strict=True)
    }
    return Grid(axes)


def unfinished(size):
    """The benchmark economy before its first sweep on a grid, interpolated from the smallest."""
    rough = economy.solve(grid="sketch").solution
    grid = resized(rough.grid, economy.GRIDS[size])
    places = np.arange(len(rough.chain))[:, None], grid.points()
    policy = rough.grid.interpolate(rough.policy, *places)
    transitions = rough.grid.interpolate(rough.transitions, *places)
    solved = np.zeros(policy.shape[:2], dtype=bool)
    problem = rough.model, rough.parameters, rough.chain, grid, None
    return Solution(*problem, policy, transitions, solved, solved * 0.0, np.zeros(1))


def sweep(start, repeats):
    """CPU seconds a point for one sweep from `start`, to a residual of 1e-9, and its result."""
    given = start.model, start.parameters, start.chain, start.grid, start.policy, start.transitions
    seconds, found = timed(lambda: raw_sweep(*given, tolerance=1e-9), repeats)
    return seconds / start.solved.size, found


def root_on_numpy(start, shock, point, state):
    """One point from the chapter's own functions. Next period is computed once, as in a sweep."""
    model, p, chain, count = start.model, start.parameters, start.chain, len(start.model.unknowns)
    ahead, stored = start.transitions[shock, point], start.policy[shock, point]
    later = np.c_[ahead, start.grid.interpolate(start.policy, np.arange(len(chain)), ahead)]
    names = *model.states, *model.columns
    n = model.period(p, **chain.values, **dict(zip(names, later.T, strict=True)))
    shocks = {name: values[shock] for name, values in chain.values.items()}

    def residuals(unknowns):
        today = dict(zip(names, [*state, *unknowns, *stored[count:]], strict=True))
        x = model.period(p, **shocks, **today)
        return list(model.equations(x, n, chain.matrix[shock].dot, p).values())

    return root(residuals, stored[:count]).x


def compiled_peer(start):
    """A point solver that gives SciPy our scalar machine code, exact Jacobian included."""
    engine, count = start._engine, len(start.model.unknowns)
    code, shocks, whole = engine.code, engine.arrays["shocks"], np.zeros(sum(engine.code.lengths))
    w, jacobian, pointer = layout(code).blocks(whole), np.zeros((count, count)), whole.ctypes.data
    w.constant[:], places = engine.arrays["constants"], tuple(np.transpose(code.entries))
    look_ahead, system = (
        ctypes.CFUNCTYPE(None, ctypes.c_void_p)(addresses(code, 1)[name])
        for name in ("look_ahead", "system")
    )

    def residuals(trial):
        w.policy[:count] = trial
        system(pointer)
        return w.residual.copy()

    def derivatives(trial):
        residuals(trial)
        jacobian[places] = w.jacobian
        return jacobian

    @cache  # So SciPy is not charged for looking ahead, after the first of its timed runs.
    def expectations(shock, point):
        ahead, total = start.transitions[shock, point], 0.0
        later = start.grid.interpolate(start.policy, np.arange(len(shocks)), ahead)
        for following, chance in enumerate(start.chain.matrix[shock]):
            w.next_shock[:], w.next_state[:] = shocks[following], ahead[following]
            w.forecast[:] = later[following, code.forecasts]
            look_ahead(pointer)
            total = total + chance * w.integrand
        return total

    def solve(start, shock, point, state):
        w.shock[:], w.state[:], w.policy[:] = shocks[shock], state, start.policy[shock, point]
        w.expected[:] = expectations(shock, point)
        return root(residuals, w.policy[:count].copy(), jac=derivatives).x

    return solve


def against_scipy():
    start = unfinished("compact")
    ours, swept = sweep(start, 3)
    print(f"A sweep: {1e6 * ours:.1f} µs a point, {(~swept.solved).sum()} unsolved")
    sample = np.random.default_rng(0).choice(start.solved.size, 200, replace=False)
    shocks, points = np.divmod(sample, start.grid.size)
    cases = list(zip(shocks, points, start.grid.points()[points], strict=True))
    expected = swept.policy[shocks, points, : len(start.model.unknowns)]
    for name, solve in ("NumPy", root_on_numpy), ("compiled", compiled_peer(start)):
        with np.errstate(all="ignore"):
            seconds, found = timed(lambda f=solve: [f(start, *case) for case in cases], 2)
        same = (np.abs(found - expected).max(axis=1) < 1e-6).sum()
        print(
            f"scipy.optimize.root, {name} equations: {1e6 * seconds / len(cases):.0f} µs a point, "
            f"ratio {seconds / len(cases) / ours:.0f}; same root at {same} of {len(cases)} points"
        )


def scaling():
    for size in economy.GRIDS:
        # The smallest grid starts from its own solution, so it would have nothing to do.
        if size != "sketch":
            start = unfinished(size)
            print(f"{start.solved.size:,} points: {1e6 * sweep(start, 2)[0]:.1f} µs a point")


def threads():
    rough = economy.solve(grid="sketch").solution
    grid = resized(rough.grid, economy.GRIDS["compact"])
    problem = rough.model, rough.parameters, rough.chain, grid, rough
    options = {"select": rough.select, "tolerance": 1e-4, "trim": 0.05}
    times, found = {1: [], 2: []}, {}
    for count in [1, 2] * 5:
        numba.set_num_threads(count)
        start = time.perf_counter()
        found[count] = time_iteration(*problem, **options)
        times[count].append(time.perf_counter() - start)
    one, two = min(times[1]), min(times[2])
    same = all(
        np.array_equal(getattr(found[1], name), getattr(found[2], name))
        for name in ("policy", "transitions", "history")
    )
    print(found[1])
    print(f"One thread {one:.2f} s, two {two:.2f} s, ratio {one / two:.2f}; identical: {same}")


@dataclass(frozen=True)
class Cycle:
    alpha: float = cycle.ALPHA
    beta: float = cycle.BETA
    delta: float = cycle.DELTA
    sigma: float = cycle.SIGMA
    chi: float = cycle.LOG_CHI


def define_cycle(x, p):
    x.y = x.z + p.alpha * x.k + (1 - p.alpha) * x.h
    x.c = x.y + log(1 - x.s)


def cycle_equations(x, n, E, p):
    gross_return = 1 - p.delta + p.alpha * exp(n.y - n.k)
    return {
        "Euler": p.sigma * x.c + log(p.beta * E(exp(-p.sigma * n.c) * gross_return)),
        "hours": p.chi + 2 * x.h + p.sigma * x.c - x.y - log(1 - p.alpha),
    }


def cycle_transition(x, n, p):
    return {"k": log((1 - p.delta) * exp(x.k) + x.s * exp(x.y))}


def against_dolo(python):
    model = Model(("k",), ("s", "h"), define_cycle, cycle_equations, cycle_transition)
    chain = MarkovChain({"z": cycle.SHOCKS}, cycle.MATRIX)

    def solve(nodes, tolerance, accelerate):
        grid = Grid({"k": np.linspace(cycle.LOW, cycle.HIGH, nodes)})
        guess = {"s": cycle.SAVING, "h": cycle.H}
        options = {"tolerance": tolerance, "accelerate": accelerate}
        return time_iteration(model, Cycle(), chain, grid, guess, **options)

    def errors(found):
        return cycle.errors(
            lambda shock, k: found.grid.interpolate(found.policy, shock, k[:, None])
        )

    # From cheap to dear. Each of dolo's runs meets the first that is as accurate by both measures.
    sizes = np.geomspace(25, 400, 17).round().astype(int).tolist()
    settings = list(product(sizes, (1e-6, 1e-7), (0, 5)))
    accuracy = {setting: errors(solve(*setting)) for setting in settings}
    # On so few points, dolo's threads only wait for each other, and can cost it a factor of ten.
    one_thread = os.environ | {"NUMBA_NUM_THREADS": "1"}
    output = subprocess.check_output([python, cycle.__file__], env=one_thread)
    for run in json.loads(output):
        theirs = run["mean"], run["worst"]
        print(
            f"{run['name']}: {1e3 * run['seconds']:.0f} ms, errors {theirs[0]:.1e}, {theirs[1]:.1e}"
        )
        enough = [s for s in settings if np.less_equal(accuracy[s], theirs).all()]
        for name, accelerate in ("plain", 0), ("accelerated", 5):
            setting = next((s for s in enough if s[2] == accelerate), None)
            if setting is None:
                print(f"    none of our {name} settings is as accurate")
                continue
            seconds, (mean, worst) = timed(lambda s=setting: solve(*s), 5)[0], accuracy[setting]
            print(
                f"    {name}, {setting[0]} nodes, tolerance {setting[1]:.0e}: "
                f"{1e3 * seconds:.1f} ms, errors {mean:.1e}, {worst:.1e}; "
                f"ratio {run['seconds'] / seconds:.1f}"
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--dolo", metavar="PYTHON", help="an interpreter that can import dolo")
    choice.add_argument("--threads", action="store_true", help="needs two idle cores")
    options = parser.parse_args()
    numba.set_num_threads(1)
    if options.dolo:
        against_dolo(options.dolo)
    elif options.threads:
        if numba.config.NUMBA_NUM_THREADS < 2:
            parser.error("--threads needs two cores, and NUMBA_NUM_THREADS unset or at least 2")
        threads()
    else:
        against_scipy()
        scaling()


if __name__ == "__main__":
    main()

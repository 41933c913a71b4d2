"""The particle filter beside the `particles` package, on the model of bailout-beliefs/crisis.

`particles` pins an older NumPy than the book uses, so it goes in a folder of its own:

    pip install --no-deps --target peer particles joblib
    PYTHONPATH=peer python tests/benchmarks/particle_filter.py

Both filters get the same tables, data and first particles, resample systematically at every
date and record the filtered mean. Times are CPU seconds, the least of several runs in turn.
"""

import time
from functools import partial

import numba
import numpy as np
import particles
from particles import distributions
from particles.collectors import Moments
from scipy.special import betaln, ndtr

from bailouts import chapter
from bailouts.solvers.estimation import particle_filter

crisis = chapter("bailout-beliefs/crisis")
move, log_density = (
    numba.njit(f, error_model="numpy", forceinline=True) for f in (crisis.move, crisis.log_density)
)


class Vectorised(particles.FeynmanKac):
    """The model as the package expects it: NumPy functions of all the particles at once."""

    def __init__(self, start, data, c, seed):
        self.start, self.data, self.c, self.T = start, data, c, len(data)
        self.rng = np.random.default_rng(seed)
        self.columns = [c.table[..., k].ravel() for k in range(3)]
        self.nodes = c.table.shape[1:4]

    def M0(self, N):
        return self.M(0, self.start)

    def M(self, t, xp):
        c, n = self.c, len(xp)
        d = self.rng.random(n) < np.where(xp[:, 1], ndtr(c.disaster[1]), ndtr(c.disaster[0]))
        z, x = (
            np.clip(rho * xp[:, k] + sd * self.rng.standard_normal(n), -bound, bound)
            for k, (rho, sd, bound) in ((2, c.z), (3, c.x))
        )
        cell, shares = 2 * int(xp[0, 0] + 1 >= c.reform) + d, []
        ranges = (-c.z[2], c.z[2]), (-c.x[2], c.x[2]), c.L
        for value, (low, high), nodes in zip((z, x, xp[:, 5]), ranges, self.nodes, strict=True):
            place = np.clip((value - low) * ((nodes - 1) / (high - low)), 0, nodes - 1 - 1e-12)
            below = place.astype(np.intp)
            cell = cell * nodes + below
            shares.append(place - below)
        strides = self.nodes[1] * self.nodes[2], self.nodes[2], 1

        def blend(column, axis):
            if axis == 3:
                return column.take(cell)
            low, high = blend(column, axis + 1), blend(column[strides[axis] :], axis + 1)
            high -= low
            high *= shares[axis]
            high += low
            return high

        found = [blend(column, 0) for column in self.columns]
        return np.array([xp[:, 0] + 1, d, z, x, xp[:, 5], *found]).T

    def logG(self, t, xp, x):
        (spread, y), sd, mean = self.data[t], self.c.s, x[:, 7]
        score = (np.log(spread / x[:, 6]) + sd**2 / 2) / sd
        total = mean * (1 - mean) / self.c.u - 1
        a = mean * total
        beta = (a - 1) * np.log(y) + (total - a - 1) * np.log1p(-y) - betaln(a, total - a)
        return beta - score**2 / 2 - np.log(spread * sd * np.sqrt(2 * np.pi))


class Standard(Vectorised):
    """The measurement errors taken from the package's own distributions, as its manual does."""

    def logG(self, t, xp, x):
        sd, mean = self.c.s, x[:, 7]
        total = mean * (1 - mean) / self.c.u - 1
        log_spread = distributions.Normal(np.log(x[:, 6]) - sd**2 / 2, sd)
        probability = distributions.Beta(mean * total, (1 - mean) * total)
        spread, y = self.data[t]
        return log_spread.logpdf(np.log(spread)) - np.log(spread) + probability.logpdf(y)


@numba.njit(error_model="numpy")
def move_all(states, e, c):
    for i in range(len(states)):
        move(states[i], e[i], c)
    return states


@numba.njit(error_model="numpy")
def score_all(states, y, c):
    scores = np.empty(len(states))
    for i in range(len(states)):
        scores[i] = log_density(states[i], y, c)
    return scores


class Borrowed(Vectorised):
    """The package driving our compiled model, to separate the filter from the model's code."""

    def M(self, t, xp):
        return move_all(xp.copy() if t == 0 else xp, self.rng.standard_normal((len(xp), 3)), self.c)

    def logG(self, t, xp, x):
        return score_all(x, tuple(self.data[t]), self.c)


def ours(start, data, c, seed):
    return particle_filter(move, log_density, start, data, c, shocks=3, seed=seed).log_likelihood


def theirs(kind, start, data, c, seed):
    run = particles.SMC(
        kind(start, data, c, seed),
        N=len(start),
        ESSrmin=1.0,
        collect=[Moments(mom_func=lambda W, X: W @ X)],
    )
    run.run()
    return run.logLt


def main():
    regimes = crisis.solve_regimes(crisis.model.Parameters(), 0.895, 2010)
    truth = crisis.synthetic_crisis(regimes)
    errors, rng = crisis.error_sizes(truth, 0.1), np.random.default_rng(0)
    data, c = crisis.measure(truth, errors, rng).to_numpy(), crisis.constants(regimes, errors)
    filters = {
        "ours": ours,
        "particles, its own densities": partial(theirs, Standard),
        "particles, tuned NumPy": partial(theirs, Vectorised),
        "particles, our compiled model": partial(theirs, Borrowed),
    }
    print(f"{'':32}{'N':>10}{'seconds':>9}{'ns each':>9}{'ratio':>7}{'log likelihood':>16}")
    for count, repeats in ((10_000, 30), (100_000, 8), (1_000_000, 2)):
        start = crisis.prior(regimes, 2003, count, rng).to_numpy(dtype=float)
        runs = {name: [] for name in filters}
        for seed in range(repeats):
            for name, run in filters.items():
                began = time.process_time()
                found = run(start, data, c, seed)
                runs[name].append((time.process_time() - began, found))
        for name, results in runs.items():
            seconds, likelihood = min(results)[0], np.mean(results, axis=0)[1]
            each, ratio = 1e9 * seconds / count / len(data), seconds / min(runs["ours"])[0]
            print(f"{name:32}{count:10,}{seconds:9.3f}{each:9.0f}{ratio:7.1f}{likelihood:16.2f}")


if __name__ == "__main__":
    main()

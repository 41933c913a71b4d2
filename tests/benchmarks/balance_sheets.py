"""Speed and memory of the calibration and of the search for bailout probabilities.

    python tests/benchmarks/balance_sheets.py peer   the inversion against SciPy
    python tests/benchmarks/balance_sheets.py 1      a synthetic panel of the paper's size
    python tests/benchmarks/balance_sheets.py 10     ten times as many firms; needs 10 GB

Times are CPU seconds and exclude compilation. Memory is the peak of the whole process.
"""

import math
import resource
import sys
import time

import numpy as np
import pandas as pd
from scipy.optimize import brentq, elementwise

from bailouts import chapter

model = chapter("market-implied/bailout-probability")
assets = model.assets
calibration = assets.calibration
KAPPA = calibration.Rules().kappa


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def constants(observed, sigma, rho):
    """Everything that needs no root, vectorised so that the peers pay little for it."""
    H, P, D, maturity, r, d, s = observed.T
    m, c, mu = 1 / maturity, r + s, (1 - rho) * r - sigma**2 / 2
    gamma, eta = ((mu + np.sqrt(mu**2 + 2 * x * sigma**2)) / sigma**2 for x in (r, r + m))
    W = P * (c + m) / (r + m)
    return H, W + (d * D - KAPPA * (c * P + d * D)) / r, W - P, gamma, eta


def gap(t, H, K, w, gamma, eta, exp=math.exp):
    b = w * exp(eta * t)
    u = (gamma * K + (eta - gamma) * b) / (1 + gamma)
    return u * exp(t) - K + w + (K - b - u) * exp(-gamma * t) - H


def brent_loop(observed, sigma, rho):
    """Plain floats, and a narrow bracket around the previous date's root."""
    roots, t = [], 3 * sigma
    for row in np.column_stack(constants(observed, sigma, rho)).tolist():
        try:
            t = brentq(gap, t - 0.3 * sigma, t + 0.3 * sigma, tuple(row), xtol=1e-10)
        except ValueError:
            t = brentq(gap, 1e-6, 15 * sigma, tuple(row), xtol=1e-10)
        roots.append(t)
    return np.array(roots) / sigma


def vectorised(observed, sigma, rho):
    return (
        elementwise.find_root(
            lambda *values: gap(*values, exp=np.exp),
            (0.5 * sigma, 10 * sigma),
            args=constants(observed, sigma, rho),
            tolerances={"xatol": 1e-10},
        ).x
        / sigma
    )


def compiled(observed, sigma, rho):
    return calibration.invert(observed, sigma, rho, 0.0, calibration.Rules().numbers())[:, 1]


def against_peers():
    p = assets.Parameters(iteration="given")
    histories = assets.histories(assets.prepare(assets.simulate(0, (3, 3, 14), "B"), p), p)
    rows = sum(len(h.years) for h in histories)

    def run(method):
        return np.concatenate([method(h.observed, *h.start) for h in histories])

    best, answer = {}, run(compiled)
    for _ in range(3):
        for method in (compiled, brent_loop, vectorised):
            distances, seconds = timed(run, method)
            np.testing.assert_allclose(distances, answer, atol=1e-7)
            best[method.__name__] = min(seconds, best.get(method.__name__, math.inf))
    for name, seconds in best.items():
        ratio = seconds / best["compiled"]
        print(f"{name:11} {1e6 * seconds / rows:6.2f} µs a row, {ratio:5.1f} times ours")


def long_panel(size):
    """637 * size firms in ten sectors, daily. Beyond the paper's size, firms are repeated."""
    firms = tuple(max(2, round(n * min(size, 1))) for n in (6, 9, 622))
    one = model.synthetic_panel(firms=firms, frequency="B")
    one = one[["firm", "date", "group", "cds", "dividends", *calibration.OBSERVED]]
    copies = math.ceil(size)
    codes = one.firm.cat.codes.to_numpy(np.int32)
    codes = np.concatenate([codes + copy * sum(firms) for copy in range(copies)])
    panel = pd.concat([one] * copies, ignore_index=True)
    panel["firm"] = pd.Categorical.from_codes(codes, range(copies * sum(firms)))
    sectors = np.where(panel.group == "other", codes % 10, 0)
    panel["sector"] = pd.Categorical.from_codes(sectors, list("ABCDEFGHIJ"))
    return panel


def whole_estimator(size):
    p = model.Parameters()
    model.solve(p, model.synthetic_panel(noise=0.0, firms=(2, 2, 4)))  # compile
    panel = long_panel(size)
    regression, preparing = timed(model.Regression, p, panel)
    _, calibrating = timed(regression.parts, [0.0, 0.0], p.pi_post)
    result, searching = timed(model.estimate, regression, p.pi_post)
    total = preparing + calibrating + searching
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print(f"{panel.firm.nunique():,} firms, {len(panel):,} rows; peak {peak / 1e9:.2f} GB")
    print(f"prepare {preparing:.1f} s, calibrate {calibrating:.1f} s, search {searching:.1f} s")
    print(f"{total:.1f} s in all, {1e6 * total / len(panel):.2f} µs a row")
    print(result.probabilities.round(3))


if __name__ == "__main__":
    choice = sys.argv[1] if len(sys.argv) > 1 else "peer"
    if choice == "peer":
        against_peers()
    else:
        whole_estimator(float(choice))

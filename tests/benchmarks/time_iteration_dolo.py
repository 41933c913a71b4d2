"""A business-cycle model in dolo, which needs an environment of its own. Prints JSON.

`time_iteration.py --dolo PYTHON` runs this file, and shares its calibration and its measure of
accuracy. The state is log capital, and the unknowns are the saving rate and log hours.
"""

import json
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np

ALPHA, BETA, DELTA, SIGMA, HOURS = 0.33, 0.99, 0.025, 5.0, 0.33
CAPITAL = HOURS * (ALPHA / (1 / BETA - 1 + DELTA)) ** (1 / (1 - ALPHA))
OUTPUT = CAPITAL**ALPHA * HOURS ** (1 - ALPHA)
CONSUMPTION = OUTPUT - DELTA * CAPITAL
LOG_CHI = float(np.log((1 - ALPHA) * OUTPUT / HOURS**2 / CONSUMPTION**SIGMA))
K, H, SAVING = float(np.log(CAPITAL)), float(np.log(HOURS)), DELTA * CAPITAL / OUTPUT
LOW, HIGH = np.log([0.5 * CAPITAL, 1.5 * CAPITAL]).tolist()
SHOCKS = [-0.0377, 0.0, 0.0377]
MATRIX = [[0.81, 0.18, 0.01], [0.09, 0.82, 0.09], [0.01, 0.18, 0.81]]

# The bounds never bind. Improved time iteration does not run without them.
MODEL = f"""
name: business cycle
symbols:
  exogenous: [z]
  states: [k]
  controls: [s, h]
  parameters: [alpha, beta, delta, sigma, chi]
definitions: |
  y[t] = z[t] + alpha*k[t] + (1-alpha)*h[t]
  c[t] = y[t] + log(1-s[t])
equations:
  arbitrage: |
    1 - beta*exp(sigma*(c[t]-c[t+1]))*(1-delta+alpha*exp(y[t+1]-k[t+1])) ⟂ -inf <= s[t] <= inf
    chi + 2*h[t] + sigma*c[t] - y[t] - log(1-alpha) ⟂ -inf <= h[t] <= inf
  transition: |
    k[t] = log((1-delta)*exp(k[t-1]) + s[t-1]*exp(y[t-1]))
calibration:
  {{alpha: {ALPHA}, beta: {BETA}, delta: {DELTA}, sigma: {SIGMA}, chi: {LOG_CHI},
   z: 0.0, k: {K}, s: {SAVING}, h: {H}}}
domain:
  k: [{LOW}, {HIGH}]
exogenous: !MarkovChain
  values: {[[z] for z in SHOCKS]}
  transitions: {MATRIX}
options:
  grid: !Cartesian
    orders: [NODES]
"""
# (algorithm, interpolation, nodes). Each stops at 1e-6, the default of `time_iteration`.
SETTINGS = [
    ("time_iteration", "linear", 100),
    ("time_iteration", "cubic", 100),
    ("time_iteration", "cubic", 10),
    ("improved_time_iteration", "cubic", 10),
]


def errors(rule):
    """The mean and largest error of `rule(shock, k) -> (s, h)`, within 30% of steady capital."""

    def period(shock, k):
        s, h = rule(shock, k).T
        y = SHOCKS[shock] + ALPHA * k + (1 - ALPHA) * h
        return y, y + np.log(1 - s), h

    k, found = K + np.log(np.linspace(0.7, 1.3, 997)), []
    for shock in range(len(SHOCKS)):
        y, c, h = period(shock, k)
        saved, euler = np.log((1 - DELTA) * np.exp(k) + np.exp(y) - np.exp(c)), 1.0
        for following, chance in enumerate(MATRIX[shock]):
            y_next, c_next, _ = period(following, saved)
            rent = ALPHA * np.exp(y_next - saved)
            euler -= chance * BETA * np.exp(SIGMA * (c - c_next)) * (1 - DELTA + rent)
        found += [euler, LOG_CHI + 2 * h + SIGMA * c - y - np.log(1 - ALPHA)]
    return float(np.abs(found).mean()), float(np.abs(found).max())


def timed(function, repeats):
    """The least CPU time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return min(times), result


def measure(algorithm, interpolation, nodes):
    import dolo

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "model.yaml"
        file.write_text(MODEL.replace("NODES", str(nodes)), "utf-8")
        model = dolo.yaml_import(str(file))
    options = {"interp_method": interpolation, "tol": 1e-6, "ignore_constraints": True}
    options["maxit"] = 300 if algorithm == "time_iteration" else 20
    # The first call compiles, so the least time is one of the others.
    seconds, result = timed(lambda: getattr(dolo, algorithm)(model, verbose=False, **options), 3)
    mean, worst = errors(lambda shock, k: result.dr(shock, k[:, None]))
    if not worst < 1e-3:
        raise RuntimeError(f"dolo's {algorithm} did not converge on {nodes} nodes.")
    name = f"dolo {version('dolo')}, {algorithm}, {interpolation}, {nodes} nodes"
    return {"name": name, "seconds": seconds, "mean": mean, "worst": worst}


if __name__ == "__main__":
    print(json.dumps([measure(*setting) for setting in SETTINGS]))

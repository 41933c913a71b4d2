"""CPU time and error of five routes to the price of default, for the paper's bank."""

import time

import numpy as np

from bailouts import chapter
from bailouts.solvers.diffusion import Diffusion, present_value, simulate_passages

model = chapter("too-big-to-fail/valuation")
p = model.Parameters(pi=0.0)
V_star, rate = model.solve(p).V_star, p.r + p.m
PATHS, HORIZON = 200_000, 25


def closed_form():
    return model.default_price(p.V0, V_star, model.exponent(rate, p.r, p.k, p.sigma)), 0.0


def finite_differences():
    x = V_star * np.exp(np.linspace(0, 3, 3200))
    process = Diffusion(lambda x: (p.r - p.k) * x, lambda x: p.sigma * x)
    return np.interp(p.V0, x, present_value(process, x, rate, 0.0, payoff=1.0)), 0.0


def exact_simulation():
    paths = simulate_passages(p.V0, V_star, p.r - p.k, p.sigma, [0, HORIZON], paths=PATHS, seed=0)
    values = paths.passage_value(1.0, rate)
    return values.mean(), values.std() / PATHS**0.5


def stepping(looks, corrected):
    """Vectorised NumPy that drops finished paths, with or without the usual shifted barrier."""
    rng, values = np.random.default_rng(0), []
    shock = p.sigma / looks**0.5
    height = np.full(PATHS, np.log(p.V0 / V_star) - corrected * 0.5826 * shock)
    for step in range(1, HORIZON * looks + 1):
        height += rng.normal((p.r - p.k - p.sigma**2 / 2) / looks, shock, height.size)
        alive = height > 0
        values.append(np.full(height.size - alive.sum(), np.exp(-rate * step / looks)))
        height = height[alive]
    values = np.concatenate([*values, np.zeros(height.size)])
    return values.mean(), values.std() / PATHS**0.5


def timed(route, repeats):
    start = time.process_time()
    results = [route() for _ in range(repeats)]
    return (time.process_time() - start) / repeats, *results[0]


if __name__ == "__main__":
    exact_simulation()  # compiles
    truth, reference = closed_form()[0], timed(exact_simulation, 10)[0]
    routes = {
        "closed form": (closed_form, 100_000),
        "finite differences": (finite_differences, 200),
        "exact simulation": (exact_simulation, 10),
        "weekly steps": (lambda: stepping(52, corrected=False), 1),
        "monthly steps, shifted barrier": (lambda: stepping(12, corrected=True), 3),
    }
    for name, (route, repeats) in routes.items():
        seconds, value, error = timed(route, repeats)
        print(
            f"{name:31} {seconds:9.2e} s  {seconds / reference:8.2g} x exact simulation  "
            f"error {value / truth - 1:+.1e} (s.e. {error / truth:.1e})"
        )

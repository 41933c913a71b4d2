from math import log
from random import Random

from scipy.special import ndtr


def deposit_rate(
    x: float, asset_return: float, sigma: float, gamma: float, recovery: float, beta: float
) -> float:
    """The lowest gross deposit rate that pays for the failures that it causes."""
    rate = 1 / beta
    for _ in range(100_000):
        failures = ndtr(log(x * rate / asset_return) / sigma + sigma / 2)
        rate, last = 1 / (beta * (1 - gamma * (1 - recovery) * failures)), rate
        if abs(rate - last) < 1e-13:
            return rate
    raise RuntimeError(f"The rate is still rising at {rate}.")


def numbers(rng: Random) -> dict[str, float]:
    F, gamma = rng.randint(10, 40) / 1000, rng.randint(30, 70) / 100
    sigma, uninsured = rng.randint(55, 65) / 1000, rng.randint(70, 90) / 100
    found = {"F": F, "gamma": gamma, "asked": 1 / (0.99 * (1 - gamma * F))}
    found |= {"sigma": sigma, "uninsured": uninsured, "recovery": 1 - 16.3 / 231.1}
    for case, recovery in enumerate([1, found["recovery"], 0]):
        found[f"R{case}"] = rate = deposit_rate(0.92, 1.025, sigma, uninsured, recovery, 0.99)
        found[f"F{case}"] = ndtr(log(0.92 * rate / 1.025) / sigma + sigma / 2)
    return found


def cases(rng: Random) -> list[tuple]:
    """Economies with three equilibria, with only a low one, and with only a high one."""
    draw = rng.uniform
    kinds = [(0.89, 0.046, 0.15), (0.92, 0.07, 0.92), (0.96, 0.1, 0.15)] * 4
    return [
        (x + draw(-0.005, 0.005), draw(1.023, 1.03), sigma * draw(0.95, 1.05), draw(0.5, 0.7))
        + (recovery + draw(-0.03, 0.03), draw(0.988, 0.993))
        for x, sigma, recovery in kinds
    ]

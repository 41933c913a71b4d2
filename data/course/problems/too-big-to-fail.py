from math import sqrt
from random import Random


def injections(
    x: float,
    boundary: float,
    restored: float,
    pi_first: float,
    pi_later: float,
    r: float,
    k: float,
    sigma: float,
) -> float:
    """The present value of all the government's injections, when assets are x."""
    drift = r - k - sigma**2 / 2
    gamma = (drift + sqrt(drift**2 + 2 * r * sigma**2)) / sigma**2
    first, again = (x / boundary) ** -gamma, (restored / boundary) ** -gamma
    return pi_first * first * (restored - boundary) / (1 - pi_later * again)


def numbers(rng: Random) -> dict[str, float]:
    gamma, above = rng.randint(20, 45) / 10, rng.randint(15, 40) / 100
    lift, sigma, later = (
        rng.randint(10, 20) / 1000,
        rng.randint(60, 95) / 1000,
        rng.randint(50, 80) / 100,
    )
    boundary = 20 / lift
    some, always = (
        injections(boundary, boundary, boundary + 20, 1, pi, 0.04, 0.03, sigma) for pi in (later, 1)
    )
    return {
        "gamma": gamma,
        "above": above,
        "price": (1 + above) ** -gamma,
        "flow": (1 - (1 + above) ** -gamma) / 0.04,
        "lift": lift,
        "sigma": sigma,
        "later": later,
        "some": some,
        "always": always,
        "again": 1 - 20 / always,
    }


def cases(rng: Random) -> list[tuple]:
    draw = rng.uniform
    return [
        (draw(81, 120), draw(60, 80), draw(82, 95), draw(0.3, 1), draw(0.1, 0.9))
        + (draw(0.02, 0.06), draw(0.01, 0.05), draw(0.1, 0.3))
        for _ in range(10)
    ]

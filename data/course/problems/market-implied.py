from math import exp
from random import Random

from scipy.optimize import brentq


def bailout_probability(
    put: float, strike: float, residual: float, expiry: float, r: float, spread: float, loss: float
) -> float:
    """The bailout probability that a put's price and a default swap's spread imply."""

    def price(intensity: float) -> float:
        rate = r + intensity
        return (strike - residual) * intensity * (1 - exp(-rate * expiry)) / rate

    intensity = brentq(lambda guess: price(guess) - put, 1e-12, 100)
    return 1 - spread / (intensity * loss)


def numbers(rng: Random) -> dict[str, float]:
    intensity, warm_spread = rng.randint(30, 50) / 1000, rng.randint(50, 120)
    put, spread = rng.randint(90, 130) / 100, rng.randint(150, 250)
    a, b, c, d = (
        bailout_probability(put, 20, residual, 1, 0.03, spread / 1e4, loss)
        for residual in (2, 10)
        for loss in (0.91, 0.69)
    )
    lgd = warm_spread / 1e4 / intensity
    warm = {
        "intensity": intensity,
        "warm_spread": warm_spread,
        "lgd": lgd,
        "warm_pi": 1 - lgd / 0.6,
    }
    return warm | {"put": put, "spread": spread, "a": a, "b": b, "c": c, "d": d}


def cases(rng: Random) -> list[tuple]:
    """Spreads that leave room for a guarantee, and two that are too wide for any."""
    draw = rng.uniform
    spreads = [draw(0.002, 0.008) for _ in range(8)] + [draw(0.4, 0.5) for _ in range(2)]
    return [
        (draw(0.8, 2), draw(20, 30), draw(1, 6), draw(0.5, 2), draw(0.01, 0.06), s, draw(0.5, 0.9))
        for s in spreads
    ]

from math import sqrt
from random import Random


def fire_sale(equity: float, loss: float, requirement: float, impact: float) -> float:
    """The smallest share of their loans that banks must sell, or 1 if no sale suffices."""
    # The requirement is met where slope * s - curvature * s**2 >= shortfall.
    shortfall = (1 - equity) / (1 - loss) - (1 - requirement)
    slope, curvature = requirement - impact * (1 - requirement), impact * requirement
    if shortfall <= 0:
        return 0.0
    discriminant = slope**2 - 4 * curvature * shortfall
    if slope <= 0 or discriminant < 0:
        return 1.0
    return min(1.0, 2 * shortfall / (slope + sqrt(discriminant)))


def numbers(rng: Random) -> dict[str, float]:
    k, warm_loss = rng.randint(6, 10) / 100, rng.randint(10, 25) / 1000
    size, loss, impact = (
        100 * rng.randint(95, 115),
        rng.randint(27, 35) / 1000,
        rng.randint(10, 20) / 1000,
    )
    alone = fire_sale(0.07, loss, 0.07, impact)
    helped = fire_sale(0.07 + 204.9 / size, loss, 0.07, impact)
    return {
        "k": k,
        "warm_loss": warm_loss,
        "warm": fire_sale(k, warm_loss, k, 0),
        "size": size,
        "loss": loss,
        "impact": impact,
        "alone": alone,
        "helped": helped,
        "multiple": (alone - helped) * size / 204.9,
        "eased": fire_sale(0.07, loss, 0.05, impact),
    }


def cases(rng: Random) -> list[tuple]:
    """A sale that suffices, no need of one, a spiral, insolvency, and no effect on the price."""
    kinds = [(0.08, 0.02, 0.02), (0.14, 0.02, 0.02), (0.08, 0.03, 0.2), (0.08, 0.12, 0.01)]
    return [
        tuple(value * rng.uniform(0.95, 1.05) for value in (equity, loss, 0.08, impact))
        for equity, loss, impact in [*kinds, (0.08, 0.03, 0)] * 3
    ]

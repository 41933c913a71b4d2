from math import exp, log, sqrt
from random import Random


def doubt(
    readings: list[float],
    prior: float,
    stay: float,
    pi_high: float,
    pi_low: float,
    loss: float,
    sigma: float,
) -> float:
    """The probability that the bailout probability is low, after the last reading."""
    low = prior
    for reading in readings:
        low = low * stay + (1 - low) * (1 - stay)
        if_low, if_high = (
            exp(-0.5 * (log(reading / ((1 - pi) * loss)) / sigma) ** 2) for pi in (pi_low, pi_high)
        )
        low = low * if_low / (low * if_low + (1 - low) * if_high)
    return low


def numbers(rng: Random) -> dict[str, float]:
    prior, stay = rng.randint(10, 30) / 100, rng.randint(80, 95) / 100
    readings = [rng.randint(122, 138) / 1000 for _ in range(3)]
    found = {"prior": prior, "stay": stay, "predicted": prior * stay + (1 - prior) * (1 - stay)}
    for name, loss in (("harsh", 0.91), ("mild", 0.69)):
        found[name] = doubt(readings, 0.1, 0.9, 0.9, 0.75, loss, 0.3)
        found[f"neutral_{name}"] = loss * sqrt(0.1 * 0.25)
    return found | {f"y{year}": reading for year, reading in enumerate(readings)}


def cases(rng: Random) -> list[tuple]:
    draw = rng.uniform
    return [
        ([draw(0.06, 0.2) for _ in range(years)], draw(0.05, 0.4), draw(0.7, 0.95))
        + (draw(0.85, 0.92), draw(0.65, 0.78), draw(0.55, 0.9), draw(0.3, 0.6))
        for years in (3, 1, 1, 2, 2, 4, 5, 8)
    ]

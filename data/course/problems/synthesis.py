from random import Random


def in_years(
    periods: int, failures: float, shortfall: float, pi: float, debt: float
) -> tuple[float, float, float]:
    """The chance of failing within a year; debts and the yearly cost, over a year's output."""
    return 1 - (1 - failures) ** periods, debt / periods, pi * failures * shortfall * debt


def numbers(rng: Random) -> dict[str, float]:
    F, d = rng.randint(4, 9) / 1000, rng.randint(30, 60) / 10
    L, pi = rng.randint(20, 35) / 100, rng.randint(60, 90) / 100
    yearly, ratio, cost = in_years(4, F, L, pi, d)
    given = {"F": F, "d": d, "L": L, "pi": pi, "yearly": yearly, "ratio": ratio, "cost": cost}
    return given | {"ireland": 0.268 / cost, "iceland": 0.033 / cost}


def cases(rng: Random) -> list[tuple]:
    draw = rng.uniform
    return [
        (periods, draw(0.005, 0.05), draw(0.1, 0.6), draw(0.2, 1), periods * draw(0.5, 2))
        for periods in (4, 1, 12, 2) * 2
    ]

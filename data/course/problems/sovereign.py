from random import Random


def net_gain(
    rescue: float, bonds: float, rho: float, annual_yield: float, annual_slope: float
) -> float:
    """The gift to banks, less the fall in the market value of their government bonds."""
    rise = annual_slope * rescue / 4
    return rescue - bonds * rise / (1 + annual_yield / 4 - rho + rise)


def numbers(rng: Random) -> dict[str, float]:
    rho, bonds, slope = rng.randint(90, 97) / 100, rng.randint(180, 260), rng.randint(15, 35) / 10
    return {
        "rho": rho,
        "price": 0.04 / (1.01 - rho),
        "fall": 0.0025 / (1.0125 - rho),
        "bonds": bonds,
        "slope": slope,
        "long": net_gain(41.3, bonds, 0.96, 0.06, slope / 1e4) / 41.3,
        "short": net_gain(41.3, bonds, 0, 0.06, slope / 1e4) / 41.3,
    }


def cases(rng: Random) -> list[tuple]:
    """Long bonds, bills, and holdings so large that the rescue hurts."""
    draw = rng.uniform
    kinds = [(200, draw(0.9, 0.98)), (200, 0), (3000, draw(0.95, 0.98))] * 3
    return [
        (draw(20, 60), size * draw(0.8, 1.2), rho, draw(0.02, 0.08), draw(2e-4, 4e-4))
        for size, rho in kinds
    ]

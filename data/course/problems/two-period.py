from math import log
from random import Random

from scipy.special import ndtr


def debt_price(
    ell: float, pi: float, haircut: float, chi: float, sigma: float, beta: float
) -> float:
    """The price of one unit of promised debt, when a rescue imposes a haircut."""

    def below(x: float) -> tuple[float, float]:
        """F(x) and M(x)."""
        if x <= 0:
            return 0.0, 0.0
        z = log(x) / sigma + sigma / 2
        return ndtr(z), ndtr(z - sigma)

    F, M = below(ell)
    F_helped, M_helped = below(ell * min(1, (1 - haircut) / chi))
    top_up = (1 - haircut) * ell * F_helped - chi * M_helped
    return beta * (ell * (1 - F) + chi * M + pi * top_up) / ell


def numbers(rng: Random) -> dict[str, float]:
    omega, chi, haircut = (
        rng.randint(70, 85) / 100,
        rng.randint(58, 70) / 100,
        rng.randint(5, 20) / 100,
    )
    sigma, pi = rng.randint(50, 70) / 1000, rng.randint(55, 85) / 100
    full, cyprus, none = (debt_price(0.9, pi, h, chi, sigma, 0.98) for h in (0, 0.475, 1))
    return {
        "omega": omega,
        "chi": chi,
        "haircut": haircut,
        "sigma": sigma,
        "pi": pi,
        "recovery": chi * omega,
        "rescued": 0.9 * (1 - haircut),
        "cost": 0.9 * (1 - haircut) - chi * omega,
        "full": 1e4 * (1 / full - 1 / 0.98),
        "cyprus": 1e4 * (1 / cyprus - 1 / 0.98),
        "none": 1e4 * (1 / none - 1 / 0.98),
        "inferred": pi * (cyprus - none) / (full - none),
    }


def cases(rng: Random) -> list[tuple]:
    """Haircuts both smaller and larger than the loss in default."""
    draw = rng.uniform
    haircuts = [draw(*span) for span in [(0.02, 0.15), (0.45, 0.7)] * 5] + [0]
    return [
        (draw(0.85, 1), draw(0.3, 0.9), h, draw(0.65, 0.8), draw(0.15, 0.35), draw(0.93, 0.99))
        for h in haircuts
    ]

from math import sqrt
from random import Random


def policy(a: float, c: float, rho: float) -> tuple[float, float]:
    """The stable responses (G, H) of lending to its own past and to support."""
    G = 2 * a / (1 + sqrt(1 - 4 * a * c))
    return G, 1 / (1 - c * G - c * rho)


def numbers(rng: Random) -> dict[str, float]:
    a, c, rho = rng.randint(30, 45) / 100, rng.randint(35, 50) / 100, rng.randint(60, 85) / 100
    found = {"a": a, "c": c, "rho": rho, "forward": 1 / (1 - c * rho)}
    for name, persistence in (("at_once", 0), ("stream", rho)):
        G, H = policy(a, c, persistence)
        found |= {name: 204.9 * (1 - persistence) * H, f"sum_{name}": 204.9 * H / (1 - G)}
    return found


def cases(rng: Random) -> list[tuple]:
    draw = rng.uniform
    usual = [(draw(0.1, 0.45), draw(0.1, 0.5), draw(0.1, 0.95)) for _ in range(8)]
    return [*usual, (0, draw(0.2, 0.9), draw(0.1, 0.9)), (draw(0.2, 0.9), 0, draw(0.1, 0.9))]

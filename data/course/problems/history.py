from random import Random


def recoveries(assets: float, deposits: float, senior: float, junior: float) -> tuple[float, ...]:
    """The shares of their claims that depositors, senior and junior bondholders recover."""
    shares, left = [], assets
    for claim in (deposits, senior, junior):
        paid = min(left, claim)
        shares.append(paid / claim)
        left -= paid
    return tuple(shares)


def numbers(rng: Random) -> dict[str, float]:
    paid, returned = rng.randint(40, 60), rng.randint(20, 35)
    senior, loss = rng.randint(9, 14), rng.randint(55, 90) / 1000
    return {
        "promised": rng.randint(200, 400),
        "paid": paid,
        "returned": returned,
        "net": paid - returned,
        "fair": rng.randint(36, 39),
        "senior": senior,
        "loss": loss,
        "cushion": 4.2 / 126,
        "lost": 126 * loss,
        "recovered": recoveries(126 * (1 - loss), 126 - 4.2 - senior, senior, 4.2)[1],
    }


def cases(rng: Random) -> list[tuple]:
    """The assets run out in each layer in turn, and then in none."""
    rows = []
    for layer in [1, 0, 2, 3] * 3:
        claims = [rng.uniform(50, 80), rng.uniform(10, 30), rng.uniform(2, 8), 10]
        rows.append((sum(claims[:layer]) + rng.uniform(0.2, 0.8) * claims[layer], *claims[:3]))
    return rows

"""Each problem set's function by another route, as a student might write it."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr


def recoveries(A, D, S, J):
    claims = np.array([D, S, J])
    return np.clip((A - (claims.cumsum() - claims)) / claims, 0, 1)


def debt_price(ell, pi, h, chi, sigma, beta):
    def payoff(z):
        left = chi * np.exp(sigma * z - sigma**2 / 2)
        return ((1 - pi) * left + pi * max(left, (1 - h) * ell)) * np.exp(-z * z / 2)

    edge = np.log(ell) / sigma + sigma / 2
    in_default = quad(payoff, -10, edge)[0] / np.sqrt(2 * np.pi)
    return beta * (ndtr(-edge) + in_default / ell)


def injections(x, low, high, first, later, r, k, sigma):
    power = min(np.roots([sigma**2 / 2, r - k - sigma**2 / 2, -r]))
    rescues = sum((later * (high / low) ** power) ** n for n in range(500))
    return first * (x / low) ** power * (high - low) * rescues


def bailout_probability(P, K, R, T, r, s, L):
    def gap(rate):
        return (K - R) * quad(lambda t: rate * np.exp(-(r + rate) * t), 0, T)[0] - P

    rate = brentq(gap, 0, 5)
    return 1 - s / rate / L


def deposit_rate(x, Rk, sigma, gamma, rho, beta):
    def gap(R):
        F = ndtr((np.log(x * R / Rk) + sigma**2 / 2) / sigma)
        return beta * R * (1 - gamma * (1 - rho) * F) - 1

    grid = np.linspace(1, 5, 8001)
    at = np.flatnonzero(np.diff(np.sign(gap(grid))))[0]
    return brentq(gap, grid[at], grid[at + 1])


def policy(a, c, rho):
    G = H = 0.0
    for _ in range(2000):
        G, H = a / (1 - c * G), (1 + c * H * rho) / (1 - c * G)
    return [G, H]


def net_gain(n, B, rho, y, slope):
    def price(annual):
        return sum(rho**j / (1 + annual / 4) ** (j + 1) for j in range(3000))

    return n + B * (price(y + slope * n) / price(y) - 1)


def fire_sale(e, loss, k, m):
    def spare(s):
        p = (1 - loss) * (1 - m * s)
        return p - (1 - e) - k * p * (1 - s)

    grid = np.linspace(0, 1, 2001)
    met = np.flatnonzero(spare(grid) >= 0)
    if not met.size:
        return 1
    return met[0] and brentq(spare, grid[met[0] - 1], grid[met[0]])


def doubt(readings, prior, p, high, low, L, sigma):
    odds = np.array([1 - prior, prior])
    means = np.log((1 - np.array([high, low])) * L)
    for y in readings:
        odds = odds @ np.array([[p, 1 - p], [1 - p, p]])
        odds = odds * np.exp(-((np.log(y) - means) ** 2) / (2 * sigma**2))
    return odds[1] / odds.sum()


def in_years(n, F, L, pi, d):
    year = sum(F * (1 - F) ** period for period in range(n))
    return [year, d / n, n * (pi * F * L * d) / n]

"""Small recursive models whose solutions are known exactly."""

from dataclasses import dataclass

import numpy as np

from bailouts.solvers.equations import exp, log, maximum, minimum
from bailouts.solvers.recursive import Grid, Model, rouwenhorst, split, time_iteration

CHAIN = rouwenhorst("z", 3, persistence=0.6, sd=0.25)


@dataclass(frozen=True)
class Growth:
    """Irreversible investment. The owners have log utility, so they save a fixed share."""

    alpha: float = 0.36
    beta: float = 0.9
    delta: float = 0.025

    def rent(self, z, k):
        return (1 / self.beta - 1 + self.delta) * exp(z) * k**self.alpha

    def price(self, z, k):
        return np.minimum(1, self.beta * self.rent(z, k) / ((1 - self.beta) * (1 - self.delta) * k))

    def saved(self, z, k):
        left = (1 - self.delta) * k
        return np.maximum(self.beta * (self.rent(z, k) + left), left)


def _define_growth(x, p):
    x.discount, x.investment = split(x.h)
    x.q = 1 - x.discount
    if hasattr(x, "v"):
        x.k = x.v / x.q
    x.c = p.rent(x.z, x.k) - x.investment
    x.saved = (1 - p.delta) * x.k + x.investment


def _euler(x, n, E, p):
    payoff = p.rent(n.z, n.k) / n.k + (1 - p.delta) * n.q
    return {"Euler": x.q - p.beta * E(x.c / n.c * payoff)}


def _price_is_positive(p):
    return {"h": (-np.inf, 1.0)}


def _growth_in(state, transition):
    return Model((state,), ("h",), _define_growth, _euler, transition, bounds=_price_is_positive)


GROWTH = _growth_in("k", lambda x, n, p: {"k": x.saved})
# The same economy, with the market value of capital as its state: the transition is implicit.
GROWTH_AT_MARKET = _growth_in("v", lambda x, n, p: {"v": n.q * x.saved})


def solve_growth(nodes=60, parameters=None, start=None, **options):
    grid = Grid({"k": np.geomspace(0.4, 2.5, nodes)})
    parameters, start = parameters or Growth(), start or {"h": 0.0}
    return time_iteration(GROWTH, parameters, CHAIN, grid, start, **options)


@dataclass(frozen=True)
class Linear:
    """Two states, one of them implicit, and a value. Interpolation is exact for this model."""

    beta: float = 0.7
    rho: float = 0.5
    feedback: float = -0.3

    def slopes(self):
        """The price is A a + B z, and a' = (rho a + feedback B z') / D."""
        g, middle = self.feedback, 1 + self.feedback - self.beta * self.rho
        A = 2 / (middle + np.sqrt(middle**2 - 4 * g))
        D = 1 - g * A
        return A, 1 / (1 - self.beta * 0.6 / D), D


LINEAR = Model(
    states=("a", "b"),
    unknowns=("price", "double"),
    define=lambda x, p: None,
    # In this order the first pivot is zero.
    equations=lambda x, n, E, p: {
        "double": x.double - 2 * x.b,
        "price": x.price - E(x.a + x.z + p.beta * n.price),
    },
    transition=lambda x, n, p: {"a": p.rho * x.a + p.feedback * n.price, "b": x.double / 4 + x.a},
    values=("total",),
    recursions=lambda x, n, E, p: {"total": x.z + 0.2 * E(n.total)},
)


def solve_linear(parameters=None, sizes=(5, 4), **options):
    grid = Grid({"a": np.linspace(-2, 2, sizes[0]), "b": np.linspace(-5, 5, sizes[1])})
    guess = dict.fromkeys(LINEAR.columns, 0.0)
    options = {"tolerance": 1e-11} | options
    return time_iteration(LINEAR, parameters or Linear(), CHAIN, grid, guess, **options)


@dataclass(frozen=True)
class Sale:
    """A fire sale: the price rises with net worth, and net worth with the price."""

    debt: float = 0.8
    floor: float = 0.5
    slope: float = 5.0
    exposure: float = 0.1


FIRE_SALE = Model(
    states=("worth",),
    unknowns=("q",),
    define=lambda x, p: None,
    equations=lambda x, n, E, p: {"q": x.q - minimum(1, p.floor + p.slope * maximum(x.worth, 0))},
    transition=lambda x, n, p: {"worth": n.q + p.exposure * n.z - p.debt},
)


def solve_sale(guess, select, parameters=None, **options):
    grid = Grid({"worth": np.linspace(-0.5, 0.5, 21)})
    options = {"select": select, "tolerance": 1e-11} | options
    return time_iteration(FIRE_SALE, parameters or Sale(), CHAIN, grid, {"q": guess}, **options)


@dataclass(frozen=True)
class Awkward:
    """A static equation that can be made hard or insoluble, beside an autoregressive state.

    The equation is flat far from its root, and has none where ``abs(level * k) >= 1``. The value
    is NaN where ``k < -shift``.
    """

    slope: float = 0.0
    level: float = 0.0
    weight: float = 0.0
    shift: float = 1e6
    rho: float = 0.5
    drift: float = 0.0
    lowest: float = -1e6


def _flat_far_away(x, n, E, p):
    gap = x.u - p.slope * x.k - p.weight * x.value
    return {"flat": 1 - 2 / (1 + exp(2 * gap)) - p.level * x.k}


AWKWARD = Model(
    states=("k",),
    unknowns=("u",),
    define=lambda x, p: None,
    equations=_flat_far_away,
    transition=lambda x, n, p: {"k": maximum(p.rho * x.k + p.drift + n.z, p.lowest)},
    values=("value",),
    recursions=lambda x, n, E, p: {"value": log(x.k + p.shift)},
    bounds=lambda p: {"k": (p.lowest, np.inf)},
)


def solve_awkward(parameters, nodes=None, guess=None, **options):
    grid = Grid({"k": np.linspace(-1, 1, 21) if nodes is None else nodes})
    guess = guess or {"u": 0, "value": 0}
    return time_iteration(AWKWARD, parameters, CHAIN, grid, guess, **options)

"""The point at which a model stays when there are no shocks."""

from typing import Any

import numpy as np
import pandas as pd

from bailouts.solvers.dsge._newton import newton
from bailouts.solvers.dsge._system import Array, System, Values
from bailouts.solvers.dsge.model import Model
from bailouts.solvers.errors import SolverError

__all__ = ["steady_state"]


def steady_state(
    model: Model, parameters: Any, guess: Values, *, tolerance: float = 1e-11
) -> pd.Series:
    """Find a steady state by Newton's method, from a guess for every variable.

    A guess that already solves the equations comes back unchanged. A model may have several
    steady states; this finds one. ``tolerance`` bounds the residuals, each scaled by its largest
    response to a relative change in a variable. ``SolverError`` names the worst equation if
    there is no convergence.
    """
    system = System(model, parameters, guess)
    history, own = system.history(1), system.endogenous

    def search() -> Any:
        history[:, : system.n] = system.point
        weights = system.weights(system.evaluate(history)[1][0])

        def evaluate(x: Array) -> tuple[Array, Array]:
            history[:, : system.n] = x
            (out,), (slopes,) = system.evaluate(history)
            return weights * out, (weights[system.row] * slopes)[own]

        return newton(evaluate, direction, system.point, tolerance, steps=100, halvings=30)

    def direction(residuals: Array, slopes: Array) -> Array:
        jacobian = np.zeros((system.n, system.n))
        np.add.at(jacobian, (system.row[own], system.column[own]), np.nan_to_num(slopes))
        # Least squares still gives a step where a unit root makes the Jacobian singular.
        return -np.linalg.lstsq(jacobian, residuals)[0].astype(float)

    # The scales come from the guess, which may be far off, so search again from the result.
    for _ in range(2):
        attempt = search()
        system.point = attempt.x
        if len(attempt.errors) == 1:
            break
    system.confirm()
    if not attempt.converged:
        worst = int(np.abs(attempt.residuals).argmax())
        fault = "does not hold" if np.isfinite(attempt.errors[-1]) else "is undefined at the guess"
        raise SolverError(
            "steady state",
            f"none was found; the equation {system.names[worst]!r} {fault}",
            attempt.errors[-1],
            "Start from a closer guess, such as the steady state at nearby parameters. "
            "There may be no steady state at these.",
        )
    return pd.Series(attempt.x, index=list(model.variables))

"""The functions that a model's equations may use, and their translation into machine code."""

from typing import TYPE_CHECKING

from bailouts.solvers._exports import lazy_exports

if TYPE_CHECKING:
    from bailouts.solvers.equations.codegen import Generated, generate, load
    from bailouts.solvers.equations.guard import explained
    from bailouts.solvers.equations.symbolic import (
        Value,
        erf,
        exp,
        gamma_cdf,
        gamma_pdf,
        log,
        maximum,
        minimum,
        normal_cdf,
        normal_pdf,
        sqrt,
        tanh,
        where,
    )

__all__ = [
    "Generated",
    "Value",
    "erf",
    "exp",
    "explained",
    "gamma_cdf",
    "gamma_pdf",
    "generate",
    "load",
    "log",
    "maximum",
    "minimum",
    "normal_cdf",
    "normal_pdf",
    "sqrt",
    "tanh",
    "where",
]
__getattr__, __dir__ = lazy_exports(__name__)

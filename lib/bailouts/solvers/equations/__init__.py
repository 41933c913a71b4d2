"""The functions that a model's equations may use, and their translation into machine code."""

from typing import TYPE_CHECKING

from bailouts.solvers._exports import lazy_exports

if TYPE_CHECKING:
    from bailouts.solvers.equations.codegen import Generated, generate, load
    from bailouts.solvers.equations.gamma import gamma_cdf, gamma_pdf
    from bailouts.solvers.equations.symbolic import (
        Value,
        exp,
        log,
        maximum,
        minimum,
        normal_cdf,
        normal_pdf,
        sqrt,
        where,
    )

__all__ = [
    "Generated",
    "Value",
    "exp",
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
    "where",
]
__getattr__, __dir__ = lazy_exports(__name__)

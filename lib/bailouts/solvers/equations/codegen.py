"""Turn SymPy expressions, and their exact derivatives, into compiled functions.

The chain rule is applied to the graph of an expression, one node at a time, so the code grows
with the number of distinct operations. Differentiating the formula itself would repeat every
shared term. All inputs are read from arrays at run time: new values never recompile.
"""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import NamedTuple

import sympy

from bailouts.cache import load_source
from bailouts.solvers.equations import runtime
from bailouts.solvers.equations.functions import Select, Value, spelling
from bailouts.solvers.equations.terms import formula

__all__ = ["Generated", "generate", "load"]

# NumPy's error model gives NaN or inf outside the domain, so that a line search can step back.
_DECORATOR = '@compiled(error_model="numpy")'

_HEADER = f"""\
import math

import numpy as np

from bailouts.cache import compiled
from {runtime.__name__} import gamma_ratio as _gamma_ratio
from {runtime.__name__} import power_slope as _power_slope
from {runtime.__name__} import select as _select
"""


class Generated(NamedTuple):
    """The source of one function, and where its derivatives belong in the Jacobian."""

    source: str
    rows: tuple[int, ...]
    columns: tuple[int, ...]


class _Program:
    """Straight-line code in which no operation is done twice."""

    def __init__(self, places: Mapping[Value, str], unknowns: Sequence[Value]) -> None:
        self.places = places
        self.names: dict[str, str] = {}
        self.values: dict[Value, str] = {}
        self.slopes = {symbol: {column: "1.0"} for column, symbol in enumerate(unknowns)}

    def assign(self, code: str) -> str:
        return self.names.setdefault(code, f"_{len(self.names)}")

    def value(self, node: Value) -> str:
        if node not in self.values:
            self.values[node] = self._evaluate(node)
        return self.values[node]

    def _evaluate(self, node: Value) -> str:
        if node.is_Symbol:
            if node not in self.places:
                raise ValueError(f"the symbol {node} is in an equation but not among the inputs")
            return self.assign(self.places[node])
        if node.is_Atom:
            if not (node.is_number and node.is_real):
                raise ValueError(f"an equation contains {node}, which is not a finite real number")
            return f"({float(node)!r})"
        if node.is_Pow:
            return self._power(self.value(node.base), node.exp)
        arguments = [self.value(argument) for argument in node.args]
        if node.is_Add or node.is_Mul:
            return self.assign((" + " if node.is_Add else " * ").join(arguments))
        return self.assign(spelling(node).code.format(*arguments))

    def _power(self, base: str, exponent: Value) -> str:
        if exponent in (-2, -1, -sympy.S.Half):
            return self.assign(f"1.0 / {self._power(base, -exponent)}")
        if exponent in (1, 2, 3):
            return base if exponent == 1 else self.assign(" * ".join([base] * int(exponent)))
        if exponent == sympy.S.Half:
            return self.assign(f"math.sqrt({base})")
        return self.assign(f"{base} ** {self.value(exponent)}")

    def gradient(self, node: Value) -> dict[int, str]:
        """The derivatives that are not identically zero, by column."""
        if node not in self.slopes:
            self.slopes[node] = self._differentiate(node)
        return self.slopes[node]

    def _differentiate(self, node: Value) -> dict[int, str]:
        if node.func is Select:
            # Selecting, not weighting, keeps a NaN in the unused branch out of the result.
            test = self.value(node.args[0])
            a, b = self.gradient(node.args[1]), self.gradient(node.args[2])
            return {
                j: self.assign(f"_select({test}, {a.get(j, '0.0')}, {b.get(j, '0.0')})")
                for j in sorted(a | b)
            }
        terms: dict[int, list[str]] = {}
        for position, argument in enumerate(node.args):
            if inner := self.gradient(argument):
                outer = self._partial(node, position)
                for j, slope in inner.items():
                    factors = [factor for factor in (outer, slope) if factor != "1.0"]
                    terms.setdefault(j, []).append(" * ".join(factors) or "1.0")
        return {
            j: parts[0]
            if len(parts) == 1 and " " not in parts[0]
            else self.assign(" + ".join(parts))
            for j, parts in terms.items()
        }

    def _partial(self, node: Value, position: int) -> str:
        if node.is_Add:
            return "1.0"
        arguments = [self.value(argument) for argument in node.args]
        if node.is_Mul:
            others = arguments[:position] + arguments[position + 1 :]
            return others[0] if len(others) == 1 else self.assign(" * ".join(others))
        if node.is_Pow:
            base, exponent = arguments
            if position == 1:
                return self.assign(f"{self.value(node)} * math.log({base})")
            if node.exp in (-1, 2, 3):
                return self.assign(f"{exponent} * {self._power(base, node.exp - 1)}")
            return self.assign(f"_power_slope({base}, {exponent}, {self.value(node)})")
        if node.func is sympy.Abs:
            return self.assign(f"math.copysign(1.0, {arguments[0]})")
        return self.value(node.fdiff(position + 1))


def generate(
    name: str,
    inputs: Mapping[str, Sequence[Value]],
    outputs: Sequence[Value],
    unknowns: Sequence[Value] = (),
    *,
    dense: bool = False,
) -> Generated:
    """Write the function ``name(*inputs, out)``, or ``name(*inputs, out, jacobian)``.

    Parameters
    ----------
    name
        The name of the function.
    inputs
        For each array argument, the symbols that its elements stand for.
    outputs
        The expressions whose values are written to ``out``.
    unknowns
        The symbols to differentiate by. With none, there is no ``jacobian`` argument.
    dense
        If true, ``jacobian`` is a matrix of outputs by unknowns, and all of it is overwritten.
        Otherwise it is a vector whose element ``k`` belongs at ``rows[k], columns[k]``.
    """
    places = {
        symbol: f"{array}[{index}]"
        for array, symbols in inputs.items()
        for index, symbol in enumerate(symbols)
    }
    program = _Program(places, unknowns)
    stores, rows, columns = ["jacobian[:] = 0.0"] if dense and unknowns else [], [], []  # type: ignore[var-annotated]
    for row, output in enumerate(outputs):
        expression = formula(output)
        stores.append(f"out[{row}] = {program.value(expression)}")
        for column, slope in sorted(program.gradient(expression).items()):
            place = f"{row}, {column}" if dense else len(rows)
            stores.append(f"jacobian[{place}] = {slope}")
            rows.append(row)
            columns.append(column)
    arguments = ", ".join([*inputs, "out", *(["jacobian"] if unknowns else [])])
    body = [f"{target} = {code}" for code, target in program.names.items()] + stores
    source = f"{_DECORATOR}\ndef {name}({arguments}):\n    " + "\n    ".join(body or ["pass"])
    return Generated(source, tuple(rows), tuple(columns))


def load(*sources: str) -> ModuleType:
    """Import generated functions as one module, whose machine code is cached on disk.

    Further sources may be written by hand, such as a loop around a generated function. They can
    use ``math``, ``np`` and ``compiled``.
    """
    return load_source("\n\n\n".join([_HEADER.rstrip(), *sources]) + "\n")

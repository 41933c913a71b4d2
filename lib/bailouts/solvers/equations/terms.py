"""The stand-ins for numbers with which a model's functions are called, to record their formulas.

A bare SymPy symbol will not do. It is always true and equals only itself, so ``if`` and ``==``
would take one branch whatever the value, and raise nothing.
"""

import operator
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np
import sympy

from bailouts.solvers.equations.functions import Select, Value, symbols_in

DECIDE: ContextVar[Callable[[Value], bool]] = ContextVar("DECIDE")
"""While a model is being read, what answers an ``if`` on its parameters."""

# SymPy's own conditions, which a caller with bare symbols may write.
_LOGIC: dict[Any, Callable[..., Value]] = {
    sympy.Gt: lambda a, b: Select(a - b, 1, 0),
    sympy.Lt: lambda a, b: Select(b - a, 1, 0),
    sympy.Ge: lambda a, b: Select(b - a, 0, 1),
    sympy.Le: lambda a, b: Select(a - b, 0, 1),
    sympy.Eq: lambda a, b: Select(_size(a - b), 0, 1),
    sympy.Ne: lambda a, b: Select(_size(a - b), 1, 0),
    sympy.Not: lambda a: Select(truth(a), 0, 1),
    sympy.And: lambda a, *rest: Select(truth(a), _LOGIC[sympy.And](*rest) if rest else 1, 0),
    sympy.Or: lambda a, *rest: Select(truth(a), 1, _LOGIC[sympy.Or](*rest) if rest else 0),
    sympy.Xor: lambda a, *rest: _LOGIC[sympy.Ne](truth(a), _LOGIC[sympy.Xor](*rest) if rest else 0),
}


def formula(value: Value) -> Value:
    """The SymPy expression for a term or a number. A condition is one if it holds, else zero."""
    if isinstance(value, Term):
        return value.node
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        return formula(value.item())
    if isinstance(value, bool | sympy.logic.boolalg.BooleanAtom):
        return sympy.Integer(bool(value))
    if type(value) in _LOGIC:
        return _LOGIC[type(value)](*map(formula, value.args))
    try:
        node = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        node = None
    if not isinstance(node, sympy.Expr):
        raise TypeError(f"a number was expected, not {value!r}")
    return node


def _size(node: Value) -> Value:
    # Left to itself, SymPy allows for complex numbers and brings in their real parts.
    return sympy.Abs(node, evaluate=bool(node.is_number))


def parameter_symbol(name: str) -> Value:
    return sympy.Symbol(f"p.{name}")


def on_parameters_alone(node: Value) -> bool:
    return all(symbol.name.startswith("p.") for symbol in symbols_in(node, {}))


def is_condition(node: Value) -> bool:
    """Whether an expression can only be zero or one."""
    return all(map(is_condition, node.args[1:])) if node.func is Select else node in (0, 1)


def truth(node: Value) -> Value:
    """An expression that is positive where Python would call ``node`` true, and else zero."""
    return node if is_condition(node) else _size(node)


def _binary(operation: Any, reflected: bool = False) -> Any:
    function = _LOGIC.get(operation, operation)

    def method(self: "Term", other: Any) -> Any:
        if isinstance(other, np.ndarray) and other.ndim:
            return np.frompyfunc(lambda one: method(self, one), 1, 1)(other)
        try:
            pair = self.node, formula(other)
        except TypeError:
            return self.unlike()
        return Term(function(*(pair[::-1] if reflected else pair)))

    return method


class Term:
    """A number that is not yet known. Arithmetic and comparisons on it give further terms."""

    __array_priority__ = 100.0  # NumPy's operators give way to these.

    def __init__(self, node: Value) -> None:
        self.node = node

    __add__, __radd__ = _binary(operator.add), _binary(operator.add, True)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, True)
    __mul__, __rmul__ = _binary(operator.mul), _binary(operator.mul, True)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _binary(operator.truediv, True)
    __pow__, __rpow__ = _binary(operator.pow), _binary(operator.pow, True)
    __gt__, __ge__, __lt__, __le__ = map(_binary, (sympy.Gt, sympy.Ge, sympy.Lt, sympy.Le))
    __eq__, __ne__ = _binary(sympy.Eq), _binary(sympy.Ne)
    __and__ = __rand__ = _binary(sympy.And)
    __or__ = __ror__ = _binary(sympy.Or)
    __xor__ = __rxor__ = _binary(
        lambda a, b: _LOGIC[sympy.Xor](a, b) if is_condition(a) and is_condition(b) else _caret()
    )

    def unlike(self) -> Any:
        """The result of an operation with something that is not a number."""
        return NotImplemented

    def __neg__(self) -> "Term":
        return Term(-self.node)

    def __pos__(self) -> "Term":
        return self

    def __abs__(self) -> "Term":
        return Term(_size(self.node))

    def __invert__(self) -> "Term":
        if on_parameters_alone(self.node) or not is_condition(self.node):
            raise TypeError("~ reverses a comparison of variables; for parameters write `not`")
        return Term(Select(self.node, 0, 1))

    def __bool__(self) -> bool:
        if not on_parameters_alone(self.node):
            raise TypeError("it asks if a condition on a variable holds, which is not yet known")
        return DECIDE.get()(truth(self.node))

    def __float__(self) -> float:
        raise TypeError("`math` and `float` need a value, which is not yet known")

    def __repr__(self) -> str:
        return str(self.node) if self.node.is_Atom else "<a formula>"

    def _sympy_(self) -> Value:
        return self.node


def _caret() -> None:
    raise TypeError("a power is written **, not ^")

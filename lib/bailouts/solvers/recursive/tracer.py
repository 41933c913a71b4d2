"""Cutting a recursive model's formulas where today's variables meet next period's."""

import itertools
import math
from collections.abc import Sequence

import sympy

from bailouts.solvers.equations.functions import Select, Value, symbols_in
from bailouts.solvers.equations.terms import Term, formula

_Pairs = list[tuple[Value, Value]]
_ONE = sympy.S.One
_MOST_TERMS = 32  # A product of sums is not multiplied out beyond this.


class Tracer:
    """Collects what must be averaged over next period, and what the transition needs of each."""

    def __init__(self, today: Sequence[Value], later: Sequence[Value]) -> None:
        self.today, self.later = set(today), set(later)
        self.found: dict[Value, frozenset[Value]] = {}
        self.separated: dict[Value, _Pairs] = {}
        self.integrands: dict[Value, Value] = {}
        self.carried: dict[Value, Value] = {}
        self.links: dict[Value, Value] = {}

    def symbols(self, *nodes: Value) -> frozenset[Value]:
        return frozenset().union(*(symbols_in(node, self.found) for node in nodes))

    def looks_ahead(self, node: Value) -> bool:
        return bool(self.symbols(node) & self.later)

    def expectation(self, value: Value) -> Term:
        """The ``E`` that the model's functions receive."""
        pairs = self._separate(formula(value))
        return Term(sympy.Add(*(known * self._average(rest) for known, rest in pairs)))

    def cut(self, node: Value) -> Value:
        """A transition's formula, in terms that belong to one period each."""
        if not self.looks_ahead(node):
            return _stand_in(self.carried, node, "carried") if self.symbols(node) else node
        if not self.symbols(node) & self.today:
            return _stand_in(self.links, node, "link")
        return node.func(*map(self.cut, node.args), evaluate=node.func is not sympy.Abs)

    def _average(self, node: Value) -> Value:
        if node.is_number:
            return node
        if self._holds_average(node):
            raise ValueError("An expectation inside another must be a factor of the whole.")
        return _stand_in(self.integrands, node, "expected")

    def _holds_average(self, node: Value) -> bool:
        return not self.symbols(node).isdisjoint(self.integrands.values())

    def _moves_today(self, node: Value) -> bool:
        return bool(self.symbols(node) & self.today) or self._holds_average(node)

    def _separate(self, node: Value) -> _Pairs:
        """The node as a sum of products, each of a factor known today and a remainder."""
        if not self.looks_ahead(node):
            return [(node, _ONE)]
        if node not in self.separated:
            mixed = node.is_Mul or self._moves_today(node)
            self.separated[node] = (mixed and self._open(node)) or [(_ONE, node)]
        return self.separated[node]

    def _open(self, node: Value) -> _Pairs:
        if node.is_Add:
            return [pair for term in node.args for pair in self._separate(term)]
        if node.is_Mul:
            factors = [self._separate(factor) for factor in node.args]
            if math.prod(map(len, factors)) > _MOST_TERMS:
                factors = [
                    pairs if len(pairs) == 1 else [(_ONE, factor)]
                    for pairs, factor in zip(factors, node.args, strict=True)
                ]
            return [
                (sympy.Mul(*(known for known, _ in pairs)), sympy.Mul(*(rest for _, rest in pairs)))
                for pairs in itertools.product(*factors)
            ]
        if node.func is sympy.exp:
            pairs = self._separate(node.args[0])
            known = sympy.Add(*(k for k, rest in pairs if rest == 1))
            others = sympy.Add(*(k * rest for k, rest in pairs if rest != 1))
            return [(sympy.exp(known), sympy.exp(others))] if self._moves_today(known) else []
        if node.func is Select and not self.symbols(node.args[0]) & (self.today | self.later):
            test, a, b = node.args
            return [(Select(test, k, 0), Select(test, r, 0)) for k, r in self._separate(a)] + [
                (Select(test, 0, k), Select(test, 0, r)) for k, r in self._separate(b)
            ]
        if node.func is sympy.log or (node.is_Pow and not self.looks_ahead(node.exp)):
            (known, rest), *others = self._separate(node.args[0])
            if others or not self._moves_today(known):
                return []
            # Both factors may be negative, so each is multiplied by the sign of the first. Held
            # fixed during a sweep, that sign still stops Newton's method from crossing zero.
            plain = [f for f in sympy.Mul.make_args(known) if not self._holds_average(f)]
            sign = Select(-sympy.Mul(*plain), -1, 1)
            known, rest = known * Select(self._average(sign), 1, -1), rest * sign
            if node.is_Pow:
                return [(known**node.exp, rest**node.exp)]
            return [(sympy.log(known), _ONE), (_ONE, sympy.log(rest))]
        return []


def _stand_in(known: dict[Value, Value], node: Value, prefix: str) -> Value:
    return known.setdefault(node, sympy.Symbol(f"{prefix} {len(known)}"))

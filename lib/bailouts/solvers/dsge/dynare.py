"""Write a model as a Dynare ``.mod`` file, so that it can be checked there."""

import re
from pathlib import Path
from typing import Any, Literal

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from bailouts.solvers.dsge._system import Shocks, System, Values
from bailouts.solvers.dsge.model import Model
from bailouts.solvers.equations.functions import LogGamma, Select, Value, evaluate, spelling

__all__ = ["mod_file"]

# What Dynare 5 refuses as a name, Octave's keywords, and the names that Dynare's script relies on.
_RESERVED = frozenset(Path(__file__).with_name("reserved_words.txt").read_text().split())


class _Printer(StrPrinter):
    def _print_Float(self, number: Value) -> str:
        return repr(float(number))

    def _print_Exp1(self, _: Value) -> str:
        return "exp(1)"

    def _print_Pi(self, _: Value) -> str:
        return repr(np.pi)

    def _print_Function(self, node: Value) -> str:
        if (pattern := spelling(node).dynare) is None:
            raise ValueError("Dynare has no gamma distribution function, so it cannot check this")
        return pattern.format(*map(self._print, node.args))


def mod_file(
    model: Model,
    parameters: Any,
    steady: Values,
    shocks: Shocks | None = None,
    *,
    method: Literal["perfect_foresight", "first_order"] = "perfect_foresight",
    periods: int = 300,
    initial: Values | None = None,
) -> str:
    """The text of a ``.mod`` file that solves the model in Dynare 5.

    With ``method="perfect_foresight"`` it finds the path that `perfect_foresight` gives with
    ``terminal="steady state"``. With ``"first_order"`` it computes responses to a unit value of
    each shock, so ``shocks`` and ``initial`` must be left out.

    Switches and the lengths of lags are fixed at their present values. A name that Dynare
    reserves, or that a parameter shares with a variable, gains an underscore. Dynare evaluates
    both branches of a ``where`` that depends on a variable, so both must be defined.
    """
    if method not in ("perfect_foresight", "first_order"):
        raise ValueError(f"method must be 'perfect_foresight' or 'first_order', not {method!r}")
    if method == "first_order" and (shocks or initial is not None):
        raise ValueError("a first-order file takes no shocks and no initial values")
    system = System(model, parameters, steady)
    system.confirm()
    system.steady_slopes("Dynare export")
    history, trace = system.history(periods, shocks, initial), system.trace

    names = _legal([*model.variables, *model.shocks, *trace.parameters])
    variables, exogenous = names[: system.n], names[system.n : history.shape[1]]
    slots = zip(trace.slots.values(), system.slot_column, system.slot_date, strict=True)
    labels = {s: names[j] + (f"({date:+})" if date else "") for s, j, date in slots}
    labels |= zip(trace.parameters.values(), names[history.shape[1] :], strict=True)
    renamed = {symbol: sympy.Symbol(label, real=True) for symbol, label in labels.items()}
    values = {renamed[symbol]: value for symbol, value in system.values.items()}

    def settle(node: Value) -> Value:
        if not node.args[0].free_symbols <= values.keys():
            return node
        if node.func is LogGamma:
            return sympy.Float(evaluate(node, values))
        return node.args[1 if evaluate(node.args[0], values) > 0 else 2]

    equations = {
        name: residual.xreplace(renamed).replace(
            lambda node: node.func in (Select, LogGamma), settle
        )
        for name, residual in trace.equations.items()
    }
    present = {symbol for residual in equations.values() for symbol in residual.free_symbols}
    used = [symbol for symbol in values if symbol in present]
    # A switch can take a shock out of the model, which Dynare allows only if told to.
    idle = set(exogenous) - {symbol.name.partition("(")[0] for symbol in present}
    lines = ["// --+ options: nostrict +--"] if idle else []
    lines += [f"var {' '.join(variables)};"]
    lines += [f"varexo {' '.join(exogenous)};"] if exogenous else []
    lines += [f"parameters {' '.join(s.name for s in used)};"] if used else []
    lines += [f"{s} = {values[s]!r};" for s in used]
    lines += ["", "model;"]
    for name, residual in equations.items():
        text = _Printer().doprint(residual).replace("**", "^")
        lines += [f"[name='{re.sub(r'[^A-Za-z0-9 ,.()-]', '', name)}']", f"{text} = 0;"]
    lines += ["end;", "", "initval;"]
    lines += [f"{name} = {x!r};" for name, x in zip(variables, system.point.tolist(), strict=True)]
    lines += ["end;", "steady;", "check;", ""]
    if method == "first_order":
        lines += ["shocks;", *(f"var {name}; stderr 1;" for name in exogenous), "end;"]
        lines += [f"stoch_simul(order=1, irf={periods}, nograph, nomoments, noprint);"]
    else:
        lines += _experiment(system, history, names)
        lines += [f"perfect_foresight_setup(periods={periods});"]
        lines += ["perfect_foresight_solver(tolf=1e-10, tolx=1e-10);"]
    return "\n".join(lines) + "\n"


def _experiment(system: System, history: Any, names: list[str]) -> list[str]:
    lines = []
    if (history[0, : system.n] != system.point).any():
        lines += ["histval;"]
        for j in range(system.n):
            earliest = system.slot_date[system.slot_column == j].min()
            lines += [f"{names[j]}({-t}) = {float(history[0, j])!r};" for t in range(-earliest)]
        lines += ["end;"]
    paths = []
    for j in range(system.n, history.shape[1]):
        path = history[system.lags :, j]
        if (dates := np.flatnonzero(path)).size:
            paths += [f"var {names[j]};", f"periods {' '.join(map(str, dates + 1))};"]
            paths += [f"values {' '.join(f'({x!r})' for x in path[dates].tolist())};"]
    return lines + (["shocks;", *paths, "end;"] if paths else [])


def _legal(names: list[str]) -> list[str]:
    legal: list[str] = []
    for name in names:
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise ValueError(f"Dynare needs names of plain letters and digits, not {name!r}")
        while name.lower() in _RESERVED or name in legal:
            name += "_"
        legal.append(name)
    return legal

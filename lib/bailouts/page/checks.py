"""Watching over a fork: the claims that its changes break, and defaults that part ways."""

import ast
import sys
from collections.abc import Sequence
from typing import Any

from IPython import get_ipython

from bailouts.defaults import assigned_values, parameters_class, two_defaults
from bailouts.page import output


class _Report(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        return node  # Functions may be compiled or cached, so they must stay as written.

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        return _reported(node, ast.unparse(node.test))

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        called = ast.unparse(node.value.func) if isinstance(node.value, ast.Call) else ""
        is_check = called.rpartition(".")[2].startswith(("assert", "check"))
        return _reported(node, ast.unparse(node)) if is_check else node


def _reported(node: ast.stmt, claim: str) -> ast.AST:
    report = f"__import__('bailouts.page.checks').page.checks._say({claim!r})"
    (guard,) = ast.parse(f"try: pass\nexcept AssertionError: {report}").body
    for part in ast.walk(guard):
        ast.copy_location(part, node)
    guard.body = [node]  # type: ignore[attr-defined]
    return guard


def _say(claim: str) -> None:
    print(f"No longer holds: {claim}", file=sys.stderr)


def report_failed_checks() -> None:
    """From the next cell on, report a failed ``assert`` and carry on, instead of stopping."""
    shell = get_ipython()
    if shell and not any(isinstance(other, _Report) for other in shell.ast_transformers):
        shell.ast_transformers.append(_Report())


class _Comparison:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = set(names)
        self.values: dict[str, Any] = {}

    def __call__(self, result: Any) -> None:
        if not result or not result.success:
            return
        shell = get_ipython()
        statements = ast.parse(shell.transform_cell(result.info.raw_cell)).body
        if self.names <= assigned_values(statements).keys():
            self.values = {name: shell.user_ns[name] for name in self.names}
        elif not parameters_class(statements):
            return
        for fault in two_defaults("this fork", self.values, shell.user_ns.get("Parameters")):
            print(fault, file=sys.stderr)


def compare_defaults(names: Sequence[str]) -> None:
    """In a live notebook, warn when the parameters cell and ``Parameters`` differ on ``names``."""
    shell = get_ipython()
    if shell and not output.building:  # A run from the command line makes the same comparison.
        callbacks = shell.events.callbacks["post_run_cell"]
        callbacks[:] = [other for other in callbacks if not isinstance(other, _Comparison)]
        shell.events.register("post_run_cell", _Comparison(names))

"""Watching over a fork: the claims that its changes break, and defaults that part ways."""

import ast
import sys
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


class _Watch:
    def __init__(self, parameters: set[str], equations: set[str]) -> None:
        self.parameters, self.equations = parameters, equations
        self.values: dict[str, Any] = {}
        self.cell_of: dict[str, Any] = {}

    def __call__(self, result: Any) -> None:
        if not result or not result.success:
            return
        shell = get_ipython()
        statements = ast.parse(shell.transform_cell(result.info.raw_cell)).body
        assigned, faults = assigned_values(statements).keys(), []
        if sets_all := self.parameters and self.parameters <= assigned:
            self.values = {name: shell.user_ns[name] for name in self.parameters}
        if sets_all or parameters_class(statements):
            faults += two_defaults("this fork", self.values, shell.user_ns.get("Parameters"))
        # A kernel is not told a cell's tags, but editors tell it which cell this is. A program
        # that runs the notebook does not, and comes to each cell once.
        is_batch = not shell.get_parent().get("content", {}).get("allow_stdin")
        cell = result.info.cell_id or is_batch and result.execution_count
        defined = {s.name for s in statements if isinstance(s, ast.FunctionDef | ast.ClassDef)}
        for name in sorted(self.equations & (defined | assigned)):
            if self.cell_of.setdefault(name, cell) != cell:
                faults.append(
                    f"This cell redefines {name}. Unless it has the tag 'model', chapter() and "
                    "--use keep the earlier definition."
                )
        for fault in faults:
            print(fault, file=sys.stderr)


def watch_fork(parameters: str = "", equations: str = "") -> None:
    """In a live notebook, warn when it parts from the model that ``chapter()`` would load.

    ``parameters`` names those that stand both in the parameters cell and in ``Parameters``, and
    ``equations`` the model's functions and classes. Spaces separate the names.
    """
    shell = get_ipython()
    # A run from the command line is watched by the command, which knows each cell's tags.
    if hasattr(shell, "get_parent") and not output.building:
        callbacks = shell.events.callbacks["post_run_cell"]
        callbacks[:] = [other for other in callbacks if not isinstance(other, _Watch)]
        callbacks.append(_Watch(set(parameters.split()), set(equations.split())))

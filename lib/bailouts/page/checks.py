"""Letting a changed model run to the end of a chapter, with a list of the claims it breaks."""

import ast
import sys

from IPython import get_ipython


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

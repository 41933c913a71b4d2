"""Finding cells that change a model behind the back of ``chapter()``."""

import ast
from collections.abc import Iterator

from bailouts.chapters.source import Source

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_OWN_SCOPE = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def redefinitions(source: Source) -> list[str]:
    """A sentence for each part of the model that a cell without the ``model`` tag replaces."""
    model = [statement for cell in source.tagged("model") for statement in source.statements(cell)]
    read = {name for statement in model for name in _read_later(statement)}
    parts: set[str] = set()
    found = []
    for number, cell in enumerate(source.cells):
        for name, node in (pair for s in source.statements(cell) for pair in _bindings(s)):
            if "model" in cell.tags:
                if isinstance(node, _DEFINITIONS) or name in read:
                    parts.add(name)
            elif name in parts:
                found.append(
                    f"{source.place(number, node.lineno)} redefines {name} in a cell without the "
                    "tag 'model'. The notebook's own run uses the new one, and chapter() and --use "
                    "do not. Tag the cell, or choose another name."
                )
    return found


def _bindings(node: ast.AST) -> Iterator[tuple[str, ast.stmt | ast.expr]]:
    """The global names that a statement defines or assigns."""
    if isinstance(node, _DEFINITIONS):
        yield node.name, node
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id, node
    elif isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
        if isinstance(node.value, ast.Name):
            yield node.value.id, node
    elif not isinstance(node, _OWN_SCOPE):
        for child in ast.iter_child_nodes(node):
            yield from _bindings(child)


def _read_later(statement: ast.stmt) -> Iterator[str]:
    """The global names that the functions in a statement read when they are called."""
    for function in _outermost_functions(statement):
        names = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
        local = {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
        local |= {node.id for node in names if isinstance(node.ctx, ast.Store)}
        yield from (node.id for node in names if node.id not in local)


def _outermost_functions(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        yield node
    else:
        for child in ast.iter_child_nodes(node):
            yield from _outermost_functions(child)

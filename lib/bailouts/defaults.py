"""Reading and changing the defaults of a model's ``Parameters``."""

import ast
import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)


def assigned_values(statements: Iterable[ast.stmt]) -> dict[str, Any]:
    """The names that statements assign, each with its value if that is a constant, or None."""
    found: dict[str, Any] = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            for target in targets:
                found |= _bound(target, _constant(statement.value))
    return found


def _bound(target: ast.expr, value: Any) -> dict[str, Any]:
    if not isinstance(target, ast.Tuple):
        return {target.id: value} if isinstance(target, ast.Name) else {}
    values = value if isinstance(value, tuple) else [None] * len(target.elts)
    pairs = zip(target.elts, values, strict=False)
    return {name: one for pair in pairs for name, one in _bound(*pair).items()}


def _constant(node: ast.expr) -> Any:
    try:
        if all(isinstance(part, _ARITHMETIC) for part in ast.walk(node)):
            return eval(compile(ast.Expression(node), "<constant>", "eval"), {})
        return ast.literal_eval(node)
    except (ArithmeticError, TypeError, ValueError):
        return None


def defaults_of(kind: Any) -> dict[str, Any]:
    """The fields of a dataclass or a named tuple, each with its default, or None."""
    if not dataclasses.is_dataclass(kind):
        return {name: kind._field_defaults.get(name) for name in getattr(kind, "_fields", ())}
    fields = [field for field in dataclasses.fields(kind) if field.init]
    return {f.name: None if f.default is dataclasses.MISSING else f.default for f in fields}


def parameters_class(statements: Iterable[ast.stmt]) -> ast.ClassDef | None:
    """The statement that defines ``Parameters``."""
    classes = (s for s in statements if isinstance(s, ast.ClassDef))
    return next((statement for statement in classes if statement.name == "Parameters"), None)


def as_code(value: Any) -> str:
    """An expression for a value that was typed on the command line."""
    return ast.unparse(ast.Constant(value))


def with_defaults(code: str, defaults: Mapping[str, str]) -> str:
    """A cell in which ``Parameters``, if it is defined there, has other defaults."""
    if "class Parameters" not in code:
        return code
    for name, value in defaults.items():
        if not (definition := parameters_class(ast.parse(code).body)):
            break
        if value.startswith(("[", "{")):
            value = f"__import__('dataclasses').field(default_factory=lambda: {value})"
        lines = code.encode().splitlines(keepends=True)
        own = [s for s in definition.body if isinstance(s, ast.AnnAssign)]
        if field := next((s for s in own if ast.unparse(s.target) == name), None):
            start = len(b"".join(lines[: field.lineno - 1])) + field.col_offset
            end = len(b"".join(lines[: (field.end_lineno or 1) - 1])) + (field.end_col_offset or 0)
            text = f"{name}: {ast.unparse(field.annotation)} = {value}"
        else:  # The field is inherited.
            start = end = len(b"".join(lines[: definition.end_lineno]).rstrip())
            text = f"\n{' ' * definition.body[-1].col_offset}{name}: object = {value}"
        code = (code.encode()[:start] + text.encode() + code.encode()[end:]).decode()
    return code


def differences(values: Mapping[str, Any], kind: Any) -> dict[str, tuple[Any, Any]]:
    """Each value that is not the default of the field of its name, with that default."""
    pairs = {name: (values.get(name), default) for name, default in defaults_of(kind).items()}
    plain = (bool, int, float, str, tuple)
    return {
        name: (value, default)
        for name, (value, default) in pairs.items()
        if isinstance(value, plain) and isinstance(default, plain) and value != default
    }


def two_defaults(where: str, values: Mapping[str, Any], kind: Any) -> list[str]:
    """A sentence for each parameter on which a chapter's cell and its own class disagree."""
    return [
        f"In {where}, {name} is {value!r} in the parameters cell and {default!r} in Parameters. "
        f"The notebook's own run uses {value!r}, and chapter() and --use take {default!r}. "
        "Change both to have one economy."
        for name, (value, default) in differences(values, kind).items()
    ]

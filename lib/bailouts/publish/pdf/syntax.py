"""Python values as Typst source."""

from collections.abc import Iterable


def string(text: str) -> str:
    """A string literal."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def boolean(value: bool) -> str:
    """``true`` or ``false``."""
    return str(value).lower()


def array(items: Iterable[str]) -> str:
    """An array of expressions."""
    return "(" + "".join(f"{item}, " for item in items) + ")"

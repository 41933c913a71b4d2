"""A Sphinx extension that keeps the placeholder docstrings of named tuples off the API page."""

from typing import Any


def _skip(app: Any, kind: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    return skip or (member.__doc__ or "").startswith("Alias for field number")


def setup(app: Any) -> dict[str, bool]:
    """Register the filter."""
    app.connect("autodoc-skip-member", _skip)
    return {"parallel_read_safe": True}

"""A Sphinx extension for what the book's pages add to Jupyter Book: folds, tables and the look."""

from typing import Any

from bailouts.theme import folds, glued, site


def setup(app: Any) -> dict[str, bool]:
    """Register the directives, transforms and files."""
    app.setup_extension("myst_nb")
    for part in (folds, glued, site):
        part.register(app)
    return {"parallel_read_safe": True}

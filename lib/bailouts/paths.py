"""Where the book, its data and its caches are."""

import os
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parent
_SHIPPED = PACKAGE / "content"
_CHECKOUT = PACKAGE.parents[1]


def _holds_book(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "data" / "published").is_dir()


def book_root() -> Path:
    """The folder that holds ``book/``, ``data/`` and ``_toc.yml``.

    It is ``BAILOUTS_BOOK`` if that is set, else the working directory if that is a copy of the
    book, else the copy that came with the package.
    """
    if named := os.environ.get("BAILOUTS_BOOK"):
        return Path(named).resolve()
    return next((f for f in (Path.cwd(), _CHECKOUT) if _holds_book(f)), _SHIPPED)


def build_folder() -> Path:
    """Where pages and executed notebooks go. It is never inside an installed package."""
    root = book_root()
    return (Path.cwd() if root == _SHIPPED else root) / "_build"


def cache_folder() -> Path:
    """Where runs, solutions and compiled code are kept. ``BAILOUTS_CACHE`` overrides it."""
    if named := os.environ.get("BAILOUTS_CACHE"):
        return Path(named).resolve()
    if book_root() == _SHIPPED:
        return user_cache_path("bailouts")
    return build_folder() / "cache"


def data_file(name: str) -> Path:
    """The path of a file in the book's ``data/`` folder, such as ``"examples/chain.csv"``."""
    path = book_root() / "data" / name
    if not path.exists():
        raise FileNotFoundError(f"The book has no data file {name!r} (looked for {path}).")
    return path

"""A chapter's file, read as a notebook whose cells know their lines."""

import ast
import difflib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext.myst
import nbformat

from bailouts.cache.files import digest
from bailouts.chapters.errors import BookError
from bailouts.paths import book_root

# Maps chapter names to the forks that stand in for them; `bailouts run --use` sets it.
FORKS_VARIABLE = "BAILOUTS_FORKS"


@dataclass(frozen=True)
class Cell:
    """A code cell, and the line of its file on which its code begins."""

    code: str
    tags: tuple[str, ...]
    line: int


@dataclass(frozen=True)
class Source:
    """A chapter or a fork of one."""

    path: Path
    notebook: Any
    cells: tuple[Cell, ...]

    @property
    def name(self) -> str:
        """``part/chapter`` for a page of the book, and the path for any other file."""
        book = book_root() / "book"
        if self.path.is_relative_to(book):
            return self.path.relative_to(book).with_suffix("").as_posix()
        return str(self.path)

    def tagged(self, *tags: str) -> list[Cell]:
        """The code cells that carry any of the tags."""
        return [cell for cell in self.cells if not set(tags).isdisjoint(cell.tags)]

    def code_digest(self, *tags: str) -> str:
        """A hash of the code, or of the cells with these tags. Prose and position do not count."""
        cells = self.tagged(*tags) if tags else self.cells
        return digest(json.dumps([(cell.code, "parameters" in cell.tags) for cell in cells]))

    def parameters(self) -> dict[str, Any]:
        """The names that the ``parameters`` cell assigns, with their defaults where literal."""
        found: dict[str, Any] = {}
        for cell in self.tagged("parameters"):
            for statement in self.parse(cell).body:
                if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                    plain = isinstance(statement, ast.Assign)
                    targets = statement.targets if plain else [statement.target]  # type: ignore[union-attr]
                    try:
                        default = ast.literal_eval(statement.value)
                    except ValueError:
                        default = None
                    found |= {t.id: default for t in targets if isinstance(t, ast.Name)}
        return found

    def parse(self, cell: Cell) -> ast.Module:
        """A cell's syntax tree, numbered with the lines of the file."""
        return ast.parse("\n" * (cell.line - 1) + cell.code, str(self.path))

    def place(self, number: int, line: int) -> str:
        """Where line ``line`` of code cell ``number`` is, in words that an editor can follow."""
        if self.path.suffix == ".ipynb":
            return f"{self.path}, code cell {number + 1}, line {line}"
        return f"{display_path(self.path)}:{self.cells[number].line + line - 1}"


def display_path(path: Path) -> str:
    """A path as short as it can be without losing its meaning."""
    return (
        path.relative_to(book_root()).as_posix() if path.is_relative_to(book_root()) else str(path)
    )


def locate(name: str | os.PathLike[str]) -> Path:
    """The file behind a chapter's name, such as ``"sovereign/model"``, or behind a path."""
    given = os.fspath(name)
    book = book_root() / "book"
    page = given.removeprefix("book/").removesuffix(".md")
    if fork := json.loads(os.environ.get(FORKS_VARIABLE, "{}")).get(page):
        return Path(fork)
    if Path(given).suffix in (".md", ".ipynb") and Path(given).expanduser().is_file():
        return Path(given).expanduser().resolve()
    for suffix in (".md", ".ipynb"):
        if (book / f"{page}{suffix}").is_file():
            return (book / f"{page}{suffix}").resolve()
    names = sorted(
        path.relative_to(book).with_suffix("").as_posix() for path in book.glob("*/*.md")
    )
    close = [n for n in names if n.startswith(page)] or difflib.get_close_matches(page, names)
    hint = f"Did you mean {' or '.join(close)}?" if close else f"There are: {', '.join(names)}."
    raise BookError(f"There is no chapter or notebook {given!r}. {hint}")


def read(name: str | os.PathLike[str]) -> Source:
    """Read a chapter by name, or a MyST or Jupyter notebook by path."""
    path = locate(name)
    try:
        text = path.read_text("utf-8-sig")
        if path.suffix == ".ipynb":
            notebook = nbformat.reads(text, as_version=4)
        else:
            notebook = jupytext.myst.myst_to_notebook(text, add_source_map=True)
    except Exception as error:
        raise BookError(f"{display_path(path)} cannot be read as a notebook: {error}") from error
    starts = notebook.metadata.get("source_map") if path.suffix == ".md" else None
    lines = text.split("\n")
    cells = []
    for index, cell in enumerate(notebook.cells):
        line = 1
        if starts:
            # Step over the fence, the cell's options and blank lines to the text itself.
            first = cell.source.split("\n")[0].strip()
            below = range(starts[index], len(lines))
            line += next((i for i in below if lines[i].strip() == first), starts[index])
            starts[index] = line - 2  # MyST-NB adds two to this when it reports a fault.
        if cell.cell_type == "code":
            cells.append(Cell(cell.source, tuple(cell.metadata.get("tags", ())), line))
    return Source(path, notebook, tuple(cells))

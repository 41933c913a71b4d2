"""A chapter's file, read as a notebook whose cells know their lines."""

import ast
import copy
import difflib
import functools
import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext.myst
import nbformat

from bailouts.cache.files import digest
from bailouts.defaults import assigned_values, with_defaults
from bailouts.errors import BookError
from bailouts.paths import book_root

# Maps chapter names to the forks that stand in for them; `bailouts run --use` sets it.
FORKS_VARIABLE = "BAILOUTS_FORKS"
# Maps chapters' files to new defaults for their Parameters, as code; `bailouts run -p` sets it.
DEFAULTS_VARIABLE = "BAILOUTS_DEFAULTS"
# The tags that change how a cell is executed.
RUN_TAGS = ("parameters", "raises-exception", "skip-execution")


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
        return name_of(self.path)

    def tagged(self, *tags: str) -> list[Cell]:
        """The code cells that carry any of the tags."""
        return [cell for cell in self.cells if not set(tags).isdisjoint(cell.tags)]

    def code_digest(self, *tags: str) -> str:
        """A hash of the code, or of the cells with these tags. Prose and position do not count."""
        cells = self.tagged(*tags) if tags else self.cells
        return digest(json.dumps([(c.code, [t for t in RUN_TAGS if t in c.tags]) for c in cells]))

    def parameters(self) -> dict[str, Any]:
        """The names that the ``parameters`` cell assigns, with their defaults where literal."""
        return assigned_values(s for c in self.tagged("parameters") for s in self.statements(c))

    def statements(self, cell: Cell) -> list[ast.stmt]:
        """A cell's statements but for IPython's magics. A syntax error is left to its run."""
        for code in (cell.code, re.sub(r"(?m)^(\s*)[%!].*", r"\1pass", cell.code)):
            with suppress(SyntaxError):
                return ast.parse(code).body
        return []

    def parse(self, cell: Cell) -> ast.Module:
        """A cell's syntax tree, numbered with the lines of the file."""
        return ast.parse("\n" * (cell.line - 1) + cell.code, str(self.path))

    def place(self, number: int, line: int) -> str:
        """Where line ``line`` of code cell ``number`` is, in words that an editor can follow."""
        if self.path.suffix == ".ipynb":
            return f"{self.path}, code cell {number + 1}, line {line}"
        return f"{display_path(self.path)}:{self.cells[number].line + line - 1}"


def name_of(path: Path) -> str:
    """The name of the chapter or the fork in a file."""
    book = book_root() / "book"
    if path.is_relative_to(book):
        return path.relative_to(book).with_suffix("").as_posix()
    return str(path)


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
    files = [Path(given).expanduser()] if Path(given).suffix in (".md", ".ipynb") else []
    for file in [*files, book / f"{page}.md", book / f"{page}.ipynb"]:
        if file.is_file():
            forks = json.loads(os.environ.get(FORKS_VARIABLE, "{}"))
            return Path(forks.get(name_of(file.resolve()), file)).resolve()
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
        notebook = copy.deepcopy(_parsed(text, path.suffix))
        for cell in notebook.cells:
            if cell.cell_type == "code" and (file := cell.metadata.pop("load", None)):
                cell.source = (path.parent / file).read_text("utf-8-sig").rstrip()
    except Exception as error:
        raise BookError(f"{display_path(path)} cannot be read as a notebook: {error}") from error
    starts = notebook.metadata.get("source_map") if path.suffix == ".md" else None
    lines = text.split("\n")
    defaults = json.loads(os.environ.get(DEFAULTS_VARIABLE, "{}")).get(str(path))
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
            if defaults:
                cell.source = with_defaults(cell.source, defaults)
            cells.append(Cell(cell.source, tuple(cell.metadata.get("tags", ())), line))
    return Source(path, notebook, tuple(cells))


@functools.lru_cache(maxsize=256)
def _parsed(text: str, suffix: str) -> Any:
    if suffix == ".ipynb":
        return nbformat.reads(text, as_version=4)
    return jupytext.myst.myst_to_notebook(text, add_source_map=True)

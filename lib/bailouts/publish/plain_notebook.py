"""An executed chapter as a notebook that needs nothing but Jupyter to read."""

import copy
import re
from collections.abc import Mapping
from typing import Any

import nbformat.v4 as nb

from bailouts.chapters.source import Source
from bailouts.page.output import GLUE_PREFIX
from bailouts.publish.labels import Labels
from bailouts.publish.plain_text import SOLUTION_END, SOLUTION_START, Prose

METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
FIXED_TEXT = (
    "*The prose is fixed text: its numbers and pictures do not follow changes to the cells.*"
)
WRITTEN_ANSWER = "*Your answer in words. Double-click to write it here.*"
_INSTALL = "%pip install SOURCE"
_HOW_TO_RUN = (
    f"*To run the cells, install the book once with `{_INSTALL}`, where `SOURCE` is the book's "
    "folder, its wheel, or `git+` and its URL. It needs Python 3.11 or later.*"
)
_SETUP = f"""\
# Check that the book is installed
import importlib.util

if not importlib.util.find_spec("bailouts"):
    raise ModuleNotFoundError(
        "The book is not installed. Run `{_INSTALL}` in a new cell, where SOURCE "
        "is the book's folder, its wheel, or git+ and its URL. Then restart the kernel."
    )"""
_PICTURE = r"!\[[^]]*\]\(data:image/png;base64,[^)]*\)"


def plain_notebook(
    page: Source,
    executed: Any,
    labels: Labels,
    solutions: bool = True,
    *,
    links: Mapping[str, str] | None = None,
    preface: str = FIXED_TEXT,
) -> Any:
    """Rewrite directives, roles and glue as Markdown. Without ``solutions``, leave empty cells.

    ``links`` gives the files of other pages, by name. A notebook with code opens on its title,
    the ``preface`` and how to install the book, unless the preface is empty.
    """
    glued: dict[str, Any] = {}
    cells = copy.deepcopy(executed.cells)
    shown = [_unglue(cell, glued) for cell in cells]
    prose = Prose(page, labels, glued, links=links or {})
    kept, in_solution = [], False
    for cell, figures in zip(cells, shown, strict=True):
        if cell.cell_type != "markdown":
            prose.just_shown = figures
            if solutions or not in_solution:
                kept.append(_code_cell(cell))
            continue
        for piece in re.split(f"({SOLUTION_START}|{SOLUTION_END})", prose.convert(cell.source)):
            if piece in (SOLUTION_START, SOLUTION_END):
                in_solution = piece == SOLUTION_START
                if in_solution and not solutions:
                    kept.append(nb.new_code_cell("# Your answer"))
                    kept.append(nb.new_markdown_cell(WRITTEN_ANSWER))
            elif piece.strip() and (solutions or not in_solution):
                # A picture gets a cell of its own, so that the words around it can be edited.
                parts = filter(None, map(str.strip, re.split(f"({_PICTURE})", piece)))
                kept.extend(map(nb.new_markdown_cell, parts))
    if preface and page.cells and not page.tagged("setup"):
        _introduce(kept, preface)
    if prose.cited:
        works = sorted(f"- {labels.reference(key)}" for key in prose.cited)
        kept.append(nb.new_markdown_cell("\n".join(["## References", "", *works])))
    for number, cell in enumerate(kept):
        cell.id = f"cell-{number}"  # Random ids would make each export differ from the last.
    return nb.new_notebook(cells=kept, metadata=METADATA)


def _unglue(cell: Any, glued: dict[str, Any]) -> set[str]:
    """Gather a cell's glued outputs. Drop the quoted numbers, and let the figures show."""
    outputs, shown = [], set()
    for output in cell.get("outputs", ()):
        if note := output.get("metadata", {}).pop("scrapbook", None):
            data = {kind.removeprefix(GLUE_PREFIX): v for kind, v in output["data"].items()}
            if "image/png" in data:  # An untrusted notebook would show no vector drawing at all.
                data = {kind: data[kind] for kind in ("image/png", "text/plain")}
            glued[note["name"]] = output["data"] = data
            if list(data) == ["text/plain"]:
                continue
            shown.add(note["name"])
        outputs.append(output)
    if outputs or "outputs" in cell:
        cell.outputs = outputs
    return shown


def _code_cell(cell: Any) -> Any:
    if "hide-input" in cell.metadata.get("tags", ()):
        cell.metadata["jupyter"] = {"source_hidden": True}
    return cell


def _introduce(cells: list[Any], preface: str) -> None:
    title = ""
    if cells[0].cell_type == "markdown" and cells[0].source.startswith("# "):
        title, _, rest = cells.pop(0).source.partition("\n")
        if rest.strip():
            cells.insert(0, nb.new_markdown_cell(rest.strip()))
    opening = nb.new_markdown_cell(f"{title}\n\n{preface}\n\n{_HOW_TO_RUN}".strip())
    check = nb.new_code_cell(_SETUP, execution_count=1, metadata={"tags": ["setup", "hide-input"]})
    for part in (part for cell in cells for part in [cell, *cell.get("outputs", ())]):
        if part.get("execution_count"):
            part.execution_count += 1
    cells[:0] = [opening, _code_cell(check)]

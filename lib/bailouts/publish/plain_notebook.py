"""An executed chapter as a notebook that needs nothing but Jupyter to read."""

import copy
import re
from typing import Any

import nbformat.v4 as nb

from bailouts.chapters.source import Source
from bailouts.page.output import GLUE_PREFIX
from bailouts.publish.labels import Labels
from bailouts.publish.plain_text import SOLUTION_END, SOLUTION_START, Prose

_METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def plain_notebook(page: Source, executed: Any, labels: Labels, solutions: bool = True) -> Any:
    """Rewrite directives, roles and glue as Markdown. Without ``solutions``, leave empty cells."""
    glued: dict[str, Any] = {}
    cells = copy.deepcopy(executed.cells)
    shown = [_unglue(cell, glued) for cell in cells]
    prose = Prose(page, labels, glued)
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
            elif piece.strip() and (solutions or not in_solution):
                kept.append(_markdown_cell(piece.strip(), prose.images))
    if prose.cited:
        works = sorted(f"- {labels.reference(key)}" for key in prose.cited)
        kept.append(nb.new_markdown_cell("\n".join(["## References", "", *works])))
    for number, cell in enumerate(kept):
        cell.id = f"cell-{number}"  # Random ids would make each export differ from the last.
    return nb.new_notebook(cells=kept, metadata=_METADATA)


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


def _markdown_cell(text: str, images: dict[str, Any]) -> Any:
    used = {name: image for name, image in images.items() if f"(attachment:{name})" in text}
    return nb.new_markdown_cell(text, **({"attachments": used} if used else {}))

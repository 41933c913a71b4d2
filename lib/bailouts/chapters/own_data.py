"""A run on a user's files leaves out a chapter's own studies."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import nbformat.v4 as nb

from bailouts.chapters.source import Source

_NEEDED = {"model", "parameters", "own-data"}


def for_own_data(source: Source, given: Mapping[str, Any]) -> Source:
    """The cells tagged ``model``, ``parameters`` or ``own-data``, if ``given`` names a file.

    A chapter with no ``own-data`` cell stays whole. The prose goes with the studies it describes.
    """
    files = [name for name in given if name.endswith("_file") or name == "workbook"]
    if not (source.tagged("own-data") and any(given[name] for name in files)):
        return source
    notebook = copy.deepcopy(source.notebook)
    heading = nb.new_markdown_cell(
        f"# Your files, by the method of `{source.name}`\n\n"
        "These cells define the chapter's model and apply it. The results are at the end."
    )
    notebook.cells = [heading, *(c for c in notebook.cells if _needed(c.metadata.get("tags", ())))]
    return replace(source, notebook=notebook, cells=tuple(source.tagged(*_NEEDED)))


def _needed(tags: Any) -> bool:
    return not _NEEDED.isdisjoint(tags)

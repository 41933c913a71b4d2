"""Executing a chapter once, and knowing when that run has gone out of date."""

import copy
import functools
import importlib.metadata
import json
import re
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import nbformat

from bailouts.cache import Store, library
from bailouts.cache.files import digest
from bailouts.chapters.engine import run_cells
from bailouts.chapters.kernel import file_digest
from bailouts.chapters.source import BookError, Source, read
from bailouts.paths import book_root

PROFILES = ("default", "paper")

# For each chapter that is executing, the file in which its kernel says how far it has come.
running: dict[str, Path] = {}


@dataclass(frozen=True)
class Run:
    """What a chapter's cells showed, and the digests of all that they read."""

    outputs: list[list[Any]]
    inputs: dict[str, str]
    parameters: dict[str, Any]
    seconds: float
    reused: bool = False

    def notebook(self, source: Source) -> Any:
        """The chapter's present prose around this run's outputs."""
        notebook = copy.deepcopy(source.notebook)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for count, (cell, outputs) in enumerate(zip(code, self.outputs, strict=True), 1):
            cell.outputs, cell.execution_count = nbformat.from_dict(outputs), count
        settings = [cell for cell in code if "parameters" in cell.metadata.get("tags", ())]
        if self.parameters:
            lines = [f"{name} = {value!r}" for name, value in self.parameters.items()]
            settings[0].source += "\n".join(["", "", "# Set for this run", *lines])
        notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        return notebook


def execute(source: Source, profile: str = "default") -> Run:
    """The book's run of a chapter: the stored one, unless something that it read has changed."""
    parameters = profile_parameters(source, profile)
    key = digest(json.dumps([source.code_digest(), parameters, _packages()]))
    store = Store("runs")
    with store.lock(key):
        if stored := store.load(key):
            run = Run(**json.loads(stored) | {"reused": True})
            if all(_current(name) == seen for name, seen in run.inputs.items()):
                return run
        run = execute_with(source, parameters)
        store.save(key, json.dumps(asdict(run)))
    return run


def execute_with(source: Source, parameters: dict[str, Any]) -> Run:
    """Run a chapter with other parameters. The result never enters the book's cache."""
    known = source.parameters()
    if unknown := [name for name in parameters if name not in known]:
        raise BookError(
            f"{source.name} has no parameter {', '.join(map(repr, unknown))}. "
            f"It has: {', '.join(known) or 'none'}."
        )
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        status = running[source.name] = Path(scratch) / "status"
        try:
            outputs, inputs = run_cells(source, parameters, status)
        finally:
            running.pop(source.name, None)
    return Run(outputs, inputs, parameters, time.monotonic() - start)


def profile_parameters(source: Source, profile: str) -> dict[str, Any]:
    """A chapter with no ``profile`` parameter is the same in every profile."""
    return {"profile": profile} if profile != "default" and "profile" in source.parameters() else {}


@functools.cache
def _packages() -> list[str]:
    required = importlib.metadata.requires("bailouts") or []
    names = [re.split(r"[^\w-]", line)[0] for line in required if "extra ==" not in line]
    return [sys.version, *(f"{name} {importlib.metadata.version(name)}" for name in names)]


def _current(name: str) -> str:
    kind, _, which = name.partition(":")
    if kind == "module":
        return library.module_digest(which)
    if kind == "file":
        return file_digest(book_root() / which)
    if kind == "scores":
        from bailouts.chapters.scores import collect

        return digest(json.dumps(collect(which)))
    try:
        return read(which).code_digest("model")
    except BookError:
        return "missing"

"""Executing a chapter once, and knowing when that run has gone out of date."""

import copy
import functools
import importlib.metadata
import json
import os
import re
import sys
import tempfile
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from bailouts.cache import reads
from bailouts.cache.files import digest
from bailouts.cache.store import Store
from bailouts.chapters import loader  # noqa: F401  (it knows how to check an imported model)
from bailouts.chapters.engine import Fault, run_cells
from bailouts.chapters.redefinitions import redefinitions
from bailouts.chapters.source import DEFAULTS_VARIABLE, FORKS_VARIABLE, Source, read
from bailouts.defaults import as_code
from bailouts.errors import BookError
from bailouts.notices import say_once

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
    notices: list[str] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)
    """What the run did that ``inputs`` cannot capture."""

    def notebook(self, source: Source) -> Any:
        """The chapter's present prose around this run's outputs."""
        notebook = copy.deepcopy(source.notebook)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for count, (cell, outputs) in enumerate(zip(code, self.outputs, strict=True), 1):
            cell.outputs, cell.execution_count = nbformat.from_dict(outputs), count
        settings = [cell for cell in code if "parameters" in cell.metadata.get("tags", ())]
        if self.parameters:
            lines = [f"{name} = {as_code(value)}" for name, value in self.parameters.items()]
            settings[0].source += "\n".join(["", "", "# Set for this run", *lines])
        notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        return notebook


class RunFailed(BookError):
    """A cell failed. ``run`` has the outputs up to that cell, with its whole traceback."""

    def __init__(self, source: Source, run: Run, fault: Fault) -> None:
        self.source, self.run = source, run
        self.place, self.error_name, self.cause = fault.place, fault.error_name, fault.cause
        heading = ": ".join(filter(None, [fault.place, fault.error_name, fault.cause]))
        super().__init__("\n  by way of ".join([heading, *fault.calls]))


def execute(source: Source, profile: str = "default", force: bool = False) -> Run:
    """The book's run of a chapter: the stored one, unless something that it read has changed."""
    parameters = profile_parameters(source, profile)
    changes = [os.environ.get(name) for name in (FORKS_VARIABLE, DEFAULTS_VARIABLE)]
    key = digest(json.dumps([source.name, source.code_digest(), parameters, changes, _packages()]))
    store = Store("runs")
    with store.turn(key):
        if not force and (stored := store.load(key)):
            return _with_notices(source, Run(**json.loads(stored) | {"reused": True}))
        run = execute_with(source, parameters)
        if run.unseen:
            say_once(f"{source.name} runs again each time, because it {run.unseen[0]}.")
        else:
            store.save(key, json.dumps(asdict(run)), run.inputs)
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
            outputs, report, fault = run_cells(source, parameters, status)
        finally:
            running.pop(source.name, None)
    seconds = time.monotonic() - start
    if fault:
        raise RunFailed(source, _with_notices(source, Run(outputs, {}, parameters, seconds)), fault)
    return _with_notices(source, Run(outputs, parameters=parameters, seconds=seconds, **report))


def _with_notices(source: Source, run: Run) -> Run:
    for notice in [*redefinitions(source), *run.notices]:
        say_once(notice)
    return run


def outputs_digest(run: Run) -> str:
    """A hash of all that a run showed, for a page that draws on it."""
    return digest(json.dumps(run.outputs))


def profile_parameters(source: Source, profile: str) -> dict[str, Any]:
    """A chapter with no ``profile`` parameter is the same in every profile."""
    return {"profile": profile} if profile != "default" and "profile" in source.parameters() else {}


@functools.cache
def _packages() -> list[str]:
    required = importlib.metadata.requires("bailouts") or []
    names = [re.split(r"[^\w-]", line)[0] for line in required if "extra ==" not in line]
    return [sys.version, *(f"{name} {importlib.metadata.version(name)}" for name in names)]


def _run_digest(which: str) -> str:
    profile, _, name = which.partition(":")
    try:
        return outputs_digest(execute(read(name), profile))
    except BookError:
        return "failed"


reads.KINDS["run"] = _run_digest

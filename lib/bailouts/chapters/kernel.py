"""The build's agent inside a chapter's kernel. It notes what the run reads."""

import os
import sys
from pathlib import Path
from typing import Any

from IPython.display import display

from bailouts import progress
from bailouts.cache import library
from bailouts.cache.files import digest
from bailouts.chapters import loader
from bailouts.chapters.source import FORKS_VARIABLE
from bailouts.page import output, report_failed_checks
from bailouts.paths import book_root

INPUTS_TYPE = "application/vnd.bailouts.inputs+json"

# Each name is "kind:which", and each value a digest of the thing as this run saw it.
inputs: dict[str, str] = {}


def begin(status_file: str) -> None:
    """Run before a chapter's first cell."""
    progress.status_file = Path(status_file)
    output.building = True
    if FORKS_VARIABLE in os.environ:
        report_failed_checks()
    root = book_root()

    def note_file(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not isinstance(arguments[0], str | os.PathLike):
            return
        path = Path(os.path.abspath(arguments[0]))
        is_data = path.is_relative_to(root / "data")
        if is_data or (path.is_relative_to(root / "book") and path.suffix not in (".md", ".ipynb")):
            name = f"file:{path.relative_to(root).as_posix()}"
            if name not in inputs:
                inputs[name] = ""  # Reading the file for its digest comes back through this hook.
                inputs[name] = file_digest(path)

    sys.addaudithook(note_file)


def finish() -> None:
    """Run after a chapter's last cell."""
    modules = library.reachable(filter(library.is_library, list(sys.modules)))
    inputs.update({f"module:{module}": library.module_digest(module) for module in modules})
    inputs.update(
        {f"model:{n}": source.code_digest("model") for n, source in loader.imported.items()}
    )
    display({INPUTS_TYPE: inputs}, raw=True)


def file_digest(path: Path) -> str:
    """A hash of a file's bytes."""
    return digest(path.read_bytes()) if path.is_file() else "missing"

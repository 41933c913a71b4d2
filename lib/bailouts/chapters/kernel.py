"""The build's agent inside a chapter's kernel. It notes what the run reads."""

import gc
import sys
import types
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from IPython import get_ipython
from IPython.display import display

from bailouts import notices, progress
from bailouts.cache import library, reads
from bailouts.cache.bytecode import reach
from bailouts.cache.origins import is_installed, namespace_of, origin, package_digest
from bailouts.cache.watch import recording
from bailouts.defaults import differences, two_defaults
from bailouts.page import checks, output
from bailouts.paths import PACKAGE, book_root

_open = ExitStack()
_notices: list[str] = []
_imported_by_cells: set[str] = set()


def begin(status_file: str, forked: bool, new_defaults: bool) -> None:
    """Run before a chapter's first cell."""
    # Imports, SymPy and numba make millions of objects, and hardly any garbage in cycles.
    gc.set_threshold(50_000)
    progress.status_file = Path(status_file)
    output.building = True
    notices.deliver = _notices.append
    if forked or new_defaults:
        checks.report_failed_checks()
    if new_defaults:
        get_ipython().events.register("post_run_cell", _leave_baseline)
    sys.addaudithook(_note_imports)
    _open.enter_context(recording())


def finish(name: str, settings: dict[str, Any], overridden: bool) -> None:
    """Run after a chapter's last cell. ``settings`` are the parameters that kept their values."""
    record = reads.active[0]
    _open.close()
    _compare_defaults(name, settings, overridden)
    inputs = {k: v for k, v in record.digests.items() if not k.startswith("chapter:")}
    for module in library.reachable(filter(library.is_library, list(sys.modules))):
        inputs[f"module:{module}"] = library.module_digest(module)
    for package in sorted(_imported_by_cells):
        if origin(namespace_of(package)) == "installed":
            inputs[f"package:{package}"] = package_digest(package)
    report = {"inputs": inputs, "unseen": record.unseen[:1], "notices": _notices}
    display({"application/json": report}, raw=True)
    gc.freeze()  # The process is about to end, and need not sweep its memory first.


def _note_imports(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "exec" and isinstance(code := arguments[0], types.CodeType):
        file = code.co_filename
        is_chapter = ".md" in file or ".ipynb" in file
        if is_chapter or not (is_installed(file) or file.startswith(("<", str(PACKAGE)))):
            _imported_by_cells.update(name.partition(".")[0] for name, _, _ in reach(code).imports)


def _leave_baseline(_: Any) -> None:
    """With changed defaults a chapter takes itself for the book's baseline, which it is not."""
    if get_ipython().user_ns.get("baseline") is True:
        get_ipython().user_ns["baseline"] = False


def _compare_defaults(name: str, settings: dict[str, Any], overridden: bool) -> None:
    """Say where the parameters cell parts from the defaults of the models that the run used."""
    names = get_ipython().user_ns
    if getattr(names.get("Parameters"), "__module__", None) == "__main__":
        _notices.extend(two_defaults(name, settings, names["Parameters"]))
        return
    off_baseline = names.get("baseline") is False and not overridden
    for module in [value for value in names.values() if isinstance(value, types.ModuleType)]:
        kind, file = vars(module).get("Parameters"), Path(vars(module).get("__file__") or "")
        is_fork = not file.is_relative_to(book_root() / "book")
        if module.__name__.startswith("bailouts_chapter_") and (is_fork or off_baseline):
            _notices.extend(
                f"In {name}, {field} is {value!r} in the parameters cell, and its default in "
                f"{file.name} is {default!r}. Cells that do not pass it on use {default!r}."
                for field, (value, default) in differences(settings, kind).items()
            )

"""One pass of papermill over a chapter's code cells."""

import logging
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import nbformat.v4 as nb
import papermill
from nbclient.exceptions import DeadKernelError
from papermill.engines import NBClientEngine, papermill_engines
from papermill.translators import PythonTranslator, papermill_translators

from bailouts.chapters.launcher import manager_class
from bailouts.chapters.source import DEFAULTS_VARIABLE, FORKS_VARIABLE, RUN_TAGS, Source
from bailouts.defaults import as_code

_ANSI = re.compile(r"\x1b\[[0-9;]*m")
_KERNEL = {"name": "bailouts", "display_name": "Python 3", "language": "python"}
_AGENT = "__import__('bailouts.chapters.kernel').chapters.kernel"


class Fault(NamedTuple):
    """Why a run stopped."""

    place: str
    error_name: str
    cause: str
    calls: list[str]
    """The calls that led from the cell to the error."""


class Outcome(NamedTuple):
    """Each code cell's outputs as far as the run came, and the agent's report or the fault."""

    outputs: list[list[Any]]
    report: dict[str, Any]
    fault: Fault | None


class _Engine(NBClientEngine):
    @classmethod
    def execute_managed_notebook(cls, manager: Any, kernel_name: str, **options: Any) -> Any:
        started, cell_start = options.pop("started"), manager.cell_start

        def announce(cell: Any, cell_index: int | None = None, **rest: Any) -> Any:
            started(cell)
            return cell_start(cell, cell_index, **rest)

        manager.cell_start = announce
        return super().execute_managed_notebook(manager, kernel_name, **options)


class _Translator(PythonTranslator):
    """Papermill's own would turn a tuple or a set into text."""

    @classmethod
    def translate(cls, value: Any) -> str:
        return as_code(value)


papermill_engines.register("bailouts", _Engine)
papermill_translators.register("bailouts", _Translator)
logging.getLogger("papermill").setLevel(logging.CRITICAL)
logging.getLogger("papermill.translators").setLevel(logging.CRITICAL)


def run_cells(source: Source, parameters: dict[str, Any], status: Path) -> Outcome:
    """Execute a chapter. The kernel says in the file ``status`` how far it has come."""
    begun: list[Any] = []

    def started(cell: Any) -> None:
        begun.append(cell)
        if "number" in cell.metadata:
            with suppress(OSError):
                status.write_text(f"cell {cell.metadata.number + 1}/{len(source.cells)}", "utf-8")

    died = False
    try:
        papermill.execute_notebook(
            _notebook(source, parameters, status),
            None,
            parameters=parameters,
            engine_name="bailouts",
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=300,
            started=started,
            kernel_manager_class=manager_class(status.parent),
        )
    except papermill.PapermillExecutionError:
        pass  # It raises for a cell that is meant to fail too. The last cell begun tells which.
    except DeadKernelError:
        died = True
    shown = {cell.metadata.number: cell.outputs for cell in begun if "number" in cell.metadata}
    outputs = [shown.get(number, []) for number in range(len(source.cells))]
    last, number = begun[-1], max(shown, default=0)
    if error := next((out for out in last.outputs if out.output_type == "error"), None):
        return Outcome(outputs, {}, _fault(source, number, error))
    if "report" in last.metadata and last.outputs:
        return Outcome(outputs, last.outputs[-1].data["application/json"], None)
    cause = "The kernel died in this cell. It may be out of memory." if died else "The run ended."
    return Outcome(outputs, {}, Fault(source.place(number, 1), "", cause, []))


def _notebook(source: Source, parameters: dict[str, Any], status: Path) -> Any:
    forked, new_defaults = (name in os.environ for name in (FORKS_VARIABLE, DEFAULTS_VARIABLE))
    cells = [nb.new_code_cell(f"{_AGENT}.begin({str(status)!r}, {forked}, {new_defaults})")]
    for number, cell in enumerate(source.cells):
        tags = [tag for tag in cell.tags if tag in RUN_TAGS]
        cells.append(nb.new_code_cell(cell.code, metadata={"tags": tags, "number": number}))
    kept = [f"{n!r}: {as_code(v)}" for n, v in source.parameters().items() if n not in parameters]
    arguments = f"{source.name!r}, {{{', '.join(kept)}}}, {bool(parameters) or new_defaults}"
    cells.append(nb.new_code_cell(f"{_AGENT}.finish({arguments})", metadata={"report": True}))
    return nb.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _fault(source: Source, number: int, error: Any) -> Fault:
    trace = _ANSI.sub("", "\n".join(error.traceback))
    # An error that was raised from another comes last, and its trace begins in the failed cell.
    trace = trace.rpartition("Traceback (most recent call last)")[2]
    found = re.search(r"In\[\d+\], line (\d+)", trace)
    line = int(found[1]) if found else 1
    calls = re.findall(r"^File (.+:\d+), in ([^(\n]+)", trace, re.MULTILINE)
    code = source.cells[number].code.split("\n")[line - 1 : line]
    cause = error.evalue or "".join(code).strip()
    places = [f"{place}, in {function}" for place, function in calls]
    # A fault in a user's file is not found by reading the library.
    places = [] if error.ename == "DataError" else places
    return Fault(source.place(number, line), error.ename, cause, places)

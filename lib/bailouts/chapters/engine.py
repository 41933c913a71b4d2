"""One pass of papermill over a chapter's code cells."""

import logging
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import nbformat.v4 as nb
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.engines import NBClientEngine, papermill_engines

from bailouts.chapters.kernel import INPUTS_TYPE
from bailouts.chapters.source import BookError, Source

_ANSI = re.compile(r"\x1b\[[0-9;]*m")
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


class _ThisPython(AsyncKernelManager):
    """Starts the running interpreter, whatever other "python3" kernel the user has."""

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # What cells print reaches the notebook. All that is left here is noise at shutdown.
        await super().start_kernel(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = ["-m", "ipykernel_launcher", "-f", "{connection_file}"]
        # An idle thread that spins would slow the chapters that run beside this one.
        env = {"OMP_WAIT_POLICY": "passive", "MPLBACKEND": "inline"}
        argv = [sys.executable, *launch, "--HistoryManager.enabled=False"]
        return KernelSpec(argv=argv, language="python", env=env)


class _Engine(NBClientEngine):
    @classmethod
    def execute_managed_notebook(cls, manager: Any, kernel_name: str, **options: Any) -> Any:
        started, cell_start = options.pop("started"), manager.cell_start

        def announce(cell: Any, cell_index: int | None = None, **rest: Any) -> Any:
            started(cell)
            return cell_start(cell, cell_index, **rest)

        manager.cell_start = announce
        return super().execute_managed_notebook(manager, kernel_name, **options)


papermill_engines.register("bailouts", _Engine)
logging.getLogger("papermill").setLevel(logging.CRITICAL)
logging.getLogger("papermill.translators").setLevel(logging.CRITICAL)


def run_cells(
    source: Source, parameters: dict[str, Any], status: Path
) -> tuple[list[list[Any]], dict[str, str]]:
    """Execute a chapter. Return each code cell's outputs, and the digests of what it read."""
    agent = "__import__('bailouts.chapters.kernel').chapters.kernel"
    cells = [nb.new_code_cell(f"{agent}.begin({str(status)!r})")]
    for number, cell in enumerate(source.cells):
        tags = [tag for tag in cell.tags if tag in ("parameters", "raises-exception")]
        cells.append(nb.new_code_cell(cell.code, metadata={"tags": tags, "number": number}))
    cells.append(nb.new_code_cell(f"{agent}.finish()"))
    current = 0

    def started(cell: Any) -> None:
        nonlocal current
        current = cell.metadata.get("number", current)
        status.write_text(f"cell {current + 1}/{len(source.cells)}", "utf-8")

    class Manager(_ThisPython):
        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings)
            if os.name == "posix":
                # Sockets in a private folder: nothing listens on the network, no port can clash.
                self.transport, self.ip = "ipc", str(status.with_name("socket"))

    try:
        executed = papermill.execute_notebook(
            nb.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL}),
            None,
            parameters=parameters,
            engine_name="bailouts",
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=300,
            started=started,
            kernel_manager_class=Manager,
        )
    except papermill.PapermillExecutionError as error:
        trace = _ANSI.sub("", "\n".join(error.traceback))
        found = re.search(r"In\[\d+\], line (\d+)", trace)
        where = source.place(current, int(found[1]) if found else 1)
        raise BookError(f"{where}: {error.ename}: {error.evalue}\n{trace}") from None
    except DeadKernelError:
        raise BookError(
            f"{source.place(current, 1)}: the kernel died in this cell. It may be out of memory."
        ) from None
    outputs = {c.metadata.number: c.outputs for c in executed.cells if "number" in c.metadata}
    if not executed.cells[-1].outputs:
        raise BookError(f"{source.place(current, 1)}: this cell ended the run early.")
    return list(outputs.values()), dict(executed.cells[-1].outputs[-1].data[INPUTS_TYPE])

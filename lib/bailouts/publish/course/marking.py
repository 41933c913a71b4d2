"""Marking a student's function: run the submission in a process of its own, then the tests."""

import ast
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# A cell that fails, such as an unfinished answer to another question, costs the function nothing.
_RUNNER = """
import json, pathlib, sys

cells, tests, verdict = json.loads(pathlib.Path(sys.argv[1]).read_text("utf-8"))
names, failures = {"__name__": "submission"}, []
for cell in cells:
    try:
        exec(cell, names)
    except BaseException as error:
        failures.append(f"{type(error).__name__}: {error}")
try:
    exec(tests, names)
    fault = ""
except BaseException as error:
    fault = f"{type(error).__name__}: {error}"
    if failures and isinstance(error, NameError):
        fault += f". An earlier cell failed with {failures[0]}"
pathlib.Path(verdict).write_text(fault, "utf-8", "replace")
"""


def submissions(folder: Path) -> dict[str, Path]:
    """The notebooks and Python files in a folder or beneath it, by their paths within it."""
    found = {
        path.relative_to(folder).as_posix(): path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in (".ipynb", ".py")
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    }
    if not found:
        raise FileNotFoundError(f"Nothing to mark: put the students' notebooks in {folder}")
    return found


def fault_in(submission: Path, tests: str, seconds: float) -> str:
    """Why a submission fails the tests, or an empty string. This runs the student's code."""
    try:
        cells = _cells(submission)
    except (OSError, ValueError, KeyError, TypeError) as error:
        return f"{submission.name} cannot be read as a notebook or as Python: {error}"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        job, verdict = Path(scratch) / "job.json", Path(scratch) / "verdict.txt"
        job.write_text(json.dumps([cells, tests, str(verdict)]), "utf-8")
        try:
            subprocess.run(
                [sys.executable, "-c", _RUNNER, job],
                cwd=scratch,
                env=os.environ | {"MPLBACKEND": "Agg"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            return f"It did not finish in {seconds:g} seconds."
        return (
            verdict.read_text("utf-8") if verdict.exists() else "It ended Python before the tests."
        )


def _cells(path: Path) -> list[str]:
    text = path.read_text("utf-8-sig", errors="replace")
    if path.suffix.lower() == ".py":
        return [text]
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    return [_without_magics("".join(cell["source"])) for cell in cells]


def _without_magics(code: str) -> str:
    try:
        ast.parse(code)
    except SyntaxError:
        return re.sub(r"(?m)^([ \t]*)[%!].*", r"\1pass", code)
    return code

"""Run ruff on every chapter cell and mypy on the model cells.

Usage: python tests/lint_chapters.py [CHAPTER ...]. Neither tool reads MyST, so each gets a
Python file in which every line of code keeps the number it has in the chapter.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from bailouts.chapters import contents
from bailouts.chapters.source import display_path, read

ROOT = Path(__file__).resolve().parents[1]
# A notebook imports where it needs to, and ends a cell on the value that it wants shown.
NOTEBOOK_HABITS = "E402,E703,I001,B018,W391"


def extract(cells):
    lines = []
    for cell in cells:
        lines += [""] * (cell.line - 1 - len(lines)) + cell.code.split("\n")
    return "\n".join(lines) + "\n"


def check(command, cells_by_chapter):
    with tempfile.TemporaryDirectory() as folder:
        files = {}
        for source, cells in cells_by_chapter:
            file = Path(folder) / f"chapter_{len(files)}.py"
            file.write_text(extract(cells), "utf-8")
            files[str(file)] = display_path(source.path)
        if not files:
            return 0
        done = subprocess.run(
            [sys.executable, "-m", *command, *files], cwd=ROOT, capture_output=True, text=True
        )
    report = done.stdout + done.stderr
    for file, chapter in files.items():
        report = report.replace(file, chapter)
    print(report, end="")
    return done.returncode


def main(names):
    sources = [read(name) for name in names] or contents.pages()
    ruff = ["ruff", "check", "--config", "pyproject.toml", "--output-format", "concise"]
    failed = check([*ruff, "--ignore", NOTEBOOK_HABITS], [(s, s.cells) for s in sources if s.cells])
    models = [(s, s.tagged("model")) for s in sources if s.tagged("model")]
    return check(["mypy", "--show-absolute-path"], models) or failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

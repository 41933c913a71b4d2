"""When a chapter runs again, and what is left when it fails."""

import errno
import importlib.metadata
import os
import sys
import tempfile

import nbformat
import pytest

from bailouts.cache import reads
from bailouts.chapters import runner
from bailouts.chapters.source import read
from bailouts.cli import main
from toy_book import HEADER, cell

CODE = """
import os, sys
sys.path[:0] = [os.getcwd(), os.path.abspath("site-packages")]
import mine, theirs
from bailouts import cached, chapter

@cached
def solve():
    print("solving", file=open("log", "a"))
    return open("outside.txt").read()

print(mine.x, theirs.x, chapter("fork.md").x, solve(), len(os.listdir("quotes")))
"""


@pytest.fixture
def book(tmp_path, monkeypatch):
    for folder in ("book/part", "data/published", "quotes", "site-packages"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "book/index.md").write_text("# Book\n")
    (tmp_path / "_toc.yml").write_text("root: book/index\nchapters:\n- file: book/part/page\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path / "site-packages")

    def write(*cells):
        (tmp_path / "book/part/page.md").write_text(HEADER + "# A page\n" + "".join(cells))

    return write


def test_a_run_follows_modules_and_files_wherever_they_lie(book, tmp_path, capsys, monkeypatch):
    book(cell(CODE))
    files = {
        "mine.py": "x = {}",
        "site-packages/theirs.py": "x = {}",
        "fork.md": HEADER + cell("x = {}", "model"),
        "outside.txt": "{}",
    }

    def run():
        reads.KINDS["package"].cache_clear()
        done = runner.execute(read("part/page"))
        return done.reused, done.outputs[0][0]["text"].split()

    for name, text in files.items():
        (tmp_path / name).write_text(text.replace("{}", "1"))
    expected = ["1"] * 4 + ["0"]
    assert run() == (False, expected) and run() == (True, expected)
    for place, (name, text) in enumerate(files.items()):
        expected[place] = "22"
        (tmp_path / name).write_text(text.replace("{}", "22"))
        assert run() == (False, expected)
    (tmp_path / "quotes/new.csv").touch()
    assert run() == (False, [*expected[:4], "1"]) and run()[0]

    for option, solves in (("--force", 0), ("--rerun", 1)):
        (tmp_path / "log").write_text("")
        assert main(["run", "part/page", option]) == 0
        assert "executed" in capsys.readouterr().out
        assert (tmp_path / "log").read_text().count("solving") == solves

    version = importlib.metadata.version
    monkeypatch.setattr(
        importlib.metadata, "version", lambda n: version(n) + "1" * (n == "myst-nb")
    )
    monkeypatch.setattr(runner, "_packages", runner._packages.__wrapped__)
    assert not run()[0]


def test_no_run_depends_on_the_code_that_writes_pages(book):
    book(cell("from bailouts import *\nimport bailouts.page, bailouts.chapters.scores"))
    inputs = runner.execute(read("part/page")).inputs
    assert "module:bailouts.page.output" in inputs
    writers = ("module:bailouts.publish", "module:bailouts.cli", "module:bailouts.theme")
    assert [name for name in inputs if name.startswith(writers) or "module:" not in name] == []


def test_a_chapter_that_starts_a_program_is_not_stored(book, capsys):
    book(cell(f"import subprocess\nsubprocess.run([{sys.executable!r}, '-V'])"))
    assert main(["run", "part/page"]) == 0
    assert "runs again each time, because it starts another program" in capsys.readouterr().err
    assert not list(runner.Store("runs").path("any").parent.glob("*.npz"))


def test_a_full_disk_loses_no_finished_run(book, tmp_path, monkeypatch, capsys):
    def replace(partial, path, replace=os.replace):
        if "cache" in path.parts:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        replace(partial, path)

    book(cell("print(6 * 7)"))
    monkeypatch.setattr(os, "replace", replace)
    assert main(["run", "part/page"]) == 0
    assert f"{tmp_path / 'cache'} cannot be written (No space" in capsys.readouterr().err
    assert "42" in (tmp_path / "_build/runs/part/page.ipynb").read_text()


@pytest.mark.parametrize("command", ["run", "build"])
def test_a_failed_run_keeps_its_notebook_and_gives_the_cause_once(command, book, capsys):
    expected, unexpected = cell("1 / 0", "raises-exception"), cell("raise KeyError('the cause')")
    book(cell("print(6 * 7)"), expected, unexpected, cell("print('never')"))
    assert main([command, "part/page"]) == 1
    said = "".join(capsys.readouterr())
    assert said.count("KeyError") == said.count("the cause") == 1 and "ZeroDivision" not in said
    assert "_build/runs/part/page.ipynb" in said
    cells = nbformat.read("_build/runs/part/page.ipynb", as_version=4).cells[1:]
    kinds = [[out.get("ename", out.get("text")) for out in cell.outputs] for cell in cells]
    assert kinds == [["42\n"], ["ZeroDivisionError"], ["KeyError"], []]


def test_the_next_try_replaces_a_partial_notebook_but_a_failure_replaces_no_result(book, tmp_path):
    command = ["run", "part/page", "--output", "mine.ipynb"]
    for code, options, status in (("1 / 0", [], 1), ("'done'", [], 0), ("2 / 0", ["--force"], 1)):
        book(cell(code))
        assert main(command + options) == status
        assert ("1 / 0" if code == "1 / 0" else "done") in (tmp_path / "mine.ipynb").read_text()


def test_a_cell_may_be_meant_to_fail_and_the_temporary_folder_may_be_deep(
    book, tmp_path, monkeypatch
):
    (deep := tmp_path / ("long" * 30)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    book(cell("1 / 0", "raises-exception"), cell("print('on')"))
    first, second = runner.execute(read("part/page")).outputs
    assert first[0]["ename"] == "ZeroDivisionError" and second[0]["text"] == "on\n"


def test_a_kernel_that_dies_is_reported_at_its_cell(book):
    book(cell("x = 1"), cell("import os\nos._exit(1)"))
    with pytest.raises(runner.RunFailed, match=r"page.md:\d+: The kernel died"):
        runner.execute(read("part/page"))


def test_the_chapters_can_be_listed(book, capsys):
    book(cell("x = 1", "model"))
    assert main(["list"]) == 0
    assert capsys.readouterr().out.split() == ["part/page", "model", "A", "page"]

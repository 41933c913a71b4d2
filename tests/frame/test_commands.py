import json

import nbformat
import pytest

from bailouts.cli import main
from toy_book import ToyBook


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return ToyBook(tmp_path_factory.mktemp("book"))


def text_of(path):
    return json.dumps(nbformat.read(path, as_version=4).cells, ensure_ascii=False)


def test_run_overrides_parameters_and_keeps_them_out_of_the_book(book):
    overrides = "-p x -1e-1 -p label 007 -p switch true".split()
    book.command("run", "toy/model", *overrides)
    assert f"{3 * 2 * -0.1} '007' True" in text_of(book.root / "_build/runs/toy/model.ipynb")
    book.command("run", "toy/model")
    assert "6.0 'plain' False" in text_of(book.root / "_build/runs/toy/model.ipynb")
    assert "up to date" in book.command("run", "book/toy/model.md")


def test_a_failed_assertion_names_its_line(book):
    said = book.command("run", "toy/model", "-p", "x", "1000", fails=True)
    assert f"{book.line_of('book/toy/model.md', 'assert x')} AssertionError: x is too large" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run toy/model -p y 1", "has no parameter 'y'. It has: x, label, switch"),
        ("run toy/model -p x 0,5", "x must be a number"),
        ("run toy/model -p switch maybe", "switch must be true or false"),
        ("run toy/modle", "Did you mean toy/model"),
        ("run index", "has no code"),
        ("run toy/model --output _toc.yml", "_toc.yml exists"),
        ("run toy/result --use toy/model absent.ipynb", "no chapter or notebook 'absent.ipynb'"),
        ("fork toy/model _toc.yml", "is a file, where a folder is needed"),
    ],
)
def test_bad_commands_say_why(book, arguments, message, monkeypatch, capsys):
    monkeypatch.chdir(book.root)
    assert main(arguments.split()) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("mine", ["scorecard.csv", "html/notes.txt", "html"])
def test_a_build_stops_before_it_would_replace_other_files(book, tmp_path, mine):
    file = tmp_path / "out" / mine
    file.parent.mkdir(parents=True)
    file.write_text("my,marks")
    said = book.command("build", "--output", str(tmp_path / "out"), fails=True)
    assert str(tmp_path / "out" / mine.partition("/")[0]) in said and "Traceback" not in said
    assert file.read_text() == "my,marks" and "toy/model" not in said


def test_a_fork_is_never_overwritten_unless_told(book, tmp_path):
    folder = tmp_path / "mes études"
    book.command("fork", "toy/model", folder)
    original = (folder / "model.ipynb").read_text("utf-8")
    (folder / "model.ipynb").write_text("my work")
    assert "--force" in book.command("fork", "toy/model", folder, fails=True)
    assert (folder / "model.ipynb").read_text() == "my work"
    book.command("fork", "toy/model", folder, "--force")
    assert (folder / "model.ipynb").read_text("utf-8") == original


def test_course_keeps_solutions_from_students_and_spares_their_work(book, tmp_path):
    folder = tmp_path / "cours d'été"
    book.command("course", folder)
    student, instructor = (
        folder / who / "02-toy-result.ipynb" for who in ("student", "instructor")
    )
    assert "A secret." in text_of(instructor) and "secret = " in text_of(instructor)
    assert "secret" not in text_of(student)
    for words in (
        "By [(1.1)](01-toy-model.ipynb) the answer is 60 units",
        "**Exercise 2.1 (Scale)**",
        "The end.",
    ):
        assert words in text_of(student)
    student.write_text("my work")
    instructor.unlink()
    book.command("course", folder, fails=True)
    assert student.read_text() == "my work" and not instructor.exists()

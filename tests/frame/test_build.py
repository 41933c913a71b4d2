import csv
import signal
import time

import pytest

from toy_book import ToyBook, cell


@pytest.fixture
def book(tmp_path):
    return ToyBook(tmp_path / "un livre é")


def test_the_published_number_follows_every_input_and_prose_reruns_nothing(book):
    book.command("build", ".", program="jupyter-book")
    assert "the answer is 60 units" in book.page()
    assert "Berndt (2019)" in book.page("model")
    # The notebook and the chapter that imports it share one solution.
    assert book.executions() == ["model", "result", "solve"]
    with (book.root / "_build/scorecard.csv").open() as stream:
        assert [row[:8] for row in csv.reader(stream)] == [
            "paper source quantity published computed tolerance verdict note".split(),
            ["berndt", "Table 1", "'=The answer", "60", "60.0", "0.5", "reproduced", ""],
        ]

    book.edit("book/toy/model.md", "As in", "More\n\nlines, as in")
    book.edit("book/toy/result.md", "units", "widgets")
    book.edit("lib/bailouts/solvers/toy.py", "2 * x", "2 * x  # a comment")
    book.edit("lib/bailouts/publish/site.py", "import os\n", "import os\nimport math\n")
    book.command("build")
    assert "the answer is 60 widgets" in book.page()
    assert book.executions() == []

    book.edit("data/scale.txt", "10", "100")
    assert "answer is now 'differs'" in book.command("build")
    assert "the answer is 600 widgets" in book.page()
    assert book.executions() == ["result"]

    book.edit("lib/bailouts/solvers/toy.py", "2 * x", "5 * x")
    book.command("build")
    assert "the answer is 1500 widgets" in book.page()
    assert book.executions() == ["model", "result", "solve"]

    book.edit("book/toy/model.md", "3 * double", "4 * double")
    book.command("build")
    assert "the answer is 2000 widgets" in book.page()


def test_jupyter_book_names_the_command_when_it_cannot_do_the_work(book):
    said = book.command("build", ".", "--builder", "latex", program="jupyter-book", fails=True)
    assert "bailouts build" in said and "Traceback" not in said and book.executions() == []


def test_faults_fail_the_build_and_name_the_line(book):
    book.edit("book/toy/model.md", "print(solve(x)", "print(1 / 0, solve(x)")
    said = book.command("build", fails=True)
    assert f"{book.line_of('book/toy/model.md', '1 / 0')} ZeroDivisionError" in said

    book.edit("book/toy/model.md", "1 / 0, ", "")
    book.edit("book/toy/model.md", "berndt2019", "nobody1999")
    book.edit("book/toy/result.md", "The end.", "See {ref}`nowhere`.")
    for _ in range(2):  # Sphinx would forget the faults of a page that it had already read.
        said = book.command("build", fails=True)
        assert book.line_of("book/toy/model.md", "nobody1999") in said
        assert book.line_of("book/toy/result.md", "nowhere") in said
    assert not (book.root / "_build/html").exists()


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_a_stopped_build_resumes(book, blow):
    pause = "import os, time\nopen('paused', 'w').close()\nwhile os.path.exists('hold'):\n"
    book.edit("book/toy/result.md", "The end.", cell(pause + "    time.sleep(0.1)"))
    (book.root / "hold").touch()
    process = book.start("build", "--jobs", "1")
    while not (book.root / "paused").exists():
        assert process.poll() is None
        time.sleep(0.1)
    process.send_signal(blow)
    said = process.communicate(timeout=120)[0]
    assert process.returncode != 0 and "Traceback" not in said
    (book.root / "hold").unlink()
    book.executions()
    book.command("build")
    assert book.executions() == ["result"]
    assert "the answer is 60 units" in book.page()


def test_damaged_cache_entries_are_recomputed(book):
    book.command("run", "toy/result")
    book.executions()
    entries = [f for f in (book.root / "_build/cache").glob("*/*") if f.stat().st_size]
    assert {entry.parent.name for entry in entries} == {"runs", "solutions", "compiled"}
    for entry in entries:
        content = bytearray(entry.read_bytes())
        content[len(content) // 2] ^= 1
        entry.write_bytes(content)
    book.command("build")
    assert "the answer is 60 units" in book.page()
    assert book.executions() == ["model", "result", "solve"]

import dataclasses

import pytest

from bailouts import chapter
from bailouts.errors import BookError
from bailouts.notices import BookWarning
from toy_book import HEADER, cell

MODEL = """
from dataclasses import dataclass

SCALE = 2.0

@dataclass(frozen=True)
class Parameters:
    beta: float = 0.9

def solve(p):
    return SCALE * p.beta
"""


def test_chapter_runs_model_cells_only_and_follows_edits_to_what_it_imports(tmp_path):
    inner, outer = tmp_path / "inner é.md", tmp_path / "outer.md"
    code = f"from bailouts import chapter\ninner = chapter({str(inner)!r})"
    outer.write_text(HEADER + cell(code, "model") + cell("raise SystemExit"), "utf-8")
    for beta in (0.9, 0.5):
        inner.write_text(HEADER + cell(MODEL.replace("0.9", str(beta)), "model"), "utf-8")
        assert dataclasses.asdict(chapter(outer).inner.Parameters()) == {"beta": beta}
    assert chapter(outer) is chapter(outer)


def test_a_model_error_points_at_the_chapter_line(tmp_path):
    path = tmp_path / "broken.md"
    path.write_text(HEADER + "\nWords.\n" + cell("x = 1\ny = x / 0", "model"), "utf-8")
    with pytest.raises(ZeroDivisionError) as caught:
        chapter(path)
    assert path.read_text().split("\n")[caught.traceback[-1].lineno] == "y = x / 0"


def test_chapter_refuses_a_page_without_a_model_and_a_model_that_imports_itself(tmp_path):
    path = tmp_path / "page.md"
    path.write_text(HEADER + cell("x = 1"), "utf-8")
    with pytest.raises(BookError, match="no cell tagged 'model'"):
        chapter(path)
    code = f"from bailouts import chapter\nchapter({str(path)!r})"
    path.write_text(HEADER + cell(code, "model"), "utf-8")
    with pytest.raises(BookError, match="imports itself"):
        chapter(path)


def test_a_model_is_loaded_again_when_a_file_that_it_reads_has_changed(tmp_path):
    path, data = tmp_path / "page.md", tmp_path / "scale.txt"
    path.write_text(HEADER + cell(f"SCALE = open({str(data)!r}).read()", "model"))
    for text in "12":
        data.write_text(text)
        assert chapter(path).SCALE == text


def test_a_cell_may_take_its_code_from_a_file(tmp_path):
    path = tmp_path / "page.md"
    path.write_text(HEADER + "```{code-cell} ipython3\n:tags: [model]\n:load: part.py\n```\n")
    with pytest.raises(BookError, match="part.py"):
        chapter(path)
    for x in (1, 2):
        (tmp_path / "part.py").write_text(f"x = {x}")
        assert chapter(path).x == x


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (cell("beta = 0.8", "parameters"), "beta is 0.8 in the parameters cell and 0.9 in Param"),
        (cell("%time 1\ndef solve(p):\n    return 0"), r"fork.md:\d+ redefines solve"),
        (cell("solve = lambda p: 0"), "redefines solve"),
        (cell("SCALE *= 2"), "redefines SCALE"),
        (cell("Parameters.rate = 1"), "redefines Parameters"),
    ],
)
def test_a_fork_that_is_two_economies_says_so(extra, message, tmp_path):
    (tmp_path / "fork.md").write_text(HEADER + cell(MODEL, "model") + extra)
    with pytest.warns(BookWarning, match=message):
        chapter(tmp_path / "fork.md")


@pytest.mark.filterwarnings("error")
def test_a_fork_that_is_one_economy_says_nothing(tmp_path):
    settings, use = cell("beta = 9 / 10", "parameters"), cell("p = [SCALE for SCALE in (1, 2)]")
    (tmp_path / "fork.md").write_text(HEADER + settings + cell(MODEL, "model") + use)
    assert chapter(tmp_path / "fork.md").Parameters().beta == 0.9

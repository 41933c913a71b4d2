"""The hidden tests pass a right answer in other words, and fail the usual mistakes."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from bailouts.publish.course.marking import fault_in, submissions
from bailouts.publish.course.problems import read_problem_set

ANSWERS = Path(__file__).with_name("answers.py")
SEEDS = range(12)
# Each mistake is an edit to the right answer in answers.py.
MISTAKES = {
    "history": [
        ("(claims.cumsum() - claims)) / claims", "0 * claims) / claims.sum()"),  # Equal ranking
        ("/ claims, 0, 1)", "/ claims, 0, None)"),  # Creditors get the surplus
        ("[D, S, J]", "[D, J, S]"),
    ],
    "two-period": [
        ("max(left, (1 - h) * ell)", "(1 - h) * ell"),  # A rescue can take money away
        ("max(left, (1 - h) * ell)", "(left + (1 - h) * (ell - left))"),  # A haircut on the top-up
        ("np.exp(sigma * z - sigma**2 / 2)", "np.exp(sigma * z)"),
        ("return beta * (", "return ell * beta * ("),
    ],
    "too-big-to-fail": [
        ("range(500)", "range(1)"),  # The first rescue only
        ("(later * (high", "(first * (high"),
        ("r - k - sigma**2 / 2, -r", "r - k, -r"),  # No Itô term
    ],
    "market-implied": [
        ("-(r + rate) * t", "-rate * t"),  # No discounting
        ("(K - R) *", "K *"),
        ("1 - s / rate / L", "1 - s / (1 - np.exp(-rate)) / L"),  # A probability for the intensity
        ("1 - s / rate / L", "max(0, 1 - s / rate / L)"),
    ],
    "deposit-insurance": [
        ("gap(grid))))[0]", "gap(grid))))[-1]"),  # The highest equilibrium
        ("brentq(gap, grid[at], grid[at + 1])", "1 / beta / (gap(1 / beta) + 1)"),  # No feedback
        ("gamma * (1 - rho) * F", "(1 - gamma) * (1 - rho) * F"),
    ],
    "methods": [
        ("(1 + c * H * rho)", "1"),  # Support is not foreseen
        ("return [G, H]", "return [a / (c * G), H]"),  # The explosive root
        ("return [G, H]", "return [a, H]"),
    ],
    "sovereign": [
        ("annual / 4", "annual"),
        ("(price(y + slope * n) / price(y) - 1)", "-slope * n / 4 / (1 + y / 4 - rho)"),  # Duration
        ("(price(y + slope * n) / price(y) - 1)", "(price(y + slope * n) - price(y))"),
    ],
    "capital-requirements": [
        ("(1 - loss) * (1 - m * s)", "1 - loss + 0 * s"),  # Sales leave the price alone
        ("k * p * (1 - s)", "k * (1 - s)"),  # Loans at book value
        ("        return 1\n", "        return 0\n"),
    ],
    "bailout-beliefs": [
        ("[[p, 1 - p], [1 - p, p]]", "[[1, 0], [0, 1]]"),  # No prediction
        ("for y in readings:", "for y in readings[-1:]:"),
        ("(2 * sigma**2)", "(2 * sigma)"),
    ],
    "synthesis": [
        ("F * (1 - F) ** period", "F"),
        ("n * (pi * F * L * d) / n", "n * pi * F * L * d"),
        ("[year, d / n,", "[year, d,"),
    ],
}


def passes(code, problems):
    names = {}
    exec(code, names)
    try:
        exec(problems.check(problems.hidden), names)
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize("name", MISTAKES)
def test_a_right_answer_passes_and_each_mistake_fails_whatever_the_seed(name):
    right = ANSWERS.read_text("utf-8")
    for problems in (read_problem_set(name, seed) for seed in SEEDS):
        assert passes(problems.solution, problems) and passes(right, problems)
        function = problems.function.__name__
        before, own = right.split(f"def {function}(")
        for old, new in MISTAKES[name]:
            assert old in own
            assert not passes(f"{before}def {function}({own.replace(old, new, 1)}", problems), new
        example = problems.function(*problems.example)
        assert not passes(f"def {function}(*_): return {json.dumps(example)}", problems)


@pytest.mark.parametrize("name", MISTAKES)
def test_the_students_copy_states_the_signature_and_gives_nothing_away(name):
    problems, other = read_problem_set(name, 48151), read_problem_set(name, 1)
    assert problems.tests() == read_problem_set(name, 48151).tests()
    assert problems.text != other.text and problems.hidden != other.hidden
    assert problems.example not in problems.hidden
    student, instructor = problems.notebook(solutions=False), problems.notebook(solutions=True)
    nbformat.validate(student), nbformat.validate(instructor)
    text = "\n".join(cell.source for cell in student.cells)
    assert re.findall(r"(?m)^## ([\w-]+)", text) == ["Warm-up", "Derivation", "Function", "Case"]
    arguments = ", ".join(inspect.signature(problems.function).parameters)
    assert f"`{problems.function.__name__}({arguments})`" in text
    answers = [
        answer.split("\n## ")[0].strip() for answer in problems.text.split("### Solution")[1:]
    ]
    for secret in [*answers, *map(repr, problems.hidden)]:
        assert secret not in text and any(secret in cell.source for cell in instructor.cells)
    assert not re.search("48151|<<|    return ", text)
    exec("\n".join(cell.source for cell in instructor.cells if cell.cell_type == "code"), {})


def test_a_folder_of_submissions_is_marked_one_by_one(tmp_path):
    problems = read_problem_set("history", 7)
    (tmp_path / "test_history.py").write_text(problems.tests(), "utf-8")
    folder = tmp_path / "submissions" / "history"
    (folder / ".ipynb_checkpoints").mkdir(parents=True)
    notebook = problems.notebook(solutions=False)
    nbformat.write(notebook, folder / "blank.ipynb")
    nbformat.write(notebook, folder / ".ipynb_checkpoints" / "blank.ipynb")
    (stub,) = (cell for cell in notebook.cells if "NotImplementedError" in cell.source)
    stub.source = f"%matplotlib inline\n{problems.solution}"
    notebook.cells.insert(0, nbformat.v4.new_code_cell("unfinished("))
    nbformat.write(notebook, folder / "messy but right.ipynb")
    (folder / "script.py").write_text(problems.solution, "utf-8-sig")
    (folder / "leaves.py").write_text("def recoveries(*_):\n    raise SystemExit(0)")
    (folder / "damaged.ipynb").write_text("{")
    command = [sys.executable, "-m", "pytest", "-v", "test_history.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert dict(re.findall(r"\[(.+)\.\w+\] (PASSED|FAILED)", said)) == {
        "blank": "FAILED",
        "damaged": "FAILED",
        "leaves": "FAILED",
        "messy but right": "PASSED",
        "script": "PASSED",
    }
    assert "NotImplementedError" in said and "cannot be read" in said


def test_an_endless_loop_and_an_empty_folder_are_reported(tmp_path):
    with pytest.raises(FileNotFoundError, match="Nothing to mark"):
        submissions(tmp_path)
    (tmp_path / "slow.py").write_text("import time\nwhile True: time.sleep(1)")
    assert "did not finish" in fault_in(tmp_path / "slow.py", "", seconds=0.5)

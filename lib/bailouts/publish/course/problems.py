"""A problem set as two notebooks and a file of tests.

``data/course/problems/NAME.md`` has the questions, each with a ``### Solution``. ``NAME.py`` has
the function to be written, which comes first, then ``numbers(rng)`` for the ``<<name:format>>``
blanks in the text, and ``cases(rng)`` for the hidden tests. The notebooks carry nbgrader's marks.
"""

import ast
import re
import runpy
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

import nbformat.v4 as nb
import numpy as np

from bailouts.errors import BookError
from bailouts.publish.course.syllabus import course_file
from bailouts.publish.plain_notebook import METADATA, WRITTEN_ANSWER

POINTS = {"Warm-up": 2, "Derivation": 6, "Function": 6, "Case": 6}
_RULES = (
    "*Hand in this notebook. Keep the function's name and the order of its arguments: it will be "
    "tested at parameters that you have not seen, to one part in 10,000. The notebook needs only "
    "NumPy and SciPy (`%pip install numpy scipy`).*"
)
_CHECK = """\
import numpy as np

for arguments, expected in [
{cases}
]:
    found = np.asarray({name}(*arguments), dtype=float)
    right = found.shape == np.shape(expected) and np.allclose(found, expected, 1e-4, 1e-7)
    assert right, f"{name}{{arguments}} gave {{found}}, not {{expected}}"
"""
_TESTS = '''\
"""Marks the function of the problem set "{name}", seed {seed}. Keep this file from students.

Put their notebooks, or .py files, in submissions/{name}/ beside it, and run pytest on it.
"""

from pathlib import Path

import pytest

from bailouts.publish.course.marking import fault_in, submissions

HIDDEN_TESTS = """
{check}"""
HANDED_IN = submissions(Path(__file__).parent / "submissions" / "{name}")


@pytest.mark.parametrize("name", HANDED_IN)
def test_{function}(name):
    if fault := fault_in(HANDED_IN[name], HIDDEN_TESTS, seconds=120):
        pytest.fail(fault, pytrace=False)
'''


@dataclass(frozen=True)
class ProblemSet:
    """A problem set at one seed."""

    name: str
    seed: int
    text: str
    function: Callable[..., Any]
    solution: str
    stub: str
    example: tuple
    hidden: list[tuple]

    def check(self, cases: list[tuple]) -> str:
        """Code that fails unless the function gives the right answer in each case."""
        rows = [f"    ({case!r}, {_rounded(self.function(*case))!r})," for case in cases]
        return _CHECK.format(name=self.function.__name__, cases="\n".join(rows))

    def tests(self) -> str:
        """A file for pytest that marks each submission."""
        check, function = self.check(self.hidden), self.function.__name__
        return _TESTS.format(name=self.name, seed=self.seed, check=check, function=function)

    def notebook(self, solutions: bool) -> Any:
        """The instructor's copy, or the students'."""
        title, *questions = re.split(r"(?m)^(?=## )", self.text)
        cells = [nb.new_markdown_cell(f"{title.strip()}\n\n{_RULES}")]
        for (kind, points), question in zip(POINTS.items(), questions, strict=True):
            asked, _, answer = map(str.strip, question.partition("### Solution"))
            cells.append(nb.new_markdown_cell(asked.replace("\n", f" ({points} points)\n", 1)))
            if kind == "Function":
                cells += self._function_cells(solutions, points)
                continue
            if kind == "Case":
                cells.append(nb.new_code_cell("# Your calculations"))
            written = nb.new_markdown_cell(answer if solutions else WRITTEN_ANSWER)
            cells.append(_marked(written, kind.lower(), solution=True, points=points))
        for number, cell in enumerate(cells):
            cell.id = f"cell-{number}"
        return nb.new_notebook(cells=cells, metadata=METADATA)

    def _function_cells(self, solutions: bool, points: int) -> list[Any]:
        tests = f"# An example. Passing it earns nothing by itself.\n{self.check([self.example])}"
        if solutions:
            tests += f"### BEGIN HIDDEN TESTS\n{self.check(self.hidden)}### END HIDDEN TESTS"
        code = nb.new_code_cell(self.solution if solutions else self.stub)
        return [
            _marked(code, "function", solution=True),
            _marked(nb.new_code_cell(tests.strip()), "tests", solution=False, points=points),
        ]


def read_problem_set(name: str, seed: int) -> ProblemSet:
    """A problem set, with its numbers and its hidden cases drawn from the seed."""
    path = course_file(f"problems/{name}.py")
    if not path.is_file():
        raise BookError(f"There is no problem set {name!r} in {path.parent}.")
    code, defined = path.read_text("utf-8"), runpy.run_path(str(path))
    statements = ast.parse(code).body
    function = next(node for node in statements if isinstance(node, ast.FunctionDef))
    numbers = defined["numbers"](Random(f"{name} {seed} text"))
    text = re.sub(
        r"<<(\w+):?(.*?)>>",
        lambda blank: format(numbers[blank[1]], blank[2]),
        path.with_suffix(".md").read_text("utf-8"),
    )
    example = defined["cases"](Random(f"{name} {seed} example"))[0]
    hidden = defined["cases"](Random(f"{name} {seed} hidden"))

    lines, docstring = code.split("\n"), function.body[0]
    head = "\n".join(lines[function.lineno - 1 : docstring.end_lineno])
    body = "\n".join(lines[docstring.end_lineno : function.end_lineno])
    imports = [ast.unparse(node) for node in statements if isinstance(node, ast.ImportFrom)]
    # The students' copy has the same imports, as nbgrader's own would.
    head = "\n".join([*(line for line in imports if "Random" not in line), "", "", head]).lstrip()
    solution = f"{head}\n    ### BEGIN SOLUTION\n{body}\n    ### END SOLUTION"
    stub = f"{head}\n    # Your code\n    raise NotImplementedError()"
    cases = [tuple(map(_rounded_argument, case)) for case in [example, *hidden]]
    return ProblemSet(name, seed, text, defined[function.name], solution, stub, cases[0], cases[1:])


def _rounded_argument(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded_argument, value))
    return value if isinstance(value, int) else float(f"{value:.4g}")


def _rounded(value: Any) -> Any:
    return tuple(map(_rounded, value)) if np.ndim(value) else float(f"{value:.8g}")


def _marked(cell: Any, name: str, solution: bool, points: int = 0) -> Any:
    marks = {"grade_id": name, "grade": bool(points), "solution": solution, "locked": not solution}
    cell.metadata["nbgrader"] = marks | {"schema_version": 3, "task": False}
    if points:
        cell.metadata["nbgrader"]["points"] = points
    return cell

"""A book of two small chapters, with its own copy of the library, for tests that edit things."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import bailouts

ROOT = Path(__file__).resolve().parents[1]
HEADER = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
"""


def cell(code, *tags):
    options = f":tags: [{', '.join(tags)}]\n\n" if tags else ""
    return f"\n```{{code-cell}} ipython3\n{options}{code.strip()}\n```\n"


def logged(name):
    return cell(f"with open('executions.log', 'a') as log:\n    print({name!r}, file=log)")


MODEL = "".join(
    [
        HEADER,
        "\n(toy-model)=\n# The model\n\nAs in {cite:t}`berndt2019`,\n\n$$\ny = 3x\n$$ (toy-line)\n",
        cell("x = 1.0\nlabel = 'plain'\nswitch = False", "parameters"),
        cell(
            """
from pathlib import Path
from bailouts.cache import cached, compiled
from bailouts.solvers.toy import double

@compiled
def output(x):
    return 3 * double(x)

@cached
def solve(x):
    with Path('executions.log').open('a') as log:
        print('solve', file=log)
    return output(x)
""",
            "model",
        ),
        logged("model"),
        cell("assert x < 100, 'x is too large'\nprint(solve(x), repr(label), switch)"),
    ]
)

RESULT = "".join(
    [
        HEADER,
        "\n# The result\n\nBy {eq}`toy-line` the answer is {glue:text}`answer:.0f` units.\n",
        logged("result"),
        cell(
            """
from bailouts import chapter
from bailouts.page import quote, score
from bailouts.paths import data_file

answer = chapter('toy/model').solve(1.0) * float(data_file('scale.txt').read_text())
quote('answer', answer)
score('toy/result', {'answer': answer})
"""
        ),
        "\n```{exercise} Scale\n:label: toy-scale\n\nDouble it.\n```\n",
        "\n```{solution-start} toy-scale\n:class: dropdown\n```\n\nA secret.\n",
        cell("secret = 2 * answer"),
        "\n```{solution-end}\n```\n\nThe end.\n",
    ]
)

FILES = {
    "_toc.yml": (
        "format: jb-book\nroot: book/index\nparts:\n- caption: Toy\n  numbered: true\n"
        "  chapters:\n  - file: book/toy/model\n  - file: book/toy/result\n"
    ),
    "book/index.md": "# Toy\n\n```{bibliography}\n```\n",
    "book/toy/model.md": MODEL,
    "book/toy/result.md": RESULT,
    "data/scale.txt": "10",
    "data/published/toy/result.csv": (
        "id,paper,source,quantity,published,rule,expected,note\n"
        "answer,berndt,Table 1,=The answer,60,digits,reproduced,\n"
    ),
    "lib/bailouts/solvers/toy.py": (
        "from bailouts.cache import compiled\n\n@compiled\ndef double(x):\n    return 2 * x\n"
    ),
}


class ToyBook:
    def __init__(self, root):
        self.root = root
        skip = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(bailouts.__file__).parent, root / "lib" / "bailouts", ignore=skip)
        shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
        shutil.copy(ROOT / "_config.yml", root)
        for name, text in FILES.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text, "utf-8")
        entry = "@misc{berndt2019, author={Berndt, Antje}, title={The Decline}, year={2019}}"
        (root / "book" / "references.bib").write_text(entry, "utf-8")

    def start(self, *arguments, program="bailouts"):
        env = {name: value for name, value in os.environ.items() if "BAILOUTS" not in name}
        return subprocess.Popen(
            [Path(sys.executable).with_name(program), *map(str, arguments)],
            cwd=self.root,
            env=env | {"PYTHONPATH": str(self.root / "lib")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            # A shell's background job ignores interrupts, and its children would inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def command(self, *arguments, fails=False, **options):
        process = self.start(*arguments, **options)
        said = process.communicate(timeout=600)[0]
        assert process.returncode == (1 if fails else 0), said
        return said

    def edit(self, name, old, new):
        text = (self.root / name).read_text("utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new), "utf-8")

    def line_of(self, name, text):
        lines = (self.root / name).read_text("utf-8").split("\n")
        return f"{name}:{next(n for n, line in enumerate(lines, 1) if text in line)}:"

    def executions(self):
        """What has executed since the last call."""
        log = self.root / "executions.log"
        names = sorted(log.read_text().split()) if log.exists() else []
        log.unlink(missing_ok=True)
        return names

    def page(self, name="result"):
        html = (self.root / f"_build/html/book/toy/{name}.html").read_text("utf-8")
        return re.sub(r"<[^>]+>", "", html)

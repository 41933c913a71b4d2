"""A run with ``-p`` or ``--use`` is one economy, or says where it is not."""

import json

import nbclient
import nbformat
import pytest

from bailouts.cli import main
from toy_book import HEADER, ToyBook, cell

ECONOMY = """
from dataclasses import dataclass

@dataclass(frozen=True)
class Rules:
    cap: int = 3

@dataclass(frozen=True)
class Parameters(Rules):
    pi: float = 0.5
    beta: float = 9 / 10  # discount factor
    nodes: tuple = (1, 2)

def solve(p):
    return f"<{p.pi} {p.beta} {p.cap} {p.nodes!r}>"
"""
POLICY = """
from bailouts import chapter

model = chapter("bank/model")
par = model.Parameters(pi=pi)
baseline = par == model.Parameters()
print(model.solve(par), model.solve(model.Parameters()), repr(sizes), baseline)
fixed = model.Parameters(cap=1)
"""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = ToyBook(tmp_path_factory.mktemp("book")).root
    (root / "book/bank").mkdir()
    (root / "book/toy/model.md").write_text(HEADER + "# Another model\n" + cell("x = 1", "model"))
    pages = {
        "model": cell("pi = 0.5", "parameters") + cell(ECONOMY, "model"),
        "policy": cell("pi = 0.5\nsizes = (2, 3)", "parameters") + cell(POLICY),
    }
    pages["model"] += cell("print(solve(Parameters(pi=pi)))")
    for name, cells in pages.items():
        (root / f"book/bank/{name}.md").write_text(f"{HEADER}# Bank\n{cells}")
    return root


@pytest.fixture
def command(root, monkeypatch, capsys):
    monkeypatch.chdir(root)
    monkeypatch.setenv("BAILOUTS_CACHE", str(root / "cache"))

    def call(*arguments, status=0):
        assert main(list(map(str, arguments))) == status, capsys.readouterr()
        return capsys.readouterr()

    return call


def shown(path):
    cells = nbformat.read(path, as_version=4).cells
    return "".join(out.get("text", "") for cell in cells for out in cell.get("outputs", ()))


def edited_fork(command, folder, old, new):
    command("fork", "bank/model", folder)
    path = folder / "model.ipynb"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


def test_p_reaches_every_field_with_the_type_that_was_typed(command, root):
    settings = {"sizes": "(4, 8)", "beta": "1", "cap": "7", "bank/model:nodes": "[5]"}
    said = command("run", "bank/policy", *(w for pair in settings.items() for w in ("-p", *pair)))
    economy = "<0.5 1.0 7 [5]>"
    assert shown(root / "_build/runs/bank/policy.ipynb") == f"{economy} {economy} (4, 8) True\n"
    assert "beta is 1.0, as the default in bank/model" in said.out
    assert "-p cap does not reach where it is set outright: book/bank/policy.md:" in said.err
    command("run", "bank/model", "-p", "nodes", "(6,)")
    assert shown(root / "_build/runs/bank/model.ipynb") == "<0.5 0.9 3 (6,)>\n"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (("gamma", "1"), "has no parameter 'gamma'. It has: pi, sizes, cap, beta, nodes."),
        (("beta", "high"), "beta must be a number"),
        (("sizes", "(4, 8"), "sizes cannot be read"),
    ],
)
def test_a_bad_setting_is_refused_before_the_run(command, setting, message):
    assert message in command("run", "bank/policy", "-p", *setting, status=1).err


def test_use_carries_a_fork_s_default_into_every_cell_and_names_the_fork(command, tmp_path):
    fork = edited_fork(command, tmp_path, "pi: float = 0.5", "pi: float = 0.7")
    output = tmp_path / "policy.ipynb"
    said = command("run", "bank/policy", "--use", "bank/model", fork, "--output", output)
    assert shown(output) == "<0.7 0.9 3 (1, 2)> <0.7 0.9 3 (1, 2)> (2, 3) True\n"
    assert str(fork) in said.out and str(fork) in output.read_text()
    assert said.err.count("pi is 0.5 in the parameters cell and 0.7 in Parameters") == 1


def test_a_fork_s_own_run_says_when_it_is_not_the_model_that_others_load(command, tmp_path):
    fork = edited_fork(command, tmp_path, '"pi = 0.5"', '"pi = 0.6"')
    notebook = nbformat.read(fork, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("def solve(p):\n    return 0"))
    nbformat.write(notebook, fork)
    for said in (command("run", fork).err, json.dumps(nbclient.execute(notebook))):
        assert said.count("pi is 0.6 in the parameters cell and 0.5 in Parameters") == 1
        assert said.count("redefines") == said.count("redefines solve") == 1


def test_a_use_without_effect_gets_a_warning(command, tmp_path):
    command("fork", "toy/model", tmp_path)
    said = command("run", "bank/policy", "--use", "toy/model", tmp_path / "model.ipynb")
    assert "never loads the model of toy/model" in said.err
    assert "are those of toy/model" in said.err


def test_forks_of_different_chapters_never_share_a_file(command, tmp_path):
    first = edited_fork(command, tmp_path, "discount factor", "my work")
    for options in ([], ["--force"]):
        assert "toy-model.ipynb" in command("fork", "toy/model", tmp_path, *options).out
    assert "my work" in first.read_text()
    assert "toy-model.ipynb exists" in command("fork", "toy/model", tmp_path, status=1).err

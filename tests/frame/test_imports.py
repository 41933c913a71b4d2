"""What imports what: inside the library, from outside it, and by the paths of earlier releases."""

import ast
import graphlib
import importlib
import importlib.metadata
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bailouts
from bailouts._aliases import MOVED, homes
from bailouts.chapters import contents
from toy_book import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
FILES = {
    ".".join(file.relative_to(ROOT / "lib").with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "lib").rglob("*.py")
}


def imports(node):
    """Every dotted name that is imported at run time, in functions too."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def imports_in(files):
    return {name for file in files for name in imports(ast.parse(file.read_bytes()))}


def library_imports(module):
    named = (n if n in FILES else n.rpartition(".")[0] for n in imports_in([FILES[module]]))
    return {name for name in named if name in FILES} - {module}


@pytest.mark.parametrize("depth", [None, 2], ids=["modules", "packages"])
def test_no_import_runs_in_a_circle(depth):
    def group(module):
        return ".".join(module.split(".")[:depth])

    order = graphlib.TopologicalSorter()
    for module in FILES:
        order.add(group(module), *set(map(group, library_imports(module))) - {group(module)})
    order.prepare()


def test_running_chapters_lies_below_writing_pages_and_the_command_line_above_both():
    def importers(package):
        users = [m for m in FILES if any(n.startswith(package) for n in library_imports(m))]
        return {module.split(".")[1] for module in users}

    assert importers("bailouts.cli") == {"cli"}
    assert importers("bailouts.publish") & {"chapters", "cache", "batch", "page", "cli"} == {"cli"}


def undeclared(names, requirements):
    declared = {canonicalize_name(Requirement(line).name) for line in requirements}
    providers = importlib.metadata.packages_distributions()
    packages = {name.partition(".")[0] for name in names} - {"bailouts", *sys.stdlib_module_names}
    return sorted(
        package
        for package in packages
        if declared.isdisjoint(map(canonicalize_name, providers.get(package, [package])))
    )


def test_every_package_that_the_library_or_a_chapter_imports_is_declared():
    cells = [page.statements(cell) for page in contents.pages() for cell in page.cells]
    names = {name for cell in cells for statement in cell for name in imports(statement)}
    extras = {k: v for k, v in PROJECT["optional-dependencies"].items() if k != "test"}
    declared = sum(extras.values(), PROJECT["dependencies"])
    assert undeclared(names | imports_in(FILES.values()), declared) == []


def test_every_package_that_a_test_imports_is_declared():
    files = list((ROOT / "tests").rglob("*.py"))
    # The benchmarks say how to install their peers, some of which need an environment of their own.
    names = imports_in(file for file in files if "benchmarks" not in file.parts)
    own = {name for file in files for name in (file.stem, file.parent.name)}
    names = {name for name in names if name.partition(".")[0] not in own}
    extras = PROJECT["optional-dependencies"]
    declared = PROJECT["dependencies"] + extras["test"] + extras["pdf"]
    assert undeclared(names, declared) == []


def in_a_new_process(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_version_comes_without_any_heavy_import():
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    said = in_a_new_process(code + "from bailouts.cli import main; main(['--version'])")
    assert said[:2] == ["bailouts", PROJECT["version"]]
    assert {"numpy", "pandas", "numba", "jupytext", "matplotlib", "sympy"}.isdisjoint(said)


def test_loading_and_caching_a_model_import_no_compiler_and_no_plots():
    said = in_a_new_process("import sys; from bailouts import cached, chapter; print(*sys.modules)")
    assert {"pandas", "numba", "matplotlib", "sympy", "papermill"}.isdisjoint(said)


def test_the_package_exports_its_main_names():
    assert bailouts.cached is importlib.import_module("bailouts.cache").cached
    assert all(getattr(bailouts, name) and name in dir(bailouts) for name in bailouts.__all__)
    assert not hasattr(bailouts, "absent")


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_very_same_objects(old):
    package, _, last = old.rpartition(".")
    by_attribute = getattr(importlib.import_module(package), last)
    assert by_attribute is importlib.import_module(old)
    home = importlib.import_module(homes(old)[0])
    names = [name for name in vars(home) if not name.startswith("_")]
    assert names and all(getattr(by_attribute, name) is getattr(home, name) for name in names)

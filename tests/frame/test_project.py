import re
import tomllib
from importlib import import_module

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from bailouts.cache import library
from toy_book import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_the_conda_environment_has_the_package_s_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    (pip,) = (entry["pip"] for entry in listed if isinstance(entry, dict))
    assert "python=3.11" in listed
    assert [line for line in pip if not line.startswith("-")] == PROJECT["dependencies"]


def test_every_dependency_is_pinned_within_its_range():
    pins = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    for line in sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"]):
        wanted = Requirement(line)
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), line


def test_solvers_know_nothing_of_readers_or_chapters():
    reached = library.reachable(name for name in library.modules() if ".solvers." in name)
    others = ("bailouts.data", "bailouts.page", "bailouts.publish", "bailouts.batch")
    assert "bailouts.cache.jit" in reached
    assert [name for name in reached if name.startswith(others)] == []


def test_the_api_page_lists_every_solver_with_public_names():
    page = (ROOT / "book/reference/api.md").read_text("utf-8")
    listed = [import_module(name) for name in re.findall(r"automodule:: (\S+)", page)]
    documented = {name for module in listed for name in getattr(module, "__all__", vars(module))}
    solvers = [import_module(name) for name in library.modules() if ".solvers." in name]
    public = {name for module in solvers for name in getattr(module, "__all__", ())}
    assert "time_iteration" in public
    assert public - documented == set()

"""The package, installed away from the checkout, must do all that the checkout does."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from toy_book import ROOT


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", ROOT)
    return next((folder / "dist").glob("*.whl"))


def from_git(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git repository")
    return f"git+{ROOT.as_uri()}"


def listing(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("origin", [from_wheel, from_git])
def test_an_installed_copy_builds_runs_and_forks_and_writes_nothing_into_itself(origin, tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    python, command = (tmp_path / "env" / "bin" / name for name in ("python", "bailouts"))
    site = next((tmp_path / "env").glob("lib/*/site-packages"))
    # The dependencies are borrowed. The checkout is not, because its own .pth file is not read.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    install = ["install", "--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    call(python, "-I", "-m", "pip", *install, origin(tmp_path), cwd=tmp_path)

    work = tmp_path / "mon dossier é"
    work.mkdir()
    env = {name: value for name, value in os.environ.items() if "BAILOUTS" not in name}
    env.pop("PYTHONPATH", None)
    here = {"cwd": work, "env": env | {"HOME": str(work), "XDG_CACHE_HOME": str(work / "cache")}}
    package = Path(call(python, "-c", "import bailouts; print(bailouts.__file__)", **here)).parent
    assert package == site / "bailouts"
    before = listing(package)
    if origin is from_wheel:
        content = [f.relative_to(ROOT) for top in ("book", "data") for f in listing(ROOT / top)]
        visible = [f for f in content if not any(part.startswith(".") for part in f.parts)]
        assert [f for f in visible if package / "content" / f not in before] == []

    # A key must not depend on where the dependencies lie.
    key = "import bailouts.cache as c, numpy, pandas, tqdm; "
    key += "print(c.fingerprint(lambda: (numpy.ndarray, pandas.Series, tqdm.tqdm)))"
    assert call(python, "-c", key, **here) == call(sys.executable, "-c", key)

    call(command, "build", "two-period/economy", **here)
    call(command, "run", "two-period/economy", **here)
    call(command, "fork", "two-period/economy", "my fork", **here)
    assert (work / "_build/preview/html/book/two-period/economy.html").exists()
    assert (work / "_build/runs/two-period/economy.ipynb").exists()
    assert (work / "my fork/economy.ipynb").exists()
    assert listing(package) == before

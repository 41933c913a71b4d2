"""Does what book/reference/forking.md says, block by block, in a copy of the book."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

from bailouts.paths import cache_folder
from toy_book import ROOT


def apply(diff, root):
    lines = diff.splitlines()
    old, new = ("\n".join(line[1:] for line in lines if line[0] == sign) for sign in "-+")
    file = root / "_toc.yml"
    if "file:" not in old:
        file, old, new = (
            root / "my-work/economy.ipynb",
            json.dumps(old)[1:-1],
            json.dumps(new)[1:-1],
        )
    assert file.read_text("utf-8").count(old) == 1
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")


def pictures(path):
    cells = nbformat.read(path, as_version=4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", ())]
    return [data["image/png"] for data in outputs if "image/png" in data]


def test_the_guide_works_as_written(tmp_path, html):
    root = tmp_path / "le livre à moi"
    for folder in ("book", "data"):
        shutil.copytree(ROOT / folder, root / folder)
    for file in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / file, root)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "BAILOUTS_CACHE": str(cache_folder())}
    guide = (ROOT / "book/reference/forking.md").read_text("utf-8")
    said = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", guide, re.DOTALL):
        if language == "diff":
            apply(block, root)
            continue
        shell = {"bash": "bash", "python": sys.executable}[language]
        done = subprocess.run(
            [shell, "-c", block], cwd=root, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, block + done.stderr
        said += done.stdout + done.stderr

    assert "leverage falls from" in said
    assert "bank_value" in re.search("No longer holds: .*", said)[0]
    assert pictures(root / "my-work/economy-run.ipynb") != pictures(root / "my-work/economy.ipynb")
    original = html / "_sources/book/two-period/policy.ipynb"
    assert pictures(root / "my-work/policy.ipynb") != pictures(original)
    page = (root / "_build/preview/html/book/two-period/partial-rescue.html").read_text("utf-8")
    assert page.count("<img") >= len(pictures(root / "my-work/economy-run.ipynb")) > 0

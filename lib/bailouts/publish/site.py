"""From executed chapters to HTML.

Jupyter Book works on a fresh copy of the sources in which each chapter already has its outputs.
It therefore executes nothing, and keeps no memory that could hide a broken reference.
"""

import base64
import copy
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import yaml

from bailouts.chapters.source import BookError
from bailouts.paths import book_root

_BIBLIOGRAPHY = "# Bibliography\n\n```{bibliography}\n```\n"
_LINK_TO_ABSENT_PAGE = re.compile(
    r"unknown document|undefined label|(equation|target|label .*) not found"
)


def write_site(notebooks: Mapping[str, Any], folder: Path, preview: bool) -> None:
    """Write ``folder/html``. A preview has only these pages, and may link to absent ones."""
    html, staging = folder / "html", folder.resolve() / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    try:
        _stage(notebooks, staging, preview)
        _run_jupyter_book(staging, notebooks, preview)
        if html.exists():
            html.rename(staging / "previous")
        (staging / "_build" / "html").rename(html)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _stage(notebooks: Mapping[str, Any], staging: Path, preview: bool) -> None:
    root = book_root()
    for file in [*root.glob("_*.yml"), *(root / "book").rglob("*")]:
        if file.is_file():
            staged = staging / file.relative_to(root)
            staged.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, staged)
    for name, notebook in notebooks.items():
        (staging / "book" / f"{name}.md").unlink(missing_ok=True)
        _write_page(notebook, staging / "book" / f"{name}.ipynb")
    config = yaml.safe_load((staging / "_config.yml").read_text("utf-8"))
    extensions = config.get("sphinx", {}).get("extra_extensions", [])
    extensions[:] = [name for name in extensions if name != "bailouts.cli.takeover"]
    config["execute"] = {"execute_notebooks": "off"}
    sources = sorted(staging.glob("book/**/*.bib"))
    config["bibtex_bibfiles"] = [source.relative_to(staging).as_posix() for source in sources]
    (staging / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    if preview:
        (staging / "preview.md").write_text("# Preview\n\n```{tableofcontents}\n```\n", "utf-8")
        chapters = [{"file": f"book/{name}"} for name in notebooks]
        if "reference/bibliography" not in notebooks:
            (staging / "bibliography.md").write_text(_BIBLIOGRAPHY, "utf-8")
            chapters.append({"file": "bibliography"})
        contents = {"format": "jb-book", "root": "preview", "chapters": chapters}
        contents["options"] = {"numbered": True}  # type: ignore[assignment]
        (staging / "_toc.yml").write_text(yaml.safe_dump(contents), "utf-8")


def _write_page(notebook: Any, path: Path) -> None:
    """A page may be a plain notebook, such as a fork. Keep its pictures in sight."""
    notebook = copy.deepcopy(notebook)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for cell in notebook.cells:
        for name, bundle in cell.pop("attachments", {}).items():
            file = path.with_name(f"{path.stem}-{Path(name).name}")
            file.write_bytes(base64.b64decode(next(iter(bundle.values()))))
            cell.source = cell.source.replace(f"(attachment:{name})", f"({file.name})")
        for output in cell.get("outputs", ()):
            glued = output.get("metadata", {}).get("scrapbook")
            if glued and len(output["data"]) > 1 and f"}} {glued['name']}" not in prose:
                prefix = output["metadata"].pop("scrapbook")["mime_prefix"]
                output["data"] = {k.removeprefix(prefix): v for k, v in output["data"].items()}
    nbformat.write(notebook, path)


def _run_jupyter_book(staging: Path, notebooks: Mapping[str, Any], preview: bool) -> None:
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    done = subprocess.run(
        [*command, "build", str(staging), "--nitpick", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"NO_COLOR": "1", "PYTHONUTF8": "1"},
    )
    log = re.sub(r"\x1b\[[0-9;]*m", "", done.stderr).replace(f"{staging}{os.sep}", "")
    for name in notebooks:
        if (book_root() / "book" / f"{name}.md").exists():
            log = re.sub(rf"({re.escape(name)})\.ipynb(\.rst)?", r"\1.md", log)
    if done.returncode:
        raise BookError(f"Jupyter Book stopped:\n{log[-4000:]}")
    faults = [line for line in log.splitlines() if re.search(r"\b(WARNING|ERROR|CRITICAL):", line)]
    if preview:
        for link in filter(_LINK_TO_ABSENT_PAGE.search, faults):
            print(f"Not in this preview: {link.replace('WARNING: ', '')}")
        faults = [line for line in faults if not _LINK_TO_ABSENT_PAGE.search(line)]
    if faults:
        raise BookError("The pages have faults:\n" + "\n".join(faults))

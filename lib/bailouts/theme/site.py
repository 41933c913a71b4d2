"""The site's fonts and index, and the scripts that it does without."""

import shutil
from importlib.resources import files
from pathlib import Path
from typing import Any

FONTS = {
    "serif.ttf": ("fontpkg_source_serif_4", "files/SourceSerif4[opsz,wght].ttf"),
    "serif-italic.ttf": ("fontpkg_source_serif_4", "files/SourceSerif4-Italic[opsz,wght].ttf"),
    "serif-licence.txt": ("fontpkg_source_serif_4", "LICENSE"),
    "sans.ttf": ("font_source_sans_pro", "files/SourceSansPro-Regular.ttf"),
    "sans-italic.ttf": ("font_source_sans_pro", "files/SourceSansPro-It.ttf"),
    "sans-bold.ttf": ("font_source_sans_pro", "files/SourceSansPro-Semibold.ttf"),
    "sans-licence.txt": ("font_source_sans_pro", "files/LICENSE.txt"),
}


def _copy_fonts(app: Any, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html":
        folder = Path(app.outdir) / "_static" / "fonts"
        folder.mkdir(parents=True, exist_ok=True)
        for name, (package, file) in FONTS.items():
            shutil.copyfile(str(files(package) / file), folder / name)


def _drop_thebe(app: Any, page: str, template: str, context: dict, tree: Any) -> None:
    """Jupyter Book always loads Thebe, which needs a network, and declares its constants twice."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            file
            for file in context[kind]
            if "thebe" not in f"{file.filename} {file.attributes.get('body', '')}".lower()
        ]


def _index_subjects_only(app: Any, env: Any) -> None:
    entries = env.get_domain("index").entries
    for page in [page for page in entries if page.endswith("reference/api")]:
        entries[page] = []


def register(app: Any) -> None:
    """Connect the steps to the build."""
    app.connect("env-updated", _index_subjects_only)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _copy_fonts)

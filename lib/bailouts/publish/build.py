"""The whole build: chapters, then the scorecard, then the pages."""

from collections.abc import Sequence
from pathlib import Path

from bailouts.cache.files import write_if_changed
from bailouts.chapters import contents
from bailouts.chapters.runner import Run, RunFailed, execute
from bailouts.chapters.schedule import run_all
from bailouts.chapters.source import BookError, Source, read
from bailouts.paths import build_folder
from bailouts.publish import scorecard
from bailouts.publish.export import refuse_to_overwrite, write_notebook
from bailouts.publish.labels import book_labels
from bailouts.publish.pdf.link import link_to_pdf
from bailouts.publish.plain_notebook import plain_notebook
from bailouts.publish.run_notebook import default_path, write_run
from bailouts.publish.site import write_site


def build(names: Sequence[str], profile: str, output: Path | None, jobs: int) -> Path:
    """Build the book, or a preview of the named pages. Return the front page."""
    pages = [read(name) for name in names] if names else contents.pages()
    if outside := [page.name for page in pages if Path(page.name).is_absolute()]:
        raise BookError(f"{outside[0]} is not in the book/ folder. Copy it there to build it.")
    folder = output or (build_folder() / "preview" if names else build_folder())
    _spare_other_files(folder)
    chapters = [page for page in pages if page.cells]
    done = run_all(chapters, lambda chapter: _execute(chapter, profile), jobs)
    runs = {page.name: run for page, run in zip(chapters, done, strict=True)}
    rows = scorecard.rows_of(runs)
    _spare_other_files(folder)  # Again, since the chapters may have taken an hour.
    write_if_changed(folder / "scorecard.csv", scorecard.as_csv(rows))
    for row in rows:
        if row["verdict"] != row["expected"]:
            print(
                f"Scorecard: {row['chapter']}, {row['id']} is now '{row['verdict']}' "
                f"(published {row['published']}, computed {row['computed']})"
            )
    print("Writing the pages", flush=True)
    notebooks = {page.name: page.notebook for page in pages}
    notebooks |= {page.name: runs[page.name].notebook(page) for page in chapters}
    write_site(notebooks, folder, preview=bool(names))
    labels = book_labels()
    for page in pages:
        # The theme's download button points here, at a file that would hold raw MyST.
        download = folder / "html" / "_sources" / "book" / f"{page.name}.ipynb"
        write_notebook(download, plain_notebook(page, notebooks[page.name], labels))
    link_to_pdf(folder)
    return folder / "html" / "index.html"


def _execute(chapter: Source, profile: str) -> Run:
    try:
        return execute(chapter, profile)
    except RunFailed as failure:
        write_run(path := default_path(chapter), chapter, failure.run, finished=False)
        failure.args = (f"{failure}\nThe notebook as far as that cell is {path}",)
        raise


def _spare_other_files(folder: Path) -> None:
    """A build replaces the pages and the scorecard, so they must be an earlier build's."""
    html, scores = folder / "html", folder / "scorecard.csv"
    refuse_to_overwrite([html / "index.html", scores], force=True)
    if html.is_dir() and any(html.iterdir()) and not (html / ".buildinfo").exists():
        raise BookError(f"{html} holds files that no build wrote. Choose another --output.")
    if scores.exists() and not scorecard.is_scorecard(scores.read_bytes()):
        raise BookError(f"No build wrote {scores}. Move it, or choose another --output.")

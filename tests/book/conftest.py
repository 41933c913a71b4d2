import pytest

from bailouts.chapters import contents
from bailouts.chapters.runner import execute
from bailouts.paths import build_folder
from bailouts.publish.build import build


@pytest.fixture(scope="session")
def html():
    """The built book. `make test` has just built it; a bare `pytest` builds it if it is absent."""
    folder = build_folder() / "html"
    if not (folder / "book" / "reference" / "scorecard.html").exists():
        build([], "default", None, jobs=2)
    return folder


@pytest.fixture(scope="session")
def runs():
    """Each chapter with its papermill run, which is the build's own unless that is out of date."""
    return {page.name: (page, execute(page)) for page in contents.pages() if page.cells}

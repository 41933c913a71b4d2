import os

import pytest

from bailouts.chapters import contents
from bailouts.chapters.runner import execute
from bailouts.paths import build_folder
from bailouts.publish.build import build
from browser import chromium, chromium_path


@pytest.fixture(scope="module")
def browser():
    if not chromium_path():
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("no Chromium or Chrome on the PATH, and BAILOUTS_CHROMIUM is not set")
    with chromium() as browser:
        yield browser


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

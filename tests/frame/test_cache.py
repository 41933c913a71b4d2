import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts import chapter
from bailouts.cache import Store, cached, fingerprint, load_source, store
from bailouts.chapters.source import BookError
from toy_book import HEADER, cell

LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
NESTED = st.recursive(
    LEAVES, lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner)
)


@pytest.fixture(autouse=True, scope="module")
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BAILOUTS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@given(NESTED)
def test_plain_values_come_back_as_they_went_in(value):
    Store("test").save("key", {"value": value})
    assert repr(Store("test").load("key")) == repr({"value": value})


@given(NESTED, NESTED)
def test_different_values_have_different_keys(first, second):
    assert (fingerprint(first) == fingerprint(second)) == (repr(first) == repr(second))


def test_tables_keep_their_labels_and_types():
    index = pd.MultiIndex.from_product([["a", "b"], [1, 2]], names=["firm", None])
    dates = pd.date_range("2008-09-15", periods=4)
    frame = pd.DataFrame({"x": [0.1, np.nan, 2, 3], "name": list("pqrs"), "date": dates}, index)
    Store("test").save("key", [frame, frame["x"]])
    back = Store("test").load("key")
    pd.testing.assert_frame_equal(back[0], frame)
    pd.testing.assert_series_equal(back[1], frame["x"])


def test_nothing_is_pickled():
    with pytest.raises(TypeError, match="Cannot store"):
        Store("test").save("key", {"value": np.array([object()])})


@given(st.floats(0, 1, exclude_max=True), st.booleans())
def test_damage_never_changes_an_answer(where, cut):
    entries = Store("test")
    entries.save("key", np.arange(50.0))
    content = bytearray(entries.path("key").read_bytes())
    at = int(where * len(content))
    content[at] ^= 0x10
    entries.path("key").write_bytes(content[:at] if cut else content)
    back = entries.load("key")
    assert back is None or np.array_equal(back, np.arange(50.0))


def test_an_entry_of_another_format_is_not_misread(monkeypatch):
    Store("test").save("key", 1.0)
    with np.load(Store("test").path("key")) as archive:
        assert json.loads(archive["header"].tobytes())["format"] == 1
    monkeypatch.setattr(store, "FORMAT_VERSION", 2)
    assert Store("test").load("key") is None


MODEL = """
from dataclasses import dataclass
import numpy as np

SCALE = 2.0

@dataclass(frozen=True)
class Parameters:
    beta: float = 0.9

    @property
    def rate(self):
        return 1 / self.beta

def inner(x, power=2):
    return [np.exp(SCALE * item) ** power for item in x]

def unused():
    return 1

def solve(p=Parameters()):
    '''Words.'''
    return inner([p.rate])
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("SCALE = 2.0", "SCALE = 2.5", True),
        ("np.exp", "np.log", True),
        ("power=2", "power=3", True),
        ("1 / self", "2 / self", True),
        ("= 0.9", "= 0.8", True),
        ("return 1\n", "return 2\n", False),
        ("Words.", "Other words.", False),
        ("def inner", "# A comment.\n\n\ndef inner", False),
    ],
)
def test_a_key_follows_the_code_that_is_reached(old, new, matters):
    before, after = load_source(MODEL), load_source(MODEL.replace(old, new))
    assert (fingerprint(before.solve) != fingerprint(after.solve)) == matters


def test_a_file_argument_is_keyed_by_its_contents(tmp_path):
    read = cached(load_source("def read(path):\n    return path.read_text()").read)
    file = tmp_path / "input.txt"
    for text in ("one", "two"):
        file.write_text(text)
        assert read(file) == text


def test_chapter_runs_model_cells_only_and_follows_edits_to_what_it_imports(tmp_path):
    inner, outer = tmp_path / "inner é.md", tmp_path / "outer.md"
    code = f"from bailouts import chapter\ninner = chapter({str(inner)!r})"
    outer.write_text(HEADER + cell(code, "model") + cell("raise SystemExit"), "utf-8")
    for beta in (0.9, 0.5):
        inner.write_text(HEADER + cell(MODEL.replace("0.9", str(beta)), "model"), "utf-8")
        assert dataclasses.asdict(chapter(outer).inner.Parameters()) == {"beta": beta}
    assert chapter(outer) is chapter(outer)


def test_a_model_error_points_at_the_chapter_line(tmp_path):
    path = tmp_path / "broken.md"
    path.write_text(HEADER + "\nWords.\n" + cell("x = 1\ny = x / 0", "model"), "utf-8")
    with pytest.raises(ZeroDivisionError) as caught:
        chapter(path)
    assert path.read_text().split("\n")[caught.traceback[-1].lineno] == "y = x / 0"


def test_chapter_refuses_a_page_without_a_model_and_a_model_that_imports_itself(tmp_path):
    path = tmp_path / "page.md"
    path.write_text(HEADER + cell("x = 1"), "utf-8")
    with pytest.raises(BookError, match="no cell tagged 'model'"):
        chapter(path)
    code = f"from bailouts import chapter\nchapter({str(path)!r})"
    path.write_text(HEADER + cell(code, "model"), "utf-8")
    with pytest.raises(BookError, match="imports itself"):
        chapter(path)

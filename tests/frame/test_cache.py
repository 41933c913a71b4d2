import datetime
import errno
import json
import os
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import given
from hypothesis import strategies as st

from bailouts import solve_many
from bailouts.cache import Store, archive, cached, compiled, fingerprint, upkeep
from bailouts.cli import main
from bailouts.notices import BookWarning
from bailouts.paths import cache_folder

LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
NESTED = st.recursive(
    LEAVES, lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner)
)


pytestmark = pytest.mark.usefixtures("private_cache")


@given(NESTED)
def test_plain_values_come_back_as_they_went_in(value):
    Store("test").save("key", {"value": value})
    assert repr(Store("test").load("key")) == repr({"value": value})


@given(NESTED, NESTED)
def test_different_values_have_different_keys(first, second):
    assert (fingerprint(first) == fingerprint(second)) == (repr(first) == repr(second))


def awkward_table():
    days = pd.date_range("2008-09-15", periods=3, freq="B", name="day")
    columns = {
        "float32": np.float32([0.1, np.nan, 2]),
        "text": ["p", None, "r"],
        "objects": pd.Series(["p", None, 3], days, object),
        "all text objects": pd.Series(list("pqr"), days, object),
        "nullable": pd.array([1, None, 3], "Int64"),
        "flags": pd.array([True, None, False], "boolean"),
        "strings": pd.array(["a", None, "c"], "string"),
        "rating": pd.Categorical(["B", None, "AAA"], ["C", "B", "AAA"], ordered=True),
        "bins": pd.cut([1.0, 2.0, 3.0], 2),
        "zoned": days.tz_localize("America/New_York"),
        "quarter": days.to_period("Q"),
        "span": days - days[0],
    }
    frame = pd.DataFrame(columns, days).rename_axis(columns="what")
    frame.attrs = {"source": "mine.csv", "dropped": pd.DataFrame({"rows": [3]}), "on": days[0]}
    return frame


def assert_same(one, other):
    assert type(one) is type(other)
    exact = {"check_exact": True, "check_index_type": True}
    if isinstance(one, pd.DataFrame):
        pd.testing.assert_frame_equal(one, other, check_column_type=True, **exact)
        assert_same(one.attrs, other.attrs)
    elif isinstance(one, pd.Series):
        pd.testing.assert_series_equal(one, other, **exact)
        assert_same(one.attrs, other.attrs)
    elif isinstance(one, dict):
        assert_same(list(one.items()), list(other.items()))
    elif isinstance(one, list | tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        assert repr(one) == repr(other) and np.isfortran(np.asarray(one)) == np.isfortran(
            np.asarray(other)
        )


@pytest.mark.parametrize(
    "make",
    [
        awkward_table,
        lambda: awkward_table().iloc[:0],
        lambda: awkward_table().set_index(["rating", "quarter"], append=True),
        lambda: awkward_table().set_index("bins")["nullable"].rename(("a", 1)),
        lambda: pd.DataFrame(np.eye(2), columns=["same", "same"]),
        lambda: pd.DataFrame(np.eye(2), pd.period_range("2008", periods=2, freq="Q")),
        lambda: [np.float64(0.1), np.float32(0.1), np.int8(3), np.True_, 1j, None, b"x"],
        lambda: {np.int64(1): np.datetime64("2008-09-15"), (1, 2): datetime.date(2008, 9, 15)},
        lambda: [np.asfortranarray(np.arange(900.0).reshape(30, 30)), np.arange(9000)[::3]],
        lambda: np.ma.masked_less([1.0, -1.0], 0),
        lambda: None,
    ],
)
def test_a_hit_equals_a_miss_and_the_plain_call(make, capsys):
    solve = cached(lambda: print("miss") or make())
    assert_same(solve(), make())
    assert_same(solve(), make())
    assert capsys.readouterr().out == "miss\n"


def test_nothing_is_pickled():
    with pytest.raises(TypeError, match="Cannot store"):
        Store("test").save("key", {"value": np.array([object()])})


@given(st.floats(0, 1, exclude_max=True), st.booleans(), st.booleans())
def test_damage_never_changes_an_answer(where, cut, in_shared_array):
    entries, value = Store("solutions"), np.arange(600.0)
    entries.save("key", value)
    assert np.array_equal(entries.load("key"), value)
    file = archive.shared_files(entries.path("key"))[0] if in_shared_array else entries.path("key")
    content = bytearray(file.read_bytes())
    at = int(where * len(content))
    content[at] ^= 0x10
    file.write_bytes(content[:at] if cut else content)
    back = entries.load("key")
    assert back is None or np.array_equal(back, value)


def test_an_entry_of_a_later_format_is_not_misread(monkeypatch):
    Store("test").save("key", 1.0)
    with np.load(Store("test").path("key")) as stored:
        assert json.loads(stored["header"].tobytes())["format"] == 2
    monkeypatch.setattr(archive, "FORMAT_VERSION", 1)
    assert Store("test").load("key") is None


def test_an_entry_of_format_1_opens_whole():
    labels = [["firm", [{"list": ["a", "b"]}, "str"]]]
    column = [{"array": 0}, "float64"]
    frame = {"frame": [[[None, [{"list": ["x"]}, "str"]]], labels, [column]]}
    value = {"tuple": [frame, {"series": ["x", labels, column]}]}
    header = json.dumps({"format": 1, "key": "old", "arrays": 1, "value": value}).encode()
    Store("test").save("old", None)
    np.savez(Store("test").path("old"), [0.5, 2.0], header=np.frombuffer(header, np.uint8))
    expected = pd.DataFrame({"x": [0.5, 2.0]}, pd.Index(["a", "b"], name="firm"))
    assert_same(Store("test").load("old"), (expected, expected["x"]))


def test_a_result_that_cannot_be_stored_is_returned_with_one_warning():
    with pytest.warns(BookWarning, match="is not cached. Cannot store a range") as said:
        assert [cached(lambda n: range(n))(n) for n in (2, 3)] == [range(2), range(3)]
    assert len(said) == 1


def refuse_writes(monkeypatch, code):
    """Tests may run as root, whom no permission stops."""

    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    for owner, name in ((os, "replace"), (os, "utime"), (os, "unlink"), (FileLock, "acquire")):
        monkeypatch.setattr(owner, name, refuse)


def logged(x, start=None):
    print("solving", x)
    return np.full(1000, x)


@pytest.mark.parametrize("code", [errno.EROFS, errno.ENOSPC], ids=["read-only", "full"])
def test_a_cache_that_cannot_be_written_serves_hits_and_loses_no_result(code, monkeypatch, capsys):
    cached(logged)(1.0), solve_many(logged, [1.0])
    refuse_writes(monkeypatch, code)
    capsys.readouterr()
    with warnings.catch_warnings(action="error"):
        assert cached(logged)(1.0)[0] == solve_many(logged, [1.0])[0][0] == 1.0
    assert capsys.readouterr().out == ""
    with pytest.warns(BookWarning, match=re.escape(str(cache_folder()))) as said:
        assert cached(logged)(2.0)[0] == solve_many(logged, [2.0])[0][0] == 2.0
        assert compiled(lambda x: 2 * x)(4) == 8
    assert len(said) == 1 and os.strerror(code) in str(said[0].message)


def test_no_solution_is_stored_twice(tmp_path, monkeypatch):
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path))
    solve = cached(lambda x: np.full(100_000, x))
    solve_many(lambda x, start: {"policy": solve(x).copy()}, [1.0, 2.0])
    assert 1.6e6 < sum(map(upkeep.size, upkeep.PARTS)) < 1.7e6


def test_pruning_keeps_what_is_in_use_and_what_is_not_the_cache_s(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path))
    solve = cached(logged)
    solve(1.0), solve(2.0)
    (tmp_path / "solutions/homework.npz").write_text("mine")
    for file in tmp_path.glob("*/*"):
        os.utime(file, (0, 0))
    solve(2.0)
    assert main(["cache", "--prune"]) == 0
    assert str(tmp_path) in capsys.readouterr().out and len(upkeep.files("arrays")) == 1
    solve(2.0), solve(1.0)
    assert capsys.readouterr().out == "solving 1.0\n"
    assert main(["cache", "--prune", "0"]) == 0
    assert [file.name for file in tmp_path.glob("*/*")] == ["homework.npz"]

"""However a table is saved, it reads as the clean file does, or the message says why not."""

import csv
import datetime as dt
import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts import data
from bailouts.data import DataError, _source, dropped, read_series, read_table
from bailouts.paths import data_file

READERS = {
    "optionmetrics": data.read_option_chain,
    "yfinance": lambda source: data.read_option_chain(source, "2024-01-31"),
    "markit-long": data.read_cds,
    "cds-by-firm": lambda source: data.read_cds(source, units="bp"),
    "fred-old": read_series,
    "firm-panel": data.read_firm_panel,
    "default-risk": data.read_default_risk,
}


def text(rows, separator=",", **dialect):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, **dialect).writerows(rows)
    return stream.getvalue()


def cells(rows, pattern, change):
    return [[change(c) if re.fullmatch(pattern, c) else c for c in row] for row in rows]


def dated(rows, form):
    return cells(rows, r"\d{4}-\d\d-\d\d", lambda c: f"{dt.date.fromisoformat(c):{form}}")


def commas(rows):
    return cells(rows, r"-?\d+\.\d+", lambda c: c.replace(".", ","))


def zipped(rows):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("inner.csv", text(rows))
    return stream.getvalue()


def workbook(rows):
    stream = io.BytesIO()
    typed = cells(rows, r"\d{4}-\d\d-\d\d", dt.date.fromisoformat)
    typed = [[float(c) if re.fullmatch(r"-?\d+\.?\d*", str(c)) else c for c in r] for r in typed]
    with pd.ExcelWriter(stream) as book:
        pd.DataFrame([["About this file"]]).to_excel(book, sheet_name="Notes", header=False)
        pd.DataFrame([["A title"]]).to_excel(book, header=False, index=False)
        pd.DataFrame(typed).to_excel(book, header=False, index=False, startrow=2)
    return stream.getvalue()


SPELLINGS = {
    "utf-16 with tabs": lambda rows: text(rows, "\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-le"),
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "cp1251 title": lambda rows: text([["Котировки"], *rows]).encode("cp1251"),
    "semicolons, decimal commas": lambda rows: text(commas(rows), ";"),
    "quoted decimal commas": lambda rows: text(commas(rows), quoting=csv.QUOTE_ALL),
    "old Mac lines": lambda rows: text(rows, lineterminator="\r"),
    "lower case": lambda rows: text(cells(rows, "(?!SYN|Financials|Industrials).*", str.lower)),
    "upper case": lambda rows: text(cells(rows, "(?!Financials|Industrials).*", str.upper)),
    "day first": lambda rows: text(dated(rows, "%d.%m.%Y")),
    "month first": lambda rows: text(dated(rows, "%m/%d/%Y")),
    "month names": lambda rows: text(dated(rows, "%a, %B %d, %Y")),
    "SAS dates": lambda rows: text(dated(rows, "%d%b%Y")),
    "digits only": lambda rows: text(dated(rows, "%Y%m%d")),
    "late in New York": lambda rows: text(dated(rows, "%Y-%m-%dT23:30:00-05:00")),
    "title, gaps and notes": lambda rows: text(
        [["Export, final"], ["Date", "2024-02-01"], [], *rows[:3], [], [" "], *rows[3:], ["End"]]
    ),
    "repeated header": lambda rows: text([*rows[:3], rows[0], *rows[3:]]),
    "reversed": lambda rows: text([row[::-1] for row in [rows[0], *rows[:0:-1]]]),
    "extra column": lambda rows: text([[*row, 'a "long",\nnote'[: 4 + 9 * (i == 2)]]
                                       for i, row in enumerate(rows)]),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "zip": zipped,
    "Excel": workbook,
}  # fmt: skip


def same(left, right):
    pd.testing.assert_frame_equal(pd.DataFrame(left), pd.DataFrame(right))


@pytest.mark.parametrize("layout", READERS)
def test_every_spelling_reads_as_the_clean_file(layout, saved):
    path = data_file(f"examples/synthetic-{layout}.csv")
    rows, expected = list(csv.reader(path.read_text().splitlines())), READERS[layout](path)
    for name, spell in SPELLINGS.items():
        try:
            same(READERS[layout](saved(spell(rows))), expected)
        except Exception as error:
            error.add_note(f"spelling: {name}")
            raise
    frame = pd.read_csv(path)
    before = frame.copy()
    same(READERS[layout](frame), expected)
    same(frame, before)


@given(
    values=st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6),
    marks=st.sampled_from([(".", ","), (".", ""), (",", "."), (",", "\u00a0"), (".", "'")]),
    separator=st.sampled_from(",;\t|"),
)
def test_numbers_survive_any_marks(tmp_path_factory, values, marks, separator):
    swap = str.maketrans({".": marks[0], ",": marks[1]})
    rows = [
        [f"2024-01-{i + 1:02}", f"{v / 100:,.2f}".translate(swap)] for i, v in enumerate(values)
    ]
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_bytes(text([["date", "x"], *rows], separator).encode())
    expected = [v / 100 for v in values]
    assert read_table(path).x.tolist() == pytest.approx(expected)


@given(
    days=st.lists(st.dates(dt.date(1960, 1, 1), dt.date(2045, 1, 1)), min_size=1, max_size=4),
    form=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d-%b-%y", "%Y/%m/%d"]),
)
def test_dates_are_right_or_refused_and_never_guessed(days, form):
    frame = pd.DataFrame({"date": [f"{day:{form}}" for day in days], "x": 1.0})
    if "%m" in form[:5] and form[1] != "Y" and max(d.day for d in days) <= 12:
        if any(d.day != d.month for d in days):
            with pytest.raises(DataError, match="ambiguous date.*dates='dmy'.*dates='mdy'"):
                read_series(frame)
        found = read_series(frame, dates="dmy" if form[1] == "d" else "mdy")
    else:
        found = read_series(frame)
    assert list(found.index.date) == sorted(set(days))


@given(st.binary(max_size=60) | st.text('date,;\t"\n\r0123-./x%', max_size=60).map(str.encode))
def test_rubbish_gets_a_data_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "rubbish.csv"
    for start in (b"", b"date,x\n2024-01-31,1\n"):
        path.write_bytes(start + content)
        try:
            assert np.isfinite(read_series(path)).all()
        except DataError as error:
            assert "rubbish.csv" in str(error)


@pytest.mark.parametrize(
    ("content", "message", "option", "day", "value"),
    [
        ("date;x\n2024-01-31;1.234\n", "line 2.*decimal=", {"decimal": ","}, "2024-01-31", 1234),
        ("date,x\n23406,1\n", "dates='sas'", {"dates": "sas"}, "2024-01-31", 1),
        ("date,x\n24/01/30,1\n24/01/31,2\n", "dates='ymd'", {"dates": "ymd"}, "2024-01-30", 1),
        ("date,a,b\n2024-01-31,1,2\n", "column=", {"column": "B"}, "2024-01-31", 2),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(saved, content, message, option, day, value):
    with pytest.raises(DataError, match=message):
        read_series(saved(content))
    assert read_series(saved(content), **option)[day] == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,x\n", "no rows of data"),
        ("2024-01-30,1\n2024-01-31,2\n", "no row of column names"),
        ("date,x\n2024-01-30,1\n\n2024-01-31,about 2\n", "line 4, column 'x': 'about 2'"),
        ("date,x\n2024-01-30,1\n2024-02-31,2\n", "line 3.*not a date"),
        ("date,x\n13/01/2024,1\n01/14/2024,2\n", "not a date with dates="),
        ("date,x\n2024-01-30,1,234.5\n", "line 2: more cells"),
        ("date,x\n2024-01-30,1\n2024-01-31" + ",1" * 20, "line 3: more cells"),
        ('date,x\n2024-01-30,"1\n', "never closed"),
        ("date;x\n2024-01-30;1.5\n2024-01-31;1,5\n", "line 3.*decimal mark"),
        ("date,x\n2024-01-30,1%\n2024-01-31,80 bp\n", "differs in unit"),
        (b"RDX3\x00\x01\x02\x03" * 9, "not text, JSON or Excel"),
        (gzip.compress(b"date,x\n2024-01-30,1\n", mtime=0)[:-9], "cannot be read"),
        ('{"rows": [', "not valid JSON"),
    ],
)
def test_a_broken_file_is_named_with_its_fault(saved, content, message):
    with pytest.raises(DataError, match=f"mine.csv.*{message}"):
        read_series(saved(content))


def test_legacy_encodings_of_names(saved):
    content = "name,x\nSociété Générale,1\n"
    assert read_table(saved(content.encode("cp1252"))).name[0] == "Société Générale"
    path = saved("name,x\nСбербанк,1\n".encode("cp1251"))
    with pytest.raises(DataError, match="line 2.*encoding="):
        read_table(path)
    assert read_table(path, encoding="cp1251").name[0] == "Сбербанк"


def test_pieces_of_a_long_file_join_up(saved, monkeypatch):
    monkeypatch.setattr(_source, "_CHUNK_ROWS", 3)
    rows = [[f"2024-01-{d:02}", "." if d == 5 else d, "a\nb" * (d == 3)] for d in range(1, 11)]
    series = read_series(saved(text([["date", "x", "note"], *rows])))
    assert series.tolist() == [1, 2, 3, 4, 6, 7, 8, 9, 10]
    assert dropped(series).to_dict() == {"missing value": 1}


def test_size_limits_apply_before_parsing(tmp_path, saved, monkeypatch):
    huge = tmp_path / "huge.csv"
    with huge.open("wb") as stream:
        stream.truncate(_source.MAX_TEXT_BYTES + 1)  # sparse, so it takes no space
    with pytest.raises(DataError, match="size limit of 1,000,000,000 bytes"):
        read_series(huge)
    monkeypatch.setattr(_source, "MAX_ROWS", 100)
    for source in (saved(gzip.compress(b"not a table\n" * 500)), pd.DataFrame({"x": range(101)})):
        with pytest.raises(DataError, match="size limit of 100 rows"):
            read_series(source)


def test_paths_and_options_are_checked(tmp_path):
    path = data_file("examples/synthetic-fred-new.csv")
    for source, options, message in [
        (tmp_path / "absent.csv", {}, "does not exist"),
        (tmp_path, {}, "is a folder"),
        (path, {"dates": "american"}, "dates='american' is not one of"),
        (path, {"encoding": "klingon"}, "not an encoding"),
        (path, {"units": "permille"}, "not one of"),
        (path, {"columns": {"SYNRATE": "value"}}, "maps the reader's names to yours"),
        (path, {"column": "DGS1"}, "no column 'DGS1'.*SYNRATE"),
    ]:
        with pytest.raises(DataError, match=message):
            read_series(source, **options)

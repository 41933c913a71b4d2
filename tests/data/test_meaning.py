"""Units, rival columns, binary formats and written tables."""

import csv
import gzip
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts.data import (
    DataError,
    _source,
    dropped,
    read_cds,
    read_default_risk,
    read_firm_panel,
    read_series,
    read_table,
    write_table,
)
from bailouts.paths import data_file

DAYS = pd.to_datetime(["2024-01-30", "2024-01-31"])


def quotes(heading="spread", values=(0.0082, 0.0091)):
    return pd.DataFrame({"date": DAYS, "firm": "A", heading: values})


def panel():
    rows = pd.read_csv(data_file("examples/synthetic-firm-panel.csv"))
    owed = rows.debt + rows.deposits
    return rows.assign(assets=1.2 * owed, dividends=0.03 * rows.equity, interest=0.03 * owed)


def workbook(heading, cells):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["date", "firm", heading])
    for row, (day, (value, form)) in enumerate(zip(DAYS, cells, strict=True), start=2):
        book.active.append([day, "A", value])
        book.active.cell(row, 3).number_format = form
    book.save(stream)
    return stream.getvalue()


def test_cells_formatted_as_percentages_are_divided_once(saved):
    path = saved(workbook("CDS (%)", [(0.0082, "0.00%"), (0.0091, "0.000%")]))
    assert read_cds(path, units="percent").spread.tolist() == [0.0082, 0.0091]
    assert read_series(path, units="percent").tolist() == [0.0082, 0.0091]
    decorated = saved(workbook("CDS (%)", [(0.82, '0.00"%"'), (0.91, r"0.00\%")]))
    assert read_cds(decorated).spread.tolist() == pytest.approx([0.0082, 0.0091])
    with pytest.raises(DataError, match="row 3.*differs in unit"):
        read_cds(saved(workbook("CDS (%)", [(0.0082, "0.00%"), (0.91, "General")])))


@pytest.mark.parametrize(
    ("heading", "values", "units", "truth"),
    [
        ("CDS (%)", [0.0082, 0.0091], None, "decimal"),
        ("CDS (bp)", [0.82, 0.91], None, "percent"),
        ("CDS (%)", [82, 91], None, "bp"),
        ("CDS", [0.0082, 0.0091], "percent", "decimal"),
        ("CDS", [0.0082, 0.0091], {"spread": "percent"}, "decimal"),
        ("CDS", [0.82, 0.91], "decimal", "percent"),
        ("CDS", [82, 91], "percent", "bp"),
    ],
)
def test_a_wrong_unit_is_refused_whoever_states_it(heading, values, units, truth):
    with pytest.raises(DataError, match=f"implausible.*'spread': '{truth}'"):
        read_cds(quotes(heading, values), units=units)
    corrected = read_cds(quotes(heading, values), units={"spread": truth})
    assert corrected.spread.tolist() == pytest.approx([0.0082, 0.0091])


def test_rates_near_zero():
    decimals, bills = (pd.Series(values, DAYS) for values in ([0.0431, 0.0445], [0.04, 0.11]))
    with pytest.raises(DataError, match="'value': 'decimal'"):
        read_series(decimals, units="percent")
    assert read_series(decimals, units={"value": "percent"}).iloc[0] == pytest.approx(0.000431)
    rates = read_series(bills, units="percent")
    assert rates.iloc[0] == 0.0004 and "median 0.075%" in rates.attrs["notes"][0]
    with pytest.raises(DataError, match="'rate' is implausible"):
        read_firm_panel(panel().assign(cds=0.9, deposit_rate=2.0), "percent")


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("name", ["equity", "debt", "deposits", "assets", "dividends", "interest"])
def test_any_one_column_of_money_in_another_unit_is_refused(name, factor):
    rows = panel()
    with pytest.raises(DataError, match="units seem to differ"):
        read_firm_panel(rows.assign(**{name: factor * rows[name]}))


def test_one_firm_or_one_row_in_thousands():
    rows = pd.concat([panel().assign(firm=lambda p, n=n: p.firm + n) for n in "123"])
    rows = rows.reset_index(drop=True)
    with pytest.raises(DataError, match="for SYNA1, so their units"):
        read_firm_panel(rows.assign(equity=rows.equity.mask(rows.index < 3, 1000 * rows.equity)))
    kept = read_firm_panel(rows.assign(equity=rows.equity.mask(rows.index < 1, 1000 * rows.equity)))
    assert dropped(kept).to_dict() == {"money in different units": 1}


def test_money_is_converted_by_its_headings():
    rows = panel().drop(columns=["assets", "dividends", "interest"])
    names = {"equity": "Equity ($000)", "debt": "Debt (USD millions)", "deposits": "deposits_bn"}
    stated = rows.assign(equity=1000 * rows.equity, deposits=rows.deposits / 1000)
    found = read_firm_panel(stated.rename(columns=names))
    pd.testing.assert_frame_equal(found, read_firm_panel(rows))
    with pytest.raises(DataError, match="none for deposits"):
        read_firm_panel(stated.rename(columns=names | {"deposits": "deposits"}))


def test_two_columns_that_fit_are_asked_about_unless_they_agree():
    assert len(read_cds(quotes().assign(quote_date=DAYS))) == 2
    with pytest.raises(DataError, match="could be date, 'date' and 'quote_date'"):
        read_cds(quotes().assign(quote_date=DAYS + pd.Timedelta(days=1)))
    with pytest.raises(DataError, match="'equity' and 'MktCap'"):
        read_firm_panel(panel().assign(MktCap=1e5))
    with pytest.raises(DataError, match="'equity' and 'Market value in USD'"):
        read_firm_panel(panel().assign(**{"Market value in USD": 1e5}))
    with pytest.raises(DataError, match="'From' and 'To'"):
        read_series(pd.DataFrame({"From": DAYS, "To": DAYS + pd.Timedelta(days=7), "x": 1.5}))


def test_series_side_by_side_take_their_own_dates(saved):
    rows = "2020-01-01,3.1,2021-06-05,410\n2020-02-01,3.2,2021-06-12,420\n,,2021-06-19,430\n"
    for heading in ("DATE", "DATE.1", ""):
        path = saved(f"DATE,A,{heading},B\n{rows}")
        assert read_series(path, "A").index.month.tolist() == [1, 2]
        assert read_series(path, "B").index.day.tolist() == [5, 12, 19]
    with pytest.raises(DataError, match="could be date"):
        read_series(saved("A,DATE,B,DATE\n3.1,2020-01-01,410,2021-06-05\n"), "B")
    serials = saved("Day,A,Day,B\n43831,3.1,44352,410\n")
    assert read_series(serials, "B").index[0] == pd.Timestamp("2021-06-05")
    path = saved(f"DATE,A,Released,B\n{rows}")
    with pytest.raises(DataError, match="'DATE' and 'Released'"):
        read_series(path, "B")
    assert len(read_series(path, "B", columns={"date": "column 3"})) == 3


@pytest.mark.parametrize("kind", ["stata", "parquet"])
def test_binary_formats_read_as_text_does_and_keep_the_limits(saved, monkeypatch, kind):
    frame = quotes().astype({"spread": "float32", "firm": "category"})
    stream = io.BytesIO()
    getattr(frame, f"to_{kind}")(stream)
    for content in (stream.getvalue(), gzip.compress(stream.getvalue())):
        pd.testing.assert_frame_equal(
            read_cds(saved(content)), read_cds(quotes()), check_exact=True
        )
    with pytest.raises(DataError, match="mine.csv cannot be read as a"):
        read_cds(saved(stream.getvalue()[:200]))
    monkeypatch.setattr(_source, "MAX_ROWS", 1)
    monkeypatch.setattr(_source, "_from_frame", None)  # so the refusal comes before the parsing
    with pytest.raises(DataError, match="size limit of 1 rows"):
        read_cds(saved(stream.getvalue()))


def test_a_small_file_that_unpacks_beyond_the_limit_is_refused(saved, monkeypatch):
    packed = pd.DataFrame({"x": [1.0] * 100_000}).to_parquet()
    book = workbook("x" * 30_000, [(1, "General")] * 2)
    monkeypatch.setattr(_source, "MAX_TEXT_BYTES", 20_000)
    for content in (packed, book):
        assert len(content) < 20_000
        with pytest.raises(DataError, match="size limit of 20,000 bytes"):
            read_table(saved(content))


def test_bytes_are_text(saved):
    assert read_cds(quotes().assign(firm="Société".encode("cp1252"))).firm[0] == "Société"
    assert (
        read_cds(quotes().assign(firm="Сбер".encode("cp1251")), encoding="cp1251").firm[0] == "Сбер"
    )
    assert read_cds(saved(quotes().assign(firm=b"ALFA").to_csv())).firm[0] == "ALFA"


@given(start=st.sampled_from("=+-@'\t "), rest=st.text("=+-@'\",; 1aZ(", max_size=8))
def test_a_name_is_no_formula_and_reads_back_unchanged(tmp_path_factory, start, rest):
    name = start + rest
    frame = pd.DataFrame({"firm": [name], "=x": [-1.5]}).set_index("firm")
    path = write_table(frame, tmp_path_factory.mktemp("out") / "t.csv")
    header, row = csv.reader(path.read_text().splitlines())
    assert (header[1], row[:2]) == ("'=x", [f"'{name}", "-1.5"])
    assert read_table(path).to_dict("list") == {"firm": [name], "=x": [-1.5]}


def test_version_1_has_no_escapes(saved):
    text = "date,firm,cds_spread,default_probability,bailouts_format\n2024-01-31,'t Hof,0.3,0.6,1\n"
    assert read_default_risk(saved(text)).iloc[0].tolist()[1:] == ["'t Hof", 0.3, 0.6]

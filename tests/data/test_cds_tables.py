"""CDS with a column for each firm or tenor, or for one firm or one day."""

import numpy as np
import pandas as pd
import pytest

from bailouts.data import DataError, _source, dropped, read_cds, read_default_risk

WIDE = {
    "plain": "Date,ALFA,BETA\n2024-01-30,80,#N/A N/A\n2024-01-31,90,120\n",
    "no heading for the dates": ",ALFA,BETA\n2024-01-30,80,\n2024-01-31,90,120\n",
    "row numbers": ",Date,ALFA,BETA\n0,2024-01-30,80,\n1,2024-01-31,90,120\n",
    "a rate and a remark": "Date,Bill,ALFA,BETA,Note\n2024-01-30,0.05,80,,thin\n"
    "2024-01-31,0.05,90,120,\n",
    "tenors too": "Date,ALFA_1Y,ALFA_5Y,BETA CDS 5Y\n2024-01-30,1e1,80,\n2024-01-31,11,90,120\n",
    "a column of tenors": "Date,Tenor,ALFA,BETA\n2024-01-30,5Y,80,\n2024-01-31,5Y,90,120\n"
    "2024-01-31,1Y,30,40\n",
    "Datastream": "Start,2024-01-30\nFrequency,D\n"
    "Name,ALFA SNR XR14 5Y $ - CDS PREM. MID,#ERROR,BETA SNR XR14 5Y $ - CDS PREM. MID\n"
    "Code,@ALF5(SM),,@BET5(SM)\nCURRENCY,U$,,U$\n"
    '2024-01-30,80,"$$ER: E100,INVALID CODE",NA\n2024-01-31,90,,120\n',
    "Bloomberg": "Start Date,1/30/2024\n\n,ALFA CDS USD SR 5Y D14 Corp,BETA CDS USD SR 5Y D14 Corp,"
    "BETA CDS USD SUB 5Y D14 Corp\n,Last Price,Last Price,Last Price\n"
    "Dates,PX_LAST,PX_LAST,PX_LAST\n1/30/2024,80,#N/A N/A,200\n1/31/2024,90,120,210\n",
    "dates for each firm": "ALFA,,,BETA,\nDate,PX_LAST,,Date,PX_LAST\n"
    "2024-01-30,80,,2024-01-31,120\n2024-01-31,90,,,\n",
    "a record a line": '{"date": "2024-01-30", "ALFA": 80}\n'
    '{"date": "2024-01-31", "ALFA": 90, "BETA": 120}\n',
    "tickers are contracts": "date,ticker,PX_LAST\n2024-01-30,ALFA CDS USD SR 5Y D14 Corp,80\n"
    "2024-01-31,ALFA CDS USD SR 5Y D14 Corp,90\n2024-01-31,ALFA CDS USD SR 1Y D14 Corp,30\n"
    "2024-01-31,BETA CDS USD SR 5Y D14 Corp,120\n2024-01-31,#N/A Invalid Security,120\n",
}


@pytest.mark.parametrize("layout", WIDE)
def test_every_layout_gives_the_same_quotes(layout, saved):
    cds = read_cds(saved(WIDE[layout]), units="bp")
    assert cds.firm.tolist() == ["ALFA", "ALFA", "BETA"] and set(cds.tenor) == {5}
    assert cds.date.dt.day.tolist() == [30, 31, 31]
    assert cds.spread.tolist() == pytest.approx([0.008, 0.009, 0.012])


def test_firms_are_chosen_and_renamed(saved):
    path = saved("Date,3M,LOW,@ALFA\n2024-01-31,20,30,40\n")
    assert read_cds(path, units="bp").firm.tolist() == ["3M", "@ALFA", "LOW"]
    cds = read_cds(path, units="bp", firms={"LOW": "Lowe's"})
    assert (cds.firm.tolist(), cds.spread[0]) == (["Lowe's"], 0.003)
    with pytest.raises(DataError, match="no firm 'HIGH'.*LOW"):
        read_cds(path, units="bp", firms=["HIGH"])
    with pytest.raises(DataError, match="several firms"):
        read_cds(path, units="bp", firm="one")


def test_one_firm_and_one_day(saved):
    prices = read_cds(saved("Date,Open,High,Low,Price\n2024-01-31,70,95,60,90\n"), units="bp")
    assert (prices.firm.tolist(), prices.spread[0]) == (["mine"], 0.009)
    curve = read_cds(saved("Date,6M,1Y,5Y\n2024-01-31,20,30,90\n"), None, "bp", firm="A")
    assert curve.tenor.tolist() == [0.5, 1, 5] and set(curve.firm) == {"A"}
    titles = "Security,ALFA CDS USD SR 5Y D14 Corp\nCurrency,USD\n\n"
    history = saved(f"{titles}Date,PX_LAST\n2024-01-31,90\n")
    assert read_cds(history, None, "bp").iloc[0].tolist()[1:] == ["ALFA", 5, 0.009]
    assert len(read_cds(saved("ALFA,BETA\n90,120\n"), units="bp", date="2024-01-31")) == 2
    day = saved("Name,CDS 5Y (bp)\nALFA,90\nBETA,120\n")
    with pytest.raises(DataError, match="date='YYYY-MM-DD'"):
        read_cds(day)
    assert read_cds(day, date="2024-01-31").spread.tolist() == [0.009, 0.012]


@pytest.mark.parametrize("spread", ["spread", "Quoted level"])
def test_firms_under_an_unknown_heading_are_not_merged(saved, spread):
    with pytest.raises(DataError, match="no column for"):
        read_cds(saved(f"date,Emittent,{spread}\n2024-01-30,A,0.008\n2024-01-31,B,0.01\n"))


@pytest.mark.parametrize(
    ("title", "heading"),
    [("", "cds5y"), ("", "5-year spread"), ("", "Five year CDS"), ("5Y CDS spreads\n", "spread")],
)
def test_five_years_are_never_taken_for_one(saved, title, heading):
    path = saved(f"{title}date,firm,{heading},pd\n2024-01-31,A,0.008,0.02\n")
    assert read_cds(path, None).tenor.tolist() == [5]
    with pytest.raises(DataError, match="tenor"):
        read_cds(path, 1)
    if not title:
        with pytest.raises(DataError, match="tenor 5Y, and 1Y is needed"):
            read_default_risk(path, columns={"cds_spread": heading})


def test_a_shared_ticker_is_two_firms(saved):
    path = saved("date,ticker,redcode,spread\n2024-01-30,A,X1,0.008\n2024-01-31,A,Y2,0.03\n")
    assert read_cds(path).firm.tolist() == ["A (X1)", "A (Y2)"]
    assert read_cds(path, columns={"firm": "ticker"}).firm.tolist() == ["A", "A"]


def test_the_coupon_nearest_the_spread_is_kept_in_any_order():
    quotes = {"firm": list("AABB"), "runningcoupon": [100, 500] * 2, "date": "2024-01-31"}
    quotes = pd.DataFrame(quotes | {"parspread": [0.0084, 0.0085, 0.061, 0.062]})
    for rows in (quotes, quotes[::-1]):
        assert read_cds(rows).spread.tolist() == [0.0084, 0.062]


def test_the_limit_on_rows_holds_after_reshaping(saved, monkeypatch):
    monkeypatch.setattr(_source, "MAX_ROWS", 3)
    with pytest.raises(DataError, match="size limit of 3 rows"):
        read_cds(saved(WIDE["plain"]), units="bp")


@pytest.mark.parametrize(
    ("name", "sheet", "firms"),
    [
        ("evidence/cds/RAW_CDX_S9.xlsx", 0, 53),
        ("evidence/cds/RAW_CDX_S17.xlsx", 0, 62),
        ("market-data/banks/Example_Large.xlsx", "CDS", 20),
        ("evidence/cds/eight-firms-2019-2025.csv", None, 8),
    ],
)
def test_real_files_agree_with_pandas(external_data, name, sheet, firms):
    path = external_data / name
    cds = read_cds(path, units="bp", **({"sheet": sheet} if sheet else {}))
    if sheet is None:
        wide = pd.read_csv(path, index_col=0, parse_dates=True)
    else:
        wide = pd.read_excel(path, sheet, index_col=0).drop(columns="RF", errors="ignore")
    wide = wide.rename(columns=lambda heading: " ".join(heading.split()))
    wide = wide.where(wide > 0) / 1e4
    found = cds.pivot(index="date", columns="firm", values="spread")
    assert found.shape[1] == firms and len(cds) + dropped(cds).sum() == wide.size
    np.testing.assert_array_equal(found.reindex_like(wide).astype(float), wide.astype(float))

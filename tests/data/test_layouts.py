"""What each reader makes of its vendors' conventions."""

import numpy as np
import pandas as pd
import pytest

from bailouts import chapter
from bailouts.data import (
    DataError,
    dropped,
    read_cds,
    read_default_risk,
    read_firm_panel,
    read_option_chain,
    read_series,
    read_table,
    screen,
    write_table,
)
from bailouts.paths import data_file

CORE = ["date", "firm", "expiry", "kind", "strike", "bid", "ask", "volume", "open_interest"]
same = pd.testing.assert_frame_equal


def example(name):
    return data_file(f"examples/synthetic-{name}.csv")


def raw(name):
    return pd.read_csv(example(name))


def test_three_vendors_give_one_chain():
    chain = read_option_chain(example("optionmetrics"))
    assert len(chain) == 40
    put = chain[chain.kind == "put"].iloc[0]
    assert (put.firm, put.strike, put.bid, put.ask) == ("SYNA", 20, 0.34, 0.40)
    assert (put.date, put.expiry) == (pd.Timestamp("2024-01-31"), pd.Timestamp("2024-09-20"))
    assert chain.delta.isna().sum() == (raw("optionmetrics").delta == -99.99).sum() > 0
    same(read_option_chain(example("cboe"))[CORE], chain[CORE])
    same(read_option_chain(example("yfinance"), "2024-01-31")[CORE], chain[CORE])


def test_cboes_newer_title_lines(tmp_path):
    body = example("cboe").read_text().split("\n", 2)[2].replace("09/20/2024", "Fri Sep 20 2024")
    title = (
        '\nSynthetic Bank,Last: 100.5,Change: 1\n"Date: January 31, 2024 at 4:00 PM EST",Bid: 1\n'
    )
    (tmp_path / "q.csv").write_text(title + body)
    chain = read_option_chain(tmp_path / "q.csv")
    same(chain[CORE], read_option_chain(example("cboe"))[CORE])
    assert (chain.spot == 100.5).all()


def test_the_quote_date_is_supplied_or_selected():
    with pytest.raises(DataError, match="date='YYYY-MM-DD'"):
        read_option_chain(example("yfinance"))
    with pytest.raises(DataError, match="'expired'.*Check date="):
        read_option_chain(example("yfinance"), "2030-01-01")
    two = pd.concat([raw("optionmetrics"), raw("optionmetrics").assign(date="2024-02-01")])
    assert dropped(read_option_chain(two, "2024-02-01")).to_dict() == {"other date": 40}
    with pytest.raises(DataError, match="runs from 2024-01-31 to 2024-02-01"):
        read_option_chain(two, "2024-03-01")


def test_strikes_are_divided_once_and_only_on_evidence():
    vendor, strikes = raw("optionmetrics"), read_option_chain(example("optionmetrics")).strike
    divided = vendor.assign(strike_price=vendor.strike_price / 1000)
    assert read_option_chain(divided).strike.equals(strikes)
    renamed = vendor.rename(columns={"strike_price": "strike"})
    with pytest.raises(DataError, match="times 1000.*strike_scale=1000"):
        read_option_chain(renamed)
    assert read_option_chain(renamed, strike_scale=1000).strike.equals(strikes)
    assert read_option_chain(renamed.assign(spot=100)).strike.equals(strikes)
    index = divided.assign(**{c: 50 * divided[c] for c in ("strike_price", "best_bid")})
    assert read_option_chain(index).strike.equals(50 * strikes)
    with pytest.raises(DataError, match="cost more than their strike"):
        read_option_chain(divided, strike_scale=1000)


def test_bad_quotes_are_counted_by_reason():
    q = raw("optionmetrics")
    q.loc[0, "best_bid"], q.loc[1, "best_offer"], q.loc[2, "ss_flag"] = -99.99, np.nan, 1
    q.loc[3, "best_bid"] = 0
    chain = read_option_chain(pd.concat([q, q.iloc[[5]], q.iloc[[6]].assign(best_bid=1.0)]))
    assert dropped(chain).to_dict() == {
        "non-standard contract": 1,
        "sentinel value in bid or ask": 1,
        "missing bid or ask": 1,
        "repeated row": 1,
        "conflicting duplicates": 2,
    }
    assert len(chain) + dropped(chain).sum() == 42 and (chain.bid == 0).sum() == 1


def test_other_names_and_many_files(tmp_path):
    q = raw("optionmetrics").rename(columns={"best_bid": "Geld"})
    with pytest.raises(DataError, match=r"no column for bid.*Geld.*columns=\{'bid'"):
        read_option_chain(q)
    for firm in ("A", "B"):
        q.assign(ticker=firm).to_csv(tmp_path / f"{firm}.csv")
    chain = read_option_chain(str(tmp_path / "*.csv"), columns={"bid": "geld"})
    assert chain.firm.value_counts().to_dict() == {"A": 40, "B": 40}
    with pytest.raises(DataError, match="No file matches"):
        read_option_chain(str(tmp_path / "*.json"))


def test_markits_two_layouts_agree():
    long, wide = (read_cds(example(f"markit-{name}"), None) for name in ("long", "wide"))
    same(long.drop(columns="depth"), wide)
    assert long.spread[:2].tolist() == [0.006, 0.009] and len(long) == 12
    one = read_cds(example("markit-long"), "12M")
    assert dropped(one).to_dict() == {"tier is not SNRFOR": 12, "other tenor": 6}
    assert read_cds(example("markit-wide"), 1, tier="sublt2").spread[0] == pytest.approx(0.012)
    with pytest.raises(DataError, match=r"tenors \[1.0, 5.0\]"):
        read_cds(example("markit-wide"), 3)


def test_rival_cds_contracts():
    q = raw("markit-long").query("tier == 'SNRFOR' and tenor == '5Y'").assign(primarycoupon="Y")
    rivals = [{"docclause": "XR"}, {"docclause": "MR14"}, {"currency": "EUR"}]
    rivals.append({"primarycoupon": "N"})
    cds = read_cds(pd.concat([*(q.assign(parspread=0.02, **r) for r in rivals), q]))
    assert sorted(cds.spread) == sorted(q.parspread) and dropped(cds).tolist() == [6] * 4
    with pytest.raises(DataError, match=r"'clause is not XR'.*\['MR'\].*clause="):
        read_cds(q.assign(docclause="MR"))


@pytest.mark.parametrize(("unit", "factor", "mark"), [("bp", 1e4, " bp"), ("percent", 100, "%")])
def test_units_are_stated_or_asked(unit, factor, mark):
    q = raw("markit-long")
    expected = read_cds(q)
    scaled = q.assign(parspread=q.parspread * factor)
    with pytest.raises(DataError, match="'parspread' has ambiguous units.*units="):
        read_cds(scaled)
    same(read_cds(scaled, units=unit), expected)
    same(read_cds(scaled.assign(parspread=scaled.parspread.astype(str) + mark)), expected)
    named = scaled.rename(columns={"parspread": f"Spread ({mark.strip()})"})
    same(read_cds(named), expected)
    with pytest.raises(DataError, match="marked as"):
        read_cds(named, units={"spread": "decimal"})


def test_one_word_does_not_rescale_the_wrong_column():
    risk = raw("default-risk")
    expected = read_default_risk(risk)
    same(read_default_risk(risk.assign(cds_spread=1e4 * risk.cds_spread), "bp"), expected)
    mixed = risk.assign(cds_spread=100 * risk.cds_spread)
    with pytest.raises(DataError, match="'default_probability' is implausible"):
        read_default_risk(mixed, "percent")
    same(read_default_risk(mixed, {"cds_spread": "percent"}), expected)


def test_fred_in_both_styles():
    old, new = (read_series(example(f"fred-{style}")) for style in ("old", "new"))
    pd.testing.assert_series_equal(old, new)
    assert (new.name, new["2024-01-11"], len(new)) == ("SYNRATE", 3.01, 15)
    assert read_series(new, units="percent")["2024-01-11"] == pytest.approx(0.0301)


def test_firm_panel_rules():
    p = raw("firm-panel").astype({"equity": float, "deposits": float})
    p.loc[0, "equity"], p.loc[1, "cds"], p.loc[2, "rate"] = 0, -99.99, -0.001
    p.loc[2, "group"], p.loc[3, "group"], p.loc[3, "deposits"] = "gsib", None, None
    panel = read_firm_panel(p)
    assert dropped(panel).to_dict() == {"equity not positive": 1, "sentinel value in cds": 1}
    assert panel.group.tolist() == ["G-SIB", "other", "other", "other"]
    assert (panel.rate[0], panel.deposits[1]) == (-0.001, 0)
    for change, message in [
        ({"equity": 1000 * p.equity}, "units seem to differ"),
        ({"maturity": 900}, "in years"),
        ({"group": "big"}, "not a group"),
        ({"rate": 3.1}, "'rate' has ambiguous units"),
        ({"debt": 0}, "'debt not positive'"),
    ]:
        with pytest.raises(DataError, match=message):
            read_firm_panel(p.assign(**change))


def test_a_gap_in_a_banks_deposits_is_not_a_zero():
    p = raw("firm-panel").astype({"deposits": float})
    p.loc[0, "deposits"], p.loc[1, "deposit_rate"] = np.nan, np.nan
    p.loc[p.firm == "SYNB", ["deposits", "deposit_rate"]] = np.nan
    panel = read_firm_panel(p, "decimal")
    assert dropped(panel).to_dict() == {"missing deposits": 1, "missing deposit_rate": 1}
    assert panel.deposits.tolist() == [320_000, 0, 0, 0] and not panel.attrs["notes"]
    unpaid = read_firm_panel(raw("firm-panel").drop(columns="deposit_rate"), "decimal")
    assert unpaid.attrs["notes"] == ["deposit_rate: zero or absent in 3 rows with deposits"]


def test_an_empty_column_of_tickers_does_not_merge_firms():
    blank = raw("optionmetrics").assign(ticker="")
    with pytest.raises(DataError, match="'ticker' is empty.*columns="):
        read_option_chain(blank)
    assert set(read_option_chain(blank, columns={"firm": "secid"}).firm) == {"900001"}
    assert set(read_option_chain(blank, firm="A").firm) == {"A"}


def test_vendors_dates_without_hyphens_and_a_word_among_numbers():
    table = read_table(
        pd.DataFrame({"RDQ": [20240131, None], "DlyCalDt": 20240201, "prc": ["3.5", "halted"]})
    )
    assert (table.RDQ[0], table.DlyCalDt[0]) == (
        pd.Timestamp("2024-01-31"),
        pd.Timestamp("2024-02"),
    )
    assert table.attrs["notes"] == ["prc: left as text, because of cells like 'halted'"]


def test_identifiers_keep_their_zeros(tmp_path):
    assert read_table(example("compustat")).gvkey[0] == "009001"
    (tmp_path / "p.csv").write_text(example("firm-panel").read_text().replace("SYNA", "001690"))
    assert read_firm_panel(tmp_path / "p.csv").firm[0] == "001690"


def test_written_tables_read_back_and_are_never_replaced(tmp_path):
    risk = read_default_risk(example("default-risk")).assign(cds_spread=0.3)  # in distress
    path = write_table(risk, tmp_path / "risk.csv")
    same(read_default_risk(path), risk)
    content = path.read_text()
    with pytest.raises(DataError, match="exists and is left"):
        write_table(risk[:1], path)
    assert path.read_text() == content and list(tmp_path.iterdir()) == [path]
    path.write_text(content.replace(",2\n", ",3\n"))
    with pytest.raises(DataError, match="has format 3"):
        read_default_risk(path)


def test_screen_counts_a_row_once_and_leaves_its_input_alone():
    frame = pd.DataFrame({"x": range(5)})
    kept = screen(frame, {"small": frame.x < 2, "even": frame.x % 2 == 0})
    assert dropped(kept).to_dict() == {"small": 2, "even": 2} and dropped(frame).empty
    with pytest.raises(DataError, match="filter 'all'.*small: 2.*Try less"):
        screen(kept, {"all": [True]}, {"all": "Try less."})


def test_the_recipe_from_crsp_and_compustat():
    recipe = chapter("reference/own-data")
    crsp, compustat = read_table(example("crsp")), read_table(example("compustat"))
    flat = pd.Series(0.03, pd.date_range("2024-01-01", "2024-02-01"))
    links = pd.DataFrame({"firm": ["SYNA"], "permco": [80001], "gvkey": ["009001"]})
    compustat.loc[compustat.fqtr == 4, "rdq"] = pd.Timestamp("2024-01-30")
    compustat = compustat[compustat.fqtr != 2]  # the third quarter's dividends now span two
    yields = {1: flat, 5: flat + 0.04}
    panel = recipe.firm_panel(crsp, compustat, read_cds(example("markit-long")), yields, links)
    maturity = (250 + 5 * 130) / 380
    assert panel.equity.tolist() == [120_000] * 3
    assert panel.assets.tolist() == [950_003, 950_004, 950_004]  # not before they are reported
    assert panel.dividends.tolist() == [4000] * 3
    assert panel.rate[0] == pytest.approx(0.03 + 0.01 * (maturity - 1))


def test_real_files(external_data):
    folder = external_data / "market-data"
    for name, rows, day in [
        ("aapl_2019_quotedata.dat", 1398, "2019-08-25"),
        ("AAPL_data.csv", 2099, "2025-10-06"),
        ("JPM.json", 1318, "2026-08-22"),
    ]:
        chain = read_option_chain(folder / "options" / name)
        assert len(chain) + dropped(chain).sum() == rows and (chain.date == day).all()
    for path in (folder / f"series/{style}_DGS1.csv" for style in ("old", "new")):
        expected = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".").DGS1.dropna()
        assert read_series(path).to_dict() == expected.to_dict()
    assets = read_table(folder / "banks/Example_Large.xlsx", sheet="Assets")
    assert assets.Date[0] == pd.Timestamp("2001-12-31") and assets.JPM.dtype == float

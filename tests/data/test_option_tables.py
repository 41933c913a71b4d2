"""Whose option it is, which side it is on, and what its strike and delta mean."""

import json

import pandas as pd
import pytest

from bailouts.data import DataError, dropped, read_option_chain

DAY = "2024-03-15"
TERMS = {"date": DAY, "expiry": "2025-03-21", "kind": "put"}


def puts(**columns):
    quotes = {"strike": [40, 45, 50], "bid": [0.5, 0.6, 0.7], "ask": [0.6, 0.7, 0.8]}
    return pd.DataFrame(TERMS | quotes | columns)


@pytest.mark.parametrize(
    "form",
    [
        "O:ALFA250321P000{}000",
        "ALFA  250321P000{}000",
        "ALFA 250321P{}000",
        "ALFA US 03/21/25 P{} Equity",
        ".ALFA250321P{}",
        "ALFA_032125P{}",
    ],
)
def test_a_symbol_names_the_firm_and_the_terms(form):
    symbols = [form.format(strike) for strike in (40, 45, 50)]
    expected = read_option_chain(puts(firm="ALFA"))
    for heading in ("ticker", "symbol"):
        bare = puts(**{heading: symbols}).drop(columns=["expiry", "kind", "strike"])
        pd.testing.assert_frame_equal(read_option_chain(bare), expected)


def test_contracts_in_an_unknown_notation_are_not_firms():
    quotes = puts(ticker=[f"ALFAo2125{strike}00.U" for strike in (40, 45, 50)])
    with pytest.raises(DataError, match="names contracts.*firm="):
        read_option_chain(quotes)
    assert set(read_option_chain(quotes, firm="ALFA").firm) == {"ALFA"}


def test_firms_are_never_merged():
    assert read_option_chain(puts(symbol=list("ABC"))).firm.tolist() == list("ABC")
    assert read_option_chain(puts(ticker="A", secid=[1, 1, 2])).firm.nunique() == 2
    with pytest.raises(DataError, match="columns={'firm': 'Institut'}"):
        read_option_chain(puts(Institut=list("AAB")))
    parts = [puts(), puts(strike=[10, 11, 12])]
    with pytest.raises(DataError, match="does not name its firm"):
        read_option_chain(parts)
    assert read_option_chain(parts, firm=["A", "B"]).firm.tolist() == list("AAABBB")
    assert set(read_option_chain(parts, firm="A").firm) == {"A"}
    with pytest.raises(DataError, match="cannot name them all"):
        read_option_chain([puts(firm="A"), puts(firm="B")], firm="A")


@pytest.mark.parametrize(
    "marks",
    [
        {"ticker": ["A", "A", "A1"]},
        {"ticker": "A", "root": ["A", "A", "A2"]},
        {
            "symbol": "A",
            "contractID": [f"{r}250321P000{k}000" for r, k in [("A", 40), ("A", 45), ("A1", 50)]],
        },
        {"ticker": "A", "multiplier": [100, 100, 10]},
        {"ticker": "A", "nonStandard": [False, False, True]},
    ],
)
def test_adjusted_contracts_go(marks):
    chain = read_option_chain(puts(**marks))
    assert chain.strike.tolist() == [40, 45] and set(chain.firm) == {"A"}
    assert dropped(chain).to_dict() == {"non-standard contract": 1}


@pytest.mark.parametrize(
    "column",
    [
        {"delta": [-2, -3, -40]},
        {"Delta (%)": [-2, -3, -40]},
        {"delta": [0.02, 0.03, 0.4]},
        {"delta": [0.98, 0.97, 0.6]},
        {"delta": [98, 97, 60]},
    ],
)
def test_a_puts_delta_is_a_negative_decimal(column):
    assert read_option_chain(puts(**column)).delta.tolist() == pytest.approx([-0.02, -0.03, -0.4])


def test_a_doubtful_delta_is_not_used():
    assert "delta" not in read_option_chain(puts(**{"Delta (%)": [-0.02, -0.03, -0.4]}))
    one_wrong = read_option_chain(puts(delta=[-0.02, -0.03, -40]))
    assert one_wrong.delta.fillna(0).tolist() == [-0.02, -0.03, 0]


@pytest.mark.parametrize(
    ("header", "swapped"),
    [
        ("call_bid,call_ask,strike,put_bid,put_ask", False),
        ("[C_BID],[C_ASK],[STRIKE],[P_BID],[P_ASK]", False),
        ("Bid (Call),Ask (Call),Strike,Bid (Put),Ask (Put)", False),
        ("Bid,Ask,Strike,Bid,Ask", False),
        ("Bid,Ask,Strike,Bid,Ask", True),
    ],
)
def test_calls_and_puts_side_by_side(saved, header, swapped):
    rows = [("61,62", "40", "0.5,0.6", "0.98"), ("56,57", "45", "0.7,0.8", "0.97")]
    lines = [",".join([*(row[2::-1] if swapped else row[:3]), "2025-03-21"]) for row in rows]
    chain = read_option_chain(saved("\n".join([f"{header},expiry", *lines])), DAY)
    assert chain.kind.tolist() == ["call", "call", "put", "put"]
    assert chain.bid.tolist() == [61, 56, 0.5, 0.7]


def test_one_delta_a_strike_is_the_calls(saved):
    text = "expirDate,strike,cBidPx,cAskPx,pBidPx,pAskPx,delta\n2025-03-21,40,61,62,0.5,0.6,0.98\n"
    assert read_option_chain(saved(text), DAY).delta.tolist() == pytest.approx([0.98, -0.02])


def test_no_single_quote_decides_the_scale_of_strikes():
    vendor = puts(strike=[40_000, 45_000, 50_000])
    vendor = vendor.rename(columns={"strike": "strike_price", "ask": "best_offer"})
    for fault in ({"bid": [0.5, 0.6, 70]}, {"spot": [None, None, 60_000]}):
        assert read_option_chain(vendor.assign(**fault)).strike.tolist()[:2] == [40, 45]
    with pytest.raises(DataError, match="strike_scale"):
        read_option_chain(puts(strike=[40_000, 45_000, 50_000], bid=[0.5, 0.6, 70]))


def test_nested_json(saved):
    def quote(strike):
        return {"bid": 0.5, "ask": 0.6, "strike": strike, "expiration": 1742515200}

    def schwab(strike):
        terms = {"putCall": "PUT", "expirationDate": "2025-03-21T20:00:00.000+00:00"}
        extra = {"optionDeliverablesList": [{"symbol": "A", "deliverableUnits": 100}]}
        return terms | extra | {"bid": 0.5, "ask": 0.6, "strikePrice": strike}

    def polygon(strike):
        terms = {"contract_type": "put", "expiration_date": "2025-03-21", "strike_price": strike}
        terms["ticker"] = f"O:A250321P000{strike}000"
        share = {"ticker": "A", "price": 100}
        return {"details": terms, "last_quote": {"bid": 0.5, "ask": 0.6}, "underlying_asset": share}

    chain = [{"puts": [quote(40), quote(45)]}]
    expected = read_option_chain(puts(firm="A", bid=0.5, ask=0.6)[:2])
    for document in (
        {"symbol": "A", "putExpDateMap": {"2025-03-21:371": {k: [schwab(k)] for k in (40, 45)}}},
        {"optionChain": {"result": [{"underlyingSymbol": "A", "options": chain}]}},
        {"results": [polygon(40), polygon(45)]},
    ):
        pd.testing.assert_frame_equal(read_option_chain(saved(json.dumps(document)), DAY), expected)
    two = {"A": {"puts": [quote(40)]}, "B": {"puts": [quote(45)]}}
    assert read_option_chain(saved(json.dumps(two)), DAY).firm.tolist() == ["A", "B"]


@pytest.mark.parametrize(
    "stamp",
    [
        "15. März 2024 um 15:55 GMT-4",
        "15 de marzo de 2024, 15:55 GMT-4",
        "15 marzo 2024 alle ore 15:55 GMT-4",
        "15 de março de 2024 às 15:55 GMT-4",
        "15 марта 2024 г. в 15:55 GMT-4",
        "2024年3月15日 GMT-4 15:55",
        "March 15, 2024 at 3:55 PM EDT",
    ],
)
def test_cboes_title_in_the_readers_language(saved, stamp):
    body = puts().drop(columns="date").to_csv(index=False)
    assert (read_option_chain(saved(f"Date: {stamp},Bid: 1,Ask: 2\n{body}")).date == DAY).all()
    with pytest.raises(DataError, match="maaliskuuta.*date="):
        read_option_chain(saved(f"Date: 15. maaliskuuta 2024,Bid: 1,Ask: 2\n{body}"))

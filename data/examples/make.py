"""Write the synthetic example files beside this script. No number in them is a market quote."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

HERE = Path(__file__).parent
DAY = pd.Timestamp("2024-01-31")
EXPIRIES = pd.to_datetime(["2024-09-20", "2025-06-20"])
STRIKES = np.array([20, 25, 30, 35, 40, 60, 80, 100, 120, 160.0])
SPOT, RATE, SIGMA, INTENSITY = 100.0, 0.03, 0.25, 0.03


def chain() -> pd.DataFrame:
    """European options on a share that is lognormal until it jumps to zero, quoted to the cent."""
    parts = []
    for expiry in EXPIRIES:
        years = (expiry - DAY).days / 365
        width = SIGMA * np.sqrt(years)
        d1 = (np.log(SPOT / STRIKES) + (RATE + INTENSITY) * years) / width + width / 2
        call = SPOT * ndtr(d1) - STRIKES * np.exp(-(RATE + INTENSITY) * years) * ndtr(d1 - width)
        put = call - SPOT + STRIKES * np.exp(-RATE * years)
        for kind, price, delta in (("C", call, ndtr(d1)), ("P", put, ndtr(d1) - 1)):
            symbols = [f"SYNA{expiry:%y%m%d}{kind}{1000 * k:08.0f}" for k in STRIKES]
            quotes = {"bid": np.maximum(price - 0.03, 0).round(2), "ask": (price + 0.03).round(2)}
            terms = {"symbol": symbols, "expiry": expiry, "kind": kind, "strike": STRIKES}
            sizes = {"volume": 12, "open_interest": 1250, "delta": delta.round(4) + 0.0}
            parts.append(pd.DataFrame(terms | quotes | sizes))
    return pd.concat(parts, ignore_index=True)


def save(name: str, frame: pd.DataFrame, title: str = "") -> None:
    text = title + frame.to_csv(index=False, lineterminator="\n")
    (HERE / f"synthetic-{name}.csv").write_text(text, encoding="utf-8")


def options() -> None:
    c = chain()
    vendor = {"secid": 900001, "date": DAY, "ticker": "SYNA", "exdate": c.expiry, "cp_flag": c.kind}
    vendor |= {"strike_price": (1000 * c.strike).astype(int), "best_bid": c.bid}
    vendor |= {"best_offer": c.ask, "volume": c.volume, "open_interest": c.open_interest}
    vendor |= {"delta": c.delta.mask(c.delta > 0.9999, -99.99), "ss_flag": 0}
    save("optionmetrics", pd.DataFrame(vendor))

    names = {"symbol": "contractSymbol", "open_interest": "openInterest"}
    yahoo = c[["symbol", "strike", "bid", "ask", "volume", "open_interest"]].rename(columns=names)
    save("yfinance", yahoo.assign(contractSize="REGULAR", currency="USD"))

    side = ["symbol", "bid", "ask", "volume", "delta", "open_interest"]
    calls, puts = (c[c.kind == kind].reset_index(drop=True) for kind in "CP")
    rows = [calls.expiry.dt.strftime("%m/%d/%Y"), calls[side], calls.strike, puts[side]]
    heads = ["Bid", "Ask", "Vol", "Delta", "Open Int"]
    header = ["Expiration Date", "Calls", *heads, "Strike", "Puts", *heads]
    title = "SYNA (Synthetic Bank A),100.00,+0.00\nJan 31 2024 @ 16:00 ET,Bid,99.99,Ask,100.01\n"
    save("cboe", pd.concat(rows, axis=1).set_axis(header, axis=1), title)


def swaps() -> None:
    days = pd.bdate_range(end=DAY, periods=3)
    long = pd.DataFrame(
        {
            "date": day,
            "ticker": firm,
            "tier": tier,
            "currency": "USD",
            "docclause": "XR14",
            "tenor": tenor,
            "parspread": round((level + 0.0001 * step) * slope * seniority, 6),
            "cdsrealrecovery": 0.4,
            "compositedepth5y": 6,
        }
        for step, day in enumerate(days)
        for firm, level in (("SYNA", 0.006), ("SYNB", 0.011))
        for tier, seniority in (("SNRFOR", 1), ("SUBLT2", 2))
        for tenor, slope in (("1Y", 1), ("5Y", 1.5))
    )
    save("markit-long", long)
    curves = long.pivot(index=["date", "ticker", "tier"], columns="tenor", values="parspread")
    keys = curves.index.to_frame(index=False)
    wide = {"Date": keys.date.dt.strftime("%d-%b-%y").str.upper(), "Ticker": keys.ticker}
    wide |= {"Tier": keys.tier, "Ccy": "USD", "DocClause": "XR14"}
    wide |= {f"Spread{t.lower()}": [f"{s:.4%}" for s in curves[t]] for t in curves}
    save("markit-wide", pd.DataFrame(wide | {"Recovery": "40%"}), "Synthetic CDS composites\n")
    senior = long.query("tier == 'SNRFOR' and tenor == '5Y'")
    by_firm = senior.pivot(index="date", columns="ticker", values="parspread")
    save("cds-by-firm", (1e4 * by_firm).round(2).rename_axis("Date").reset_index())


def series() -> None:
    days = pd.bdate_range("2024-01-10", DAY)
    rates = pd.Series(3 + 0.01 * np.arange(len(days))).round(2).mask(days == "2024-01-15")
    save("fred-new", pd.DataFrame({"observation_date": days, "SYNRATE": rates}))
    save("fred-old", pd.DataFrame({"DATE": days, "SYNRATE": rates.astype(object).fillna(".")}))
    quarters = pd.date_range("2022-03-31", periods=8, freq="QE")
    probability = np.array([0.02, 0.021, 0.025, 0.04, 0.035, 0.03, 0.026, 0.024])
    risk = {"cds_spread": (0.2 * probability).round(6), "default_probability": probability}
    save("default-risk", pd.DataFrame({"date": quarters} | risk))


def firms() -> None:
    days = pd.bdate_range(end=DAY, periods=3)
    constants = {
        "SYNA": ("G-SIB", "Financials", 120_000, 380_000, 320_000, 0.02, 2.5, 0.009),
        "SYNB": ("other", "Industrials", 16_000, 15_000, 0, 0, 3.2, 0.0165),
    }
    names = ["group", "sector", "equity", "debt", "deposits", "deposit_rate", "maturity", "cds"]
    rows = (
        {"firm": firm, "date": day} | dict(zip(names, values, strict=True)) | {"rate": 0.031}
        for firm, values in constants.items()
        for day in days
    )
    save("firm-panel", pd.DataFrame(rows))

    # SYNA has two share classes. A negative price is CRSP's mark for a bid-ask average.
    shares = [(90001, 80001, 100.0, 1_000_000), (90002, 80001, -50.0, 400_000)]
    shares += [(90003, 80002, 32.0, 500_000)]
    prices = [(day, *share) for day in days for share in shares]
    save("crsp", pd.DataFrame(prices, columns=["date", "PERMNO", "PERMCO", "PRC", "SHROUT"]))
    ends = pd.date_range("2023-03-31", periods=4, freq="QE")
    accounts = pd.DataFrame(
        {"gvkey": key, "datadate": end, "fyearq": 2023, "fqtr": end.quarter}
        | {"rdq": end + pd.Timedelta(days=20), "atq": 950 * size + end.quarter}
        | {"dlcq": 250 * size, "dlttq": 130 * size, "dptcq": deposits}
        | {"xintq": 5 * size, "dvy": size * end.quarter}
        for key, size, deposits in (("009001", 1000, 320_000), ("009002", 40, None))
        for end in ends
    )
    save("compustat", accounts)


if __name__ == "__main__":
    options()
    swaps()
    series()
    firms()

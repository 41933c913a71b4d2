"""How each vendor writes its files. A new vendor is a new entry here.

An entry maps a reader's name for a column to the vendor's names, separated by spaces. Letter case
and punctuation do not matter. A name that ends in "?" is a last resort, and any other is preferred.
"""

Layouts = dict[str, dict[str, str]]

# A call and a put may share a row. Each name of a quote is then also known with these marks.
SIDE_MARKS = {"call": ("call_{}", "c_{}", "{}_call"), "put": ("put_{}", "p_{}", "{}_put")}

OPTIONS: Layouts = {
    "common names": {
        "date": "quote_date date_pulled trade_date data_date",
        "firm": "ticker ticker_symbol underlying_symbol underlying",
        "expiry": "expiration expiration_date expiry_date",
        "kind": "option_type type side put_call call_put right",
        "spot": "underlying_price underlying_last stock_price",
        "bid": "bid_price",
        "ask": "offer ask_price",
        "volume": "vol?",
        "open_interest": "oi",
        "implied_volatility": "iv",
        "contract_size": "multiplier shares_per_contract",
    },
    "OptionMetrics": {
        "date": "the_date_of_this_price",
        "firm": "permco? secid? security_id?",
        "identifier": "secid security_id permco",
        "expiry": "exdate expiration_date_of_the_option",
        "kind": "cp_flag c=call,p=put",
        "strike": "strike_price strike_price_of_the_option_times_1000",
        "bid": "best_bid highest_closing_bid_across_all_exchanges",
        "ask": "best_offer lowest_closing_ask_across_all_exchanges",
        "open_interest": "open_interest_for_the_option",
        "delta": "delta_of_the_option",
        "implied_volatility": "impl_volatility implied_volatility_of_the_option",
        "settlement": "ss_flag",
    },
    "yfinance": {"contract": "contract_symbol option_symbol symbol?"},
    "Alpha Vantage": {"contract": "contract_id"},
    "Cboe's quote table and JSON": {"contract": "calls option", "open_interest": "open_int"},
    "Cboe DataShop": {
        "root": "option_root",
        "bid": "bid_eod bid_1545?",
        "ask": "ask_eod ask_1545?",
        "volume": "trade_volume",
        "delta": "delta_1545?",
        "implied_volatility": "implied_vol implied_volatility_1545?",
        "spot": "active_underlying_price_1545?",
    },
    "ORATS": {
        "expiry": "expir_date",
        "spot": "stk_px",
        "bid": "bid_px",
        "ask": "ask_px",
        "volume": "volu",
    },
    "OptionsDX": {"expiry": "expire_date"},
    "Polygon": {"firm": "underlying_ticker underlying_asset.ticker", "kind": "contract_type"},
    "Schwab": {"root": "option_root", "adjusted": "non_standard"},
    "spreadsheets": {"firm": "bank? company? issuer? name?"},
}

CDS: Layouts = {
    "common names": {
        "date": "quote_date trade_date observation_date",
        "firm": "ticker",
        "tenor": "maturity term",
        "spread": "cds_spread cds",
        "tier": "seniority",
    },
    "Markit": {
        "firm": "permco? redcode? shortname?",
        "identifier": "redcode permco",
        "spread": "parspread convspreard? convspread?",
        "recovery": "cdsrealrecovery",
        "depth": "compositedepth5y",
        "rating": "compositepricerating compositecurverating",
        "currency": "ccy",
        "clause": "docclause",
        "coupon": "runningcoupon",
    },
    "Bloomberg": {"date": "dates", "firm": "security?"},
    "spreadsheets": {"firm": "bank? entity? name? issuer? company? symbol?"},
}

SERIES: Layouts = {
    "common names": {"date": "dates day? datetime? time? period? month? quarter?"},
    "FRED": {"date": "observation_date"},
    "Federal Reserve and ECB": {"date": "time_period?", "value": "obs_value"},
}

FIRMS: Layouts = {
    "CRSP and Compustat": {
        "firm": "permco gvkey",
        "identifier": "permco gvkey",
        "date": "dlycaldt",
        "equity": "mkvalt mkvaltq",
    },
    "common names": {
        "firm": "ticker bank company name",
        "sector": "industry",
        "equity": "market_equity market_cap mkt_cap mcap market_value market_value_of_equity "
        "equity_market_value mve capitalisation capitalization market_capitalisation "
        "market_capitalization",
        "maturity": "debt_maturity",
        "rate": "risk_free_rate risk_free",
        "cds": "cds_spread cds_rate cds5y",
        "spread": "bond_spread",
        "interest": "interest_expense",
        "assets": "book_assets total_assets",
    },
    "Bloomberg": {"equity": "cur_mkt_cap"},
}

DEFAULT_RISK: Layouts = {
    "common names": {
        "date": "observation_date quarter? period? year?",
        "firm": "bank ticker permco",
        "identifier": "permco redcode",
        "cds_spread": "cds cds1y spread1y parspread spread credit_spread",
        "default_probability": "probability pd default_prob",
    },
}

# Beside a heading like this, a column called "Equity" may well be book equity.
MARKET_VALUE = r"(market|mkt).*(cap|val|eq).*|(eq|cap).*(market|mkt).*|me|mv"

# Entries above a table, or beside the records of a JSON file, that hold for every row.
TITLES = {
    "firm": "symbol ticker security underlying_symbol",
    "date": "updated date quote_date timestamp as_of",
    "spot": "underlying_price current_price",
}

# What a cell holds when there is no value: patterns for the whole cell, in lower case.
NO_VALUE = {
    "Bloomberg": r"#n/a\b.*",
    "Datastream": r"\$\$er:.*|#error|#na",
    "Refinitiv and Capital IQ": r"retrieving\.*|unable to collect data.*|\(invalid identifier\)",
    "spreadsheets": r"#(div/0|value|ref|num|null|spill|calc|wert|valeur|valor|bezug|zahl)!"
    r"|#(name|nom)\?|#n(v|/d|/b)",
    "Stata and SAS": r"\.[a-z_]",
    "FactSet and Eurostat": r"@na|:",
}
SENTINELS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)

# Symbols of options, in upper case. A strike in `mills` is in thousandths.
_ROOT, _KIND = r"(?P<root>[A-Z][A-Z0-9./]*?)", "(?P<kind>[CP])"
_STRIKE = r"(?P<strike>\d+(\.\d+)?)"
OPTION_SYMBOLS = {
    "thinkorswim and Fidelity": rf"[.-]{_ROOT}(?P<ymd>\d{{6}}){_KIND}{_STRIKE}",
    "OCC, OptionMetrics and Polygon": rf"(O:)?{_ROOT} ?(?P<ymd>\d{{6}}){_KIND}(?P<mills>\d{{4,8}})",
    "Bloomberg": rf"{_ROOT}( [A-Z]{{2}})? (?P<mdy>\d\d?/\d\d?/\d\d) {_KIND}{_STRIKE}( [A-Z]+)?",
    "TD Ameritrade": rf"{_ROOT}_(?P<mdy>\d{{6}}){_KIND}{_STRIKE}",
}

# Names of swaps, as the heading of a column or in place of a firm.
_TENOR = r"(?P<tenor>\d+[YM])"
SWAP_NAMES = {
    "Bloomberg": rf"(?P<firm>.+?) CDS (?P<currency>[A-Z]{{3}}) (?P<tier>SR|SUB) {_TENOR}\b.*",
    "Bloomberg's codes": r"(?P<firm>C[A-Z]+1[UE](?P<tenor>10|[1-9])( ?INDEX| \w+ CURNCY| CURNCY))",
    "Datastream": rf"(?P<firm>.+?) (?P<tier>SNR|SEN|SUB)( (?P<clause>(XR|MR|MM|CR)(14)?))? {_TENOR}"
    r"( (?P<currency>[$E£Y]))?( - CDS PREM\. MID)?",
}
SWAP_TERMS = {
    "tier": {"SR": "SNRFOR", "SNR": "SNRFOR", "SEN": "SNRFOR", "SUB": "SUBLT2"},
    "currency": {"$": "USD", "E": "EUR", "£": "GBP", "Y": "JPY"},
}

# Headings that name no firm: of the day's quote, best first; of its other prices; and the rest.
VENDORS_QUOTES = "px_last px_mid"  # these also mark a row as the header
CLOSING_QUOTES = f"{VENDORS_QUOTES} last_price mid_spread mid close last price value quote"
OTHER_QUOTES = "open high low bid ask px_open px_high px_low px_bid px_ask change volume vol"
NOT_FIRMS = "rf risk_free risk_free_rate year month day week quarter index mean average median"

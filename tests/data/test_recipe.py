"""The recipe from CRSP and Compustat uses only what was known, and counts what it loses."""

import pandas as pd
import pytest

from bailouts import chapter
from bailouts.data import DataError, dropped, read_cds, read_table
from bailouts.paths import data_file

RATE = pd.Series(0.03, pd.date_range("2024-01-01", "2024-02-01"))
LINKS = pd.DataFrame({"firm": ["SYNA", "SYNB"], "permco": [80001, 80002], "gvkey": [9001, 9002]})
CRSP, BOOKS = (read_table(data_file(f"examples/synthetic-{n}.csv")) for n in ("crsp", "compustat"))
CDS = read_cds(data_file("examples/synthetic-markit-long.csv"), None)


def build(crsp=CRSP, books=BOOKS, links=LINKS):
    return chapter("reference/own-data").firm_panel(crsp, books, CDS, {1: RATE, 5: RATE}, links)


def test_repeats_and_the_order_of_rows_change_nothing():
    doubled = [pd.concat([rows, rows])[::-1] for rows in (CRSP, BOOKS, LINKS)]
    pd.testing.assert_frame_equal(build(*doubled), build())
    assert build().cds.tolist()[:2] == [0.009, 0.00915]  # the five-year swaps


def test_conflicts_are_dropped_and_counted_in_any_order():
    crsp = pd.concat([CRSP, CRSP[:1].assign(PRC=7.0)])
    books = pd.concat([BOOKS, BOOKS[3:4].assign(atq=1.0)])
    links = pd.concat([LINKS, LINKS[1:].assign(permco=80001)])
    for step in (1, -1):
        panel = build(crsp[::step], books[::step], links[::step])
        assert panel.assets.tolist() == [950_003] * 2
        counts = dropped(panel)
        assert counts["Compustat: conflicting duplicates"] == 2
        assert (counts["no share price that day"], counts["conflicting links"]) == (1, 6)


def test_a_class_of_shares_without_a_price_does_not_shrink_the_firm():
    panel = build(CRSP.assign(PRC=CRSP.PRC.mask(CRSP.index == 1)))
    assert panel.equity[panel.firm == "SYNA"].tolist() == [120_000] * 2


def test_a_late_report_does_not_displace_a_newer_one():
    late = BOOKS.assign(rdq=BOOKS.rdq.mask(BOOKS.fqtr == 3, pd.Timestamp("2024-01-25")))
    assert build(books=late).assets[0] == 950_004
    assert build(books=BOOKS.drop(columns="rdq")).assets[0] == 950_003


def test_links_hold_for_their_dates_and_losses_are_counted():
    links = LINKS[:1].assign(linkdt="2024-01-30", linkenddt="E")
    panel = build(links=links)
    assert len(panel) == 2 and dropped(panel)["no link"] == 4
    with pytest.raises(DataError, match="Compustat lacks.*dvy"):
        build(books=BOOKS.drop(columns="dvy"))

"""Dates in their many spellings. The order of day and month is proved from the data, or asked."""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from bailouts.data._cells import clean, is_missing
from bailouts.data.errors import CellError, DataError

ORDERS = ("dmy", "mdy", "ymd")
EPOCHS = {"excel": dt.date(1899, 12, 30), "sas": dt.date(1960, 1, 1)}

# Web pages write dates in the reader's language.
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)
_MONTHS = {
    name[:length]: month
    for language in _MONTH_NAMES
    for month, name in enumerate(language.split(), start=1)
    for length in (3, 4, None)
    if name[:length] != "jui"  # June or July
} | {"mrz": 3, "mrt": 3}
_FILLERS = {"a", "alle", "as", "de", "del", "kl", "las", "om", "ore", "um", "в", "г"}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(r"(,? (at |@ )?|(?<=\d{4}),|(?<=\d)t|(?<=\d{4}):)\d{1,2}:\d\d.*$")
_THREE = re.compile(r"(\d{1,2})[-/. ] ?(\d{1,2})[-/. ] ?(\d{4}|\d\d)")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
# As a count of days from 1960 this is in 2040, so a serial number as large is Excel's.
_SURELY_EXCEL = 29221


def _bare(cell: object) -> str:
    # A quote belongs to the calendar day written, whatever the time and the zone.
    return _TIME.sub("", _WEEKDAY.sub("", clean(cell).lower()))


def _day(year: str, month: str | int, day: str | int) -> dt.date:
    century = 0 if len(year) > 2 else 2000 if int(year) < 50 else 1900
    if not 1800 <= century + int(year) <= 2200:
        raise ValueError(year)
    return dt.date(century + int(year), int(month), int(day))


def _spelt(text: str) -> dt.date:
    """A date whose spelling leaves no doubt."""
    if match := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)", text):
        return _day(*match.groups())
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text):
        return _day(*match.groups())
    if match := re.fullmatch(r"(\d{4})(?:[-/m](\d\d?))?", text):
        return _day(match[1], match[2] or 1, 1)
    if match := re.fullmatch(r"q([1-4])[-/ ]?(\d{4})|(\d{4})[-/ :]?q([1-4])", text):
        year, month = match[2] or match[3], 3 * int(match[1] or match[4])
        return _day(year, month, calendar.monthrange(int(year), month)[1])
    if match := re.match(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]", text):
        return _day(*match.groups())
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    plain = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", plain)
    words = [word for word in re.findall(r"[^\W\d_]+", plain) if word not in _FILLERS]
    figures = re.findall(r"\d+", text)
    if len(words) == 1 and words[0] in _MONTHS:
        if len(figures) == 2:
            day, year = reversed(figures) if len(figures[0]) == 4 else figures
            return _day(year, _MONTHS[words[0]], day)
        if len(figures) == 1 and len(figures[0]) == 4:
            return _day(figures[0], _MONTHS[words[0]], 1)
    raise ValueError(text)


def _in_order(text: str, order: str | None) -> dt.date | None:
    try:
        if match := _THREE.fullmatch(text):
            parts = dict(zip(order if order in ORDERS else "", match.groups(), strict=True))
            return _day(parts["y"], parts["m"], parts["d"])
        if order in EPOCHS and re.fullmatch(r"\d{1,5}([.,]\d+)?", text):
            return EPOCHS[order] + dt.timedelta(int(re.split("[.,]", text)[0]))
        return _spelt(text)
    except ValueError:
        return None


def looks_like_date(cell: object) -> bool:
    """Whether a cell could be a date in some order."""
    text = _bare(cell)
    return any(_in_order(text, order) for order in ORDERS)


def infer_order(cells: Iterable[object]) -> str | None:
    """The one convention under which all the cells are dates; None if none is needed."""
    texts = {cell: _bare(cell) for cell in cells}
    if doubtful := {cell: text for cell, text in texts.items() if _THREE.fullmatch(text)}:
        readings = {o: [_in_order(text, o) for text in doubtful.values()] for o in ORDERS}
        failures = {order: days.count(None) for order, days in readings.items()}
        best = min(failures, key=lambda order: failures[order])
        if failures[best]:
            return best  # the cell that fails is reported when it is read
        valid = [order for order in ORDERS if not failures[order]]
        # 31/01/24 is also a date in 2031, but reading days as years scatters a sample.
        spans = {order: np.ptp(np.array(readings[order], "datetime64[D]")) for order in valid}
        rivals = [o for o in valid if o != "ymd" or spans[o] <= spans[best]]
        if any(readings[order] != readings[best] for order in rivals):
            cell, order = next(
                (cell, order)
                for order in rivals
                for cell, one, other in zip(doubtful, readings[best], readings[order], strict=True)
                if one != other
            )
            first, second = (_in_order(doubtful[cell], o) for o in (best, order))
            raise CellError(
                cell,
                f"is an ambiguous date, and no other row settles it. Pass dates={best!r} for "
                f"{first:%d %B %Y} or dates={order!r} for {second:%d %B %Y}",
            )
        return best
    if serials := {cell: int(text[:5]) for cell, text in texts.items() if _SERIAL.fullmatch(text)}:
        if max(serials.values()) < _SURELY_EXCEL:
            raise CellError(
                next(iter(serials)),
                "counts days from an unknown start. Pass dates='excel' (from 1900) or "
                "dates='sas' (from 1960, as SAS and Stata count)",
            )
        return "excel"
    return None


def day(cell: object, order: str | None) -> np.datetime64:
    """A cell's calendar day, NaT if missing."""
    if is_missing(cell):
        return np.datetime64("NaT", "D")
    if re.fullmatch(r"1\d{9}(\d{3})?", text := _bare(cell)):  # seconds or milliseconds, in JSON
        return np.datetime64(int(text[:10]), "s").astype("datetime64[D]")
    if (found := _in_order(text, order)) is None:
        convention = f" with dates={order!r}" if order else ""
        raise CellError(cell, f"is not a date{convention}. Write it as YYYY-MM-DD")
    return np.datetime64(found, "D")


def given_day(date: object, order: str | None) -> np.datetime64:
    """The day that a reader's option ``date`` names."""
    try:
        found = day(date, order or infer_order([date]))
    except CellError as error:
        raise DataError(f"date={date!r} {error}.") from None
    if np.isnat(found):
        raise DataError(f"date={date!r} is not a date. Write it as YYYY-MM-DD.")
    return found.astype("datetime64[ns]")

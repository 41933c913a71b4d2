"""Text and numbers, as people and spreadsheets write them."""

import codecs
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable

from bailouts.data.errors import CellError
from bailouts.data.layouts import NO_VALUE

MISSING = frozenset(
    ["", ".", "..", "-", "--", "–", "—", "na", "n/a", "n.a.", "nd", "nan", "nat", "null", "none"]
    + ["<na>", "inf", "+inf", "-inf", "infinity", "-infinity", "∞", "n.a", "n/d", "nm", "n.m."]
)
_NO_VALUE = re.compile("|".join(NO_VALUE.values()))
UNITS = {"%": "percent", "percent": "percent", "pct": "percent", "bp": "bp", "bps": "bp"}

# Bytes that are not UTF-8 wait in a private block of Unicode. They matter only in a column in use.
KEEP_BYTES = "bailouts.keep_bytes"
_BLOCK = 0xF700
_STRAY = re.compile("[\uf780-\uf7ff]")
_NOISE = re.compile("\x1b\\[[0-9;]*m|[\x00\ufeff\u200b]")
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?[$€£]? ?(?P<inner>-)?(?P<digits>[.,]?\d[\d.,' ]*?)"
    r"(?P<exponent>e[-+]?\d+)? ?(?:(?P<unit>%|bps?|pct|percent)|[$€£]|usd|eur|gbp)?"
    r"(?P<after>-)?(?(open)\))"
)
_READINGS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?"),
}


def _keep_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(_BLOCK + b) for b in error.object[error.start : error.end]), error.end


codecs.register_error(KEEP_BYTES, _keep_bytes)


def _western(text: str) -> str:
    return _STRAY.sub(lambda m: bytes([ord(m[0]) - _BLOCK]).decode("cp1252", "replace"), text)


def clean(cell: object) -> str:
    """A cell as trimmed text in one Unicode form; empty if it holds nothing."""
    if isinstance(cell, bytes):
        cell = cell.decode("utf-8", KEEP_BYTES)
    if not isinstance(cell, str):
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))  # identifiers often arrive as floats
        return "" if cell is None or str(cell) in ("nan", "NaT", "<NA>") else str(cell)
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFKC", _NOISE.sub("", _western(cell))).replace("−", "-")
    return " ".join(cell.split())


def has_stray_bytes(cell: object) -> bool:
    """Whether some of a cell's bytes were not UTF-8."""
    return isinstance(cell, str) and _STRAY.search(cell) is not None


def label(cell: object) -> str:
    """A name. A few stray bytes among Latin letters are Windows-1252; more are not guessed at."""
    if has_stray_bytes(cell):
        raw = str(cell)
        latin = len(re.findall("[A-Za-z]", raw))
        if re.search("[\uf780-\uf7ff]{3}", raw) or len(_STRAY.findall(raw)) > latin:
            raise CellError(cell, "is not UTF-8. Name the file's encoding, as in encoding='cp1251'")
    text = clean(cell)
    if printed := re.fullmatch(r"b'([^'\\]*)'", text):  # bytes from SAS, saved by pandas as CSV
        text = printed[1].strip()
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def fold(cell: object) -> str:
    """A keyword or column name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", clean(cell).casefold())


def is_missing(cell: object) -> bool:
    """Whether a cell is empty or holds a usual mark for no value."""
    return clean(cell).lower() in MISSING or is_vendors_mark(cell)


def is_vendors_mark(cell: object) -> bool:
    """Whether a cell holds a program's mark for no value. Unlike "NA", it is nobody's name."""
    return _NO_VALUE.fullmatch(clean(cell).lower()) is not None


def looks_numeric(cell: object) -> bool:
    """Whether a cell has the shape of a number under either decimal mark."""
    match = _NUMBER.fullmatch(clean(cell).lower())
    return match is not None and any(form.fullmatch(match["digits"]) for form in _READINGS.values())


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            if match := _NUMBER.fullmatch(clean(cell).lower()):
                marks = [m for m, form in _READINGS.items() if form.fullmatch(match["digits"])]
                if len(marks) == 1:
                    return marks[0]
    return None


def number(cell: object, decimal: str | None) -> tuple[float, str | None]:
    """A cell's value, NaN if missing, and the unit written in it, if any."""
    if isinstance(cell, float) or isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return float(cell), None
    text = clean(cell).lower()
    if text in MISSING or _NO_VALUE.fullmatch(text):
        return math.nan, None
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise CellError(cell, "is not a number. Correct it or leave the cell empty")
    digits = match["digits"]
    if decimal is None and re.search("[.,]", digits):
        raise CellError(cell, "has a decimal or a thousands mark. Pass decimal='.' or decimal=','")
    mark = decimal or "."
    if not _READINGS[mark].fullmatch(digits):
        raise CellError(
            cell, f"is not a number with the decimal mark {mark!r}. Correct it or pass decimal="
        )
    value = float(re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + (match["exponent"] or ""))
    negative = match["open"] or match["after"] or match["inner"] or match["sign"] == "-"
    return -value if negative else value, UNITS.get(match["unit"])

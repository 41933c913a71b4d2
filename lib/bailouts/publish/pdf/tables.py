"""A table's grid, with columns as wide as their contents need."""

import re
from collections.abc import Callable
from typing import NamedTuple

from bs4 import Tag

from bailouts.publish.pdf.syntax import array

_MEASURE, _PADDING, _AMPLE_PADDING = 392.0, 8.0, 14.0  # In points, as in book.typ.
_SIZE, _EMS_A_LETTER = 8.8, 0.5  # A generous mean for the sans face.
_MOST_LINES_FLOATING, _MOST_LINES_IN_PLACE = 36, 14
_NUMBER = re.compile(r"[-−+–—(\[<>≈$\s]*([\d.,]+(e[-+−]?\d+)?[-−+–%)\]*,\s(±]*)*(bp|pp)?")


class _Cell(NamedTuple):
    tag: Tag
    row: int
    column: int
    columns: int
    text: str


def grid(table: Tag, content: Callable[[Tag], str], floats: bool) -> tuple[str, bool]:
    """The table as a call of ``ruled``, and whether it is too long to keep on one page."""
    _join_headings(table)
    cells, heads = _cells(table), len(table.select("thead > tr"))
    single = [cell for cell in cells if cell.columns == 1]
    count = max(cell.column + cell.columns for cell in cells)
    columns = [[cell for cell in single if cell.column == at] for at in range(count)]
    size, widths = _widths(columns, heads)
    sides = [_side([cell for cell in column if cell.row >= heads]) for column in columns]

    def written(cell: _Cell) -> str:
        body = f"[{content(cell.tag)}]"
        if cell.columns == 1:
            return body
        side = "center" if cell.row < heads else "auto"
        return f"table.cell(colspan: {cell.columns}, align: {side}, {body})"

    head = array(written(cell) for cell in cells if cell.row < heads)
    body = array(written(cell) for cell in cells if cell.row >= heads)
    lines: dict[int, float] = {}
    for cell in single:
        needed = 1 + _ems(cell.text) * size // widths[cell.column] if widths else 1
        lines[cell.row] = max(lines.get(cell.row, 1), needed)
    tracks = array(f"{width:.1f}fr" for width in widths) if widths else str(count)
    call = f"ruled({size:.2f}pt, {tracks}, {array(sides)}, {heads}, {head}, {body})"
    return call, sum(lines.values()) > (_MOST_LINES_FLOATING if floats else _MOST_LINES_IN_PLACE)


def _join_headings(table: Tag) -> None:
    """pandas gives the names of the index a row of their own. Print has one row of headings."""
    rows = [row.select("th") for row in table.select("thead > tr")]
    if len(rows) != 2 or len(rows[0]) != len(rows[1]):
        return
    pairs = list(zip(*rows, strict=True))
    if not any(upper.get_text() and lower.get_text() for upper, lower in pairs):
        for upper, lower in pairs:
            upper.extend(lower.contents[:])
        table.select("thead > tr")[1].extract()


def _cells(table: Tag) -> list[_Cell]:
    """A cell that spans rows has blank ones beneath it, so that a page may end between them."""
    cells: dict[tuple[int, int], _Cell] = {}
    for row, line in enumerate(table.find_all("tr")):
        column = 0
        for tag in line.find_all(("td", "th"), recursive=False):
            while (row, column) in cells:
                column += cells[row, column].columns
            across, down = (int(str(tag.get(span, "1"))) for span in ("colspan", "rowspan"))
            text = re.sub(r"\\\((.*?)\\\)", _stand_in, tag.get_text().strip())
            links = [a for a in tag.select("a") if not a.find_parent(class_="bibtex-citation")]
            text += " (chapter~00)" * len(links)  # Room for what print adds to a link.
            cells[row, column] = _Cell(tag, row, column, across, text)
            for below in range(row + 1, row + down):
                cells[below, column] = _Cell(Tag(name="td"), below, column, across, "")
    return [cells[place] for place in sorted(cells)]


def _stand_in(formula: re.Match[str]) -> str:
    """Letters about as wide as a formula."""
    return re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"\\(math\w+|bar|hat|tilde)|[{}^_]", "", formula[1]))


def _ems(text: str) -> float:
    return _EMS_A_LETTER * len(text)


def _widths(columns: list[list[_Cell]], heads: int) -> tuple[float, list[float]]:
    """The type size and the columns' widths. There are no widths if no cell needs to wrap."""

    def unbreakable(cell: _Cell) -> float:
        short = cell.row >= heads and len(cell.text) <= 14
        return _ems(cell.text) if short else max(map(_ems, cell.text.split()), default=0)

    def comfortable(cell: _Cell) -> float:  # A heading may well take two lines.
        return _ems(cell.text) * (0.6 if cell.row < heads else 1)

    room = _MEASURE - _PADDING * len(columns)
    least = [max(map(unbreakable, column), default=0) for column in columns]
    most = [max((_ems(cell.text) for cell in column), default=0) for column in columns]
    if sum(most) * _SIZE <= _MEASURE - _AMPLE_PADDING * len(columns):
        return _SIZE, []
    size = min(_SIZE, room / sum(least))
    # The square root keeps a column of long sentences from starving the others.
    wants = [
        max(0, max(map(comfortable, column), default=0) - low) ** 0.5
        for low, column in zip(least, columns, strict=True)
    ]
    wants = wants if any(wants) else least
    share = (room - size * sum(least)) / sum(wants)
    return size, [
        size * low + share * want + _PADDING for low, want in zip(least, wants, strict=True)
    ]


def _side(cells: list[_Cell]) -> str:
    filled = [cell for cell in cells if cell.text]
    numbers = [cell for cell in filled if cell.tag.name == "td" and _NUMBER.fullmatch(cell.text)]
    return "right" if 2 * len(numbers) > len(filled) else "left"

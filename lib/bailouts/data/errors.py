"""The error that every reader raises."""


class DataError(ValueError):
    """A table cannot be read, is ambiguous, or has no usable row. The message says what to do."""


class CellError(Exception):
    """One cell is at fault. The table that holds it adds the file, the line and the column."""

    def __init__(self, cell: object, problem: str) -> None:
        super().__init__(problem)
        self.cell = cell

"""Exceptions that mean "the input is at fault, not the program"."""


class InputError(ValueError):
    """Bad data or settings. The message names the cause and the remedy."""


class CellError(InputError):
    """A fault in one entry of a column. The reader adds the file and the row."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index

"""The error that a reader sees without a traceback."""


class BookError(Exception):
    """A chapter or a command is at fault, and the message says how."""

"""The one exception that means "the input is at fault, not the program"."""


class InputError(ValueError):
    """Bad data or settings. The message names the cause and the remedy."""

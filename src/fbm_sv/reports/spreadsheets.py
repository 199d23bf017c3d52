"""Users' text in a CSV file."""

import re


def csv_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if re.match(r"[=@\t\r]|[-+](?![\d.]+$)", text) else text

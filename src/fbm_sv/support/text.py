"""From a file to bytes and text, whatever saved it."""

import codecs
from pathlib import Path

from fbm_sv.support.errors import InputError


def too_large(path: Path, limit: int) -> InputError:
    return InputError(f"{path.name}: larger than the limit of {limit / 1e6:g} MB. Keep only the part you need.")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise too_large(path, limit)
        with path.open("rb") as stream:
            content = stream.read(limit + 1)  # a pipe has no size
    except OSError as error:
        refusal = InputError(f"{path.name}: cannot be opened ({error.strerror}). Check the path.")
        refusal.add_note(f"It was looked for at {path.absolute()}")  # shown, but no part of what a panel stores
        raise refusal from None
    if len(content) > limit:
        raise too_large(path, limit)
    return content


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and its encoding: the one stated, that of a byte-order mark, UTF-8, or else Windows-1252."""
    from bs4 import UnicodeDammit  # slow to import, and frames and workbooks do not need it

    try:
        stated = [] if encoding is None else [codecs.lookup(encoding).name]
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Give --encoding a name such as gbk or cp1251.") from None
    found = UnicodeDammit(content, known_definite_encodings=stated, user_encodings=["utf-8", "cp1252"])
    return found.unicode_markup or "", found.original_encoding or "utf-8"

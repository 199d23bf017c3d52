"""From a file to bytes and text, whatever saved it."""

import codecs
from collections.abc import Callable
from pathlib import Path

from fbm_sv.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large(path: Path, limit: int) -> InputError:
    return InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB. Keep only the part you need.")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise too_large(path, limit)
        with path.open("rb") as stream:
            content = stream.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None
    if len(content) > limit:
        raise too_large(path, limit)
    return content


def decode(content: bytes, code_page: Callable[[bytes], str] = lambda content: "cp1252") -> str:
    """`code_page` guesses for what is not Unicode. Digits are the same in all, so it can only garble a name."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode(encoding or code_page(content), errors="replace")
    return text.replace("\ufeff", "").rstrip("\x1a\x00")

"""Telling a file's format by its first bytes, whatever it is called, and unpacking it."""

import gzip
import hashlib
import io
import struct
import warnings
import zipfile
import zlib
from pathlib import Path

import pandas as pd

import fbm_sv.data.reading.cells as limits
from fbm_sv.data.reading.cells import Cells, check_size
from fbm_sv.data.reading.delimited import text_cells
from fbm_sv.data.reading.frames import stored_frame_cells
from fbm_sv.data.reading.workbooks import xls_cells, xlsx_cells
from fbm_sv.support.errors import InputError
from fbm_sv.support.text import read_bytes, too_large

_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, OSError, EOFError, LookupError, RuntimeError, SyntaxError)
_OLD_STATA = tuple(bytes([version, order, 1, 0]) for version in range(110, 116) for order in (1, 2))


def _arrow_cells(path: Path, content: bytes) -> Cells:
    """Parquet or Feather, a batch at a time, so that one past the limits is never unpacked whole."""
    try:
        import pyarrow
        from pyarrow import feather, ipc, parquet
    except ImportError:
        raise InputError(
            f"{path}: Parquet and Feather need pyarrow, the extra `arrow`. Run `pip install pyarrow`, or export as CSV."
        ) from None
    source = pyarrow.BufferReader(content)
    if content.startswith(b"FEA1"):  # never compressed
        batches = feather.read_table(source).to_batches()
    elif content.startswith(b"PAR1"):
        check_size(path, (file := parquet.ParquetFile(source)).metadata.num_rows, file.metadata.num_columns)
        batches = file.iter_batches(8192, use_threads=False)
    else:
        batches = map((file := ipc.open_file(source)).get_batch, range(file.num_record_batches))
    kept, rows, size = [], 0, 0
    for batch in batches:
        rows, size = rows + batch.num_rows, size + batch.nbytes
        check_size(path, rows, batch.num_columns)
        if size > limits.MAX_BYTES:
            raise too_large(path, limits.MAX_BYTES)
        kept.append(batch)
    frame = pyarrow.Table.from_batches(kept).to_pandas(use_threads=False) if kept else pd.DataFrame()
    return stored_frame_cells(frame)


def _stata_cells(path: Path, content: bytes) -> Cells:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the encoding of labels
        frame = pd.read_stata(io.BytesIO(content))
    check_size(path, *frame.shape)
    return stored_frame_cells(frame)


def _zip_cells(path: Path, content: bytes, sheet: str | None, encoding: str | None) -> Cells:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = [item for item in archive.infolist() if not (item.is_dir() or item.filename.startswith("__MACOSX"))]
    if sum(member.file_size for member in members) > limits.MAX_BYTES:
        raise too_large(path, limits.MAX_BYTES)
    if "xl/workbook.xml" in archive.namelist():
        return xlsx_cells(path, content, sheet)
    if len(members) != 1:
        raise InputError(f"{path}: an archive of {len(members)} files. Give one of them, or export as CSV or xlsx.")
    return _unpacked_cells(path, archive.read(members[0]), sheet, encoding)


def _unpacked_cells(path: Path, content: bytes, sheet: str | None, encoding: str | None) -> Cells:
    if len(content) > limits.MAX_BYTES:
        raise too_large(path, limits.MAX_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_cells(path, content, sheet)
    if content.startswith((b"PAR1", b"ARROW1", b"FEA1")) and b"\0" in content[:1000]:
        return _arrow_cells(path, content)
    if content.startswith((b"<stata_dta>", *_OLD_STATA)):
        return _stata_cells(path, content)
    return text_cells(path, content, encoding)


def content_cells(path: Path, content: bytes, sheet: str | None = None, encoding: str | None = None) -> Cells:
    """`path` only names it in messages. A workbook gives `sheet`, if it has one of that name."""
    try:
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _zip_cells(path, content, sheet, encoding)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.MAX_BYTES + 1)
        return _unpacked_cells(path, content, sheet, encoding)
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError(f"{path}: the file is damaged ({error}). Export it again.") from None


def read_cells(path: Path, sheet: str | None, encoding: str | None) -> Cells:
    """Messages have the file's name without its folder, since they end up in results that people pass on."""
    content = read_bytes(path, limits.MAX_BYTES)
    cells = content_cells(Path(path.name), content, sheet, encoding)
    cells.sha256 = hashlib.sha256(content).hexdigest()
    return cells

"""From a path, a stream or standard input to bytes, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from stablepop_sym import limits
from stablepop_sym.errors import InputError

ZIP = b"PK\x03\x04"

_BLOCK = 2**20
_PACKINGS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"RDX": "an R data file",
    b"<stata_dta>": "a Stata file",
    b"$FL2": "an SPSS file",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WEB_PAGE = re.compile(
    r"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype|!--|html|head|body|meta|script|title|div|form)", re.I
)


def name_of(source: Any) -> str:
    """What messages call a path or a stream."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else Path(source).name or str(source)
    name = getattr(source, "name", None)
    return Path(name).name if isinstance(name, str) else "the table"


def content_of(source: Any) -> bytes:
    """The bytes of a file, unpacked. A workbook stays a zip archive."""
    label = name_of(source)
    try:
        if not isinstance(source, str | os.PathLike):
            data = _read(source, label)
        elif str(source) in ("-", "/dev/stdin"):
            data = _standard_input(sys.stdin)
        else:
            path = Path(source).expanduser()
            _check_size(path.stat().st_size, label)
            with path.open("rb") as stream:
                data = _read(stream, label)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(
            f"There is no file '{source}'. Check the path, or give a SPEC of the form name:parameter=value."
        ) from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read '{source}': {reason}. Give a file that can be read.") from None
    try:
        return _unpacked(data, label)
    except (
        OSError,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        RuntimeError,
        ValueError,
    ) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{label} is compressed, but is cut short, damaged or locked. Download it again, or unpack it."
        ) from None


@lru_cache(maxsize=1)
def _standard_input(stream: Any) -> bytes:
    """It can be read only once, but may serve several options."""
    if stream is None or stream.isatty():
        raise InputError(
            "'-' stands for standard input, but nothing is piped in. Pipe a table in, or name a file."
        )
    return _read(getattr(stream, "buffer", stream), "standard input")


def _read(stream: Any, label: str) -> bytes:
    data = io.BytesIO()
    while block := stream.read(_BLOCK):
        data.write(block.encode("utf-8", "replace") if isinstance(block, str) else block)
        _check_size(data.tell(), label)
    return data.getvalue()


def _check_size(size: int, label: str, state: str = "") -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{label} is larger than {limits.FILE_BYTES // 2**20} MB{state}, which is the limit. "
            "Split it, or keep only the years and places that you need."
        )


def check_shape(label: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table past the stated limits."""
    sizes = {"rows": (rows, limits.FILE_ROWS), "columns": (columns, limits.FILE_COLUMNS)}
    for what, (size, most) in {**sizes, "cells": (cells or rows * columns, limits.FILE_CELLS)}.items():
        if size > most:
            raise InputError(
                f"{label} has more than {most:,} {what}, which is the limit. Split it, or keep fewer."
            )


def _unpacked(data: bytes, label: str) -> bytes:
    for magic, opener in _PACKINGS.items():
        if data.startswith(magic):
            # Measured first and thrown away, so that a small file cannot fill the memory before it is refused.
            with opener(io.BytesIO(data)) as stream:
                rows = 0
                while block := stream.read(_BLOCK):
                    rows += block.count(b"\n")
                    check_shape(label, rows=rows)
                    _check_size(stream.tell(), label, " once unpacked")
            with opener(io.BytesIO(data)) as stream:
                data = _read(stream, label)
            break
    if data.startswith(ZIP) and (member := _only_member(data, label)) is not None:
        data = member
        if data.startswith(ZIP) and _only_member(data, label) is not None:
            raise InputError(f"{label} holds another archive. Unpack it first.")
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{label} is {what}. Save the table as CSV or xlsx.")
    return data


def _only_member(data: bytes, label: str) -> bytes | None:
    """The one file in an archive, or None if the archive is a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), label, " once unpacked")
        names = [
            name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")
        ]
        if "[Content_Types].xml" in names:
            return None
        if "mimetype" in names:
            raise InputError(f"{label} is an OpenDocument file. Save the table as CSV or xlsx.")
        if len(names) != 1:
            raise InputError(
                f"{label} is an archive of {len(names):,} files. Unpack it, and name one of them."
            )
        with archive.open(names[0]) as stream:
            return _read(stream, label)


def decoded(data: bytes, label: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with a note if its encoding had to be guessed. A byte-order mark overrules `encoding`."""
    notes = []
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(
        data
    )
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"Unknown encoding '{encoding}'. Give one such as utf-8, cp1252 or cp1251."
        ) from None
    except ValueError:
        if encoding is not None:
            raise InputError(
                f"{label} is not valid {encoding} text. Name its encoding with --encoding."
            ) from None
        text = data.decode("cp1252", "replace")
        notes.append(
            f"{label}: the text is not UTF-8, and is read as Windows-1252. Set another with --encoding."
        )
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(
            f"{label} has NUL bytes, so it is neither plain text nor a workbook. Save the table as CSV or xlsx."
        )
    if _WEB_PAGE.match(text[:2000]):
        raise InputError(
            f"{label} is an HTML web page, not a table; it may be a login page saved in place of the data. "
            "Sign in, and download the file again."
        )
    return text, notes


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if min(even, odd) == 0 and max(even, odd) > len(head) / 4:
        return "utf-16-be" if even else "utf-16-le"
    return None

"""A file's bytes, unpacked, and its text in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np

from diagapp.formats.limits import check_bytes
from diagapp.formats.text import Text
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment
from diagapp.model.progress import advance

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HEAD_BYTES = 65536


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any error. Overflow is left to the final check of the numbers."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        error.args = (f"{name}{', ' if str(error).startswith('line ') else ': '}{error}",)
        raise
    except MemoryError:
        raise InputError(f"{name}: it is too large for this computer's memory") from None


class Source:
    """What a reader is given. Errors from here do not name the file: use `naming`."""

    def __init__(self, file: FilePath | Attachment) -> None:
        self.name = name_of(file)
        content = file.content if isinstance(file, Attachment) else _load(Path(file))
        self.content = _unpack(content) if content.startswith(b"\x1f\x8b") else content
        if not self.content:
            raise InputError("the file is empty")

    @cached_property
    def head(self) -> str:
        """The start of the text in lower case, by which formats are recognised; empty for a binary file."""
        start = _decode(self.content[:_HEAD_BYTES]).rstrip("\0\x1a")
        controls = len(re.findall("[\0-\x08\x0e-\x19]", start))
        return "" if controls > max(2, len(start) // 200) else start.lower().replace("\r", "\n")

    @cached_property
    def text(self) -> Text:
        decoded = _decode(self.content)
        if not decoded or decoded.isspace():
            raise InputError("the file is empty")
        if not self.head:
            raise InputError("it is neither text nor a binary format that can be read")
        return Text(decoded)


def name_of(file: FilePath | Attachment) -> str:
    return file.name if isinstance(file, Attachment) else Path(file).name or str(file)


def _load(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("it is a folder, not a file")
        if path.exists() and not path.is_file():
            raise InputError("it is not an ordinary file")
        check_bytes(path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"there is no such file in {path.parent.resolve()}") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}") from None


def _unpack(packed: bytes) -> bytes:
    # The stated size wraps at 4 GB and is noise in a file that was cut short, so only what comes out is believed.
    stream, unpacked = io.BytesIO(packed), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=stream) as archive:
            while chunk := archive.read(1 << 24):
                unpacked.write(chunk)
                check_bytes(unpacked.tell(), stream.tell())
                advance("Unpacking", stream.tell() / len(packed))
    except (OSError, EOFError, zlib.error):
        raise InputError("its gzip packing is damaged or cut short") from None
    return unpacked.getvalue()


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace").lstrip("\ufeff")
    start = content[:400]
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and others.count(0) < 0.1 * len(others):
            return content.decode(encoding, "replace")
    try:
        return codecs.getincrementaldecoder("utf-8")().decode(content, final=len(content) != _HEAD_BYTES)
    except UnicodeDecodeError:
        return content.decode(_code_page(content[:_HEAD_BYTES]), "replace")


def _code_page(start: bytes) -> str:
    """Western, unless whole words are outside ASCII. Numbers read the same in all of them."""
    as_utf8 = start.decode(errors="replace")
    if len(re.findall("[^\0-\x7f]", as_utf8)) > 4 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a stray byte
    if b"\0" in start or not re.search(rb"[\x80-\xff]{4}", start):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in start.splitlines() if not line.isascii())
    best = from_bytes(words, cp_isolation=["cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]).best()
    return best.encoding if best else "cp1252"

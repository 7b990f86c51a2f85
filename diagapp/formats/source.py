"""A file's bytes, unpacked, and its text in whichever encoding it was saved."""

from __future__ import annotations

import gzip
import io
import re
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from diagapp.formats import limits
from diagapp.formats.lines import Lines, count_lines, decode, wide_encoding
from diagapp.formats.text import Text
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment
from diagapp.model.progress import advance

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
        self._stored: _InMemory | _OnDisk | _Unpacked = (
            _InMemory(file.content) if isinstance(file, Attachment) else _OnDisk(Path(file))
        )
        if self._stored.part(0, 2) == b"\x1f\x8b":
            self._stored = _Unpacked(self.content)
        self.size = self._stored.size
        self.start = self._stored.part(0, _HEAD_BYTES)
        if not self.size:
            raise InputError("the file is empty")

    @property
    def content(self) -> bytes:
        return self._stored.part(0, self._stored.size)

    @cached_property
    def head(self) -> str:
        """The start of the text in lower case, by which formats are recognised; empty for a binary file."""
        wide = wide_encoding(self.start)
        start = (self.start.decode(wide, "replace") if wide else decode(self.start)).rstrip("\0\x1a")
        controls = len(re.findall("[\0-\x08\x0e-\x19]", start))
        return "" if controls > max(2, len(start) // 200) else start.lower().replace("\r", "\n")

    @cached_property
    def text(self) -> Text:
        if self.size <= _HEAD_BYTES and (self.head.isspace() or not self.start.strip(b"\xef\xbb\xbf\xff\xfe")):
            raise InputError("the file is empty")
        if not self.head:
            raise InputError("it is neither text nor a binary format that can be read")
        wide = wide_encoding(self.start)
        stored = _InMemory(self.content.decode(wide, "replace").encode()) if wide else self._stored
        if not len(lines := Lines(stored.part, stored.size)):
            raise InputError("the file is empty")
        return Text(lines)


class _InMemory:
    def __init__(self, content: bytes) -> None:
        self.content, self.size = content, len(content)
        limits.check_bytes(self.size)

    def part(self, start: int, stop: int) -> bytes:
        return self.content[start:stop]


class _OnDisk:
    """Read as it is needed, and never left open."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        with self._explained():
            if path.is_dir():
                raise InputError("it is a folder, not a file")
            if path.exists() and not path.is_file():
                raise InputError("it is not an ordinary file")
            self.size, self.changed = self._state()
        limits.check_bytes(self.size)

    def part(self, start: int, stop: int) -> bytes:
        with self._explained(), self.path.open("rb") as file:
            file.seek(start)
            content = file.read(stop - start)
            if self._state() != (self.size, self.changed):
                raise InputError("it changed while it was being read; open it again once it is complete")
            return content

    def _state(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise InputError(f"there is no such file in {self.path.parent.resolve()}") from None
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror or error}") from None


class _Unpacked:
    """A gzipped file's content, which waits in a temporary file if it is large."""

    def __init__(self, packed: bytes) -> None:
        self._file = tempfile.SpooledTemporaryFile(limits.SMALL_BYTES)  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)
        try:
            for chunk in _unpack(packed):
                self._file.write(chunk)
            self._file.flush()
        except OSError as error:
            raise InputError(f"it cannot be unpacked into the temporary folder: {error.strerror or error}") from None
        self.size = self._file.tell()

    def part(self, start: int, stop: int) -> bytes:
        self._file.seek(start)
        return self._file.read(stop - start)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing tries again to write what a full disk refused
        file.close()


def name_of(file: FilePath | Attachment) -> str:
    return file.name if isinstance(file, Attachment) else Path(file).name or str(file)


def _unpack(packed: bytes) -> Iterator[bytes]:
    """What has come out so far foretells the whole, so a file far past a limit is refused early."""
    stream, size, lines = io.BytesIO(packed), 0, 0
    stated = int.from_bytes(packed[-4:], "little")  # wraps at 4 GB, and is noise in a file that was cut short
    try:
        with gzip.GzipFile(fileobj=stream) as archive:
            while chunk := archive.read(1 << 22):
                size, share = size + len(chunk), stream.tell() / len(packed)
                limits.check_bytes(size, stream.tell())
                limits.check_lines(lines := lines + count_lines(chunk), stream.tell(), len(packed))
                if lines > max(limits.SMALL_LINES, len(packed)):
                    raise InputError("it is too large: it unpacks to more lines than it has bytes, which is the limit")
                if size > limits.SMALL_BYTES and max(stated, size / share / 2) > limits.MAX_BYTES:
                    raise InputError(
                        f"it is cut short, or too large: unpacked, the limit is {limits.MAX_BYTES / 1e9:g} GB"
                    )
                advance("Unpacking", share)
                yield chunk
    except (OSError, EOFError, zlib.error):
        raise InputError("its gzip packing is damaged or cut short") from None

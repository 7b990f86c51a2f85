"""An HDF5 file that may be damaged or come from a stranger, and one that is written to a disk that may fill."""

from __future__ import annotations

import io
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from diagapp.model.arrays import Array

LARGEST_ARRAY = 16 * 2**30
_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
_SUPERBLOCK = struct.Struct("<8s4B3Q")


class Damage(Exception):
    """Part of a file cannot be read. The message says why."""


class _Padded(io.FileIO):
    """A file that has been cut short, read as if filler followed, so that HDF5 gives what is left of it."""

    def __init__(self, path: Path, size: int) -> None:
        super().__init__(path)
        self._size, self._place = size, 0

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def tell(self) -> int:
        return self._place

    def readinto(self, buffer: Any, /) -> int:
        target = memoryview(buffer).cast("B")
        super().seek(min(self._place, os.fstat(self.fileno()).st_size))
        count = super().readinto(target) or 0
        target[count:] = b"\xa5" * (len(target) - count)  # not zeros, whose checksum is zero too
        self._place += len(target)
        return len(target)


def open_archive(path: Path) -> tuple[h5py.File, int]:
    """The file, and how many bytes are missing from its end."""
    with path.open("rb") as file:
        head, size = file.read(_SUPERBLOCK.size), os.fstat(file.fileno()).st_size
    if len(head) == _SUPERBLOCK.size:
        signature, version, *_, stated = _SUPERBLOCK.unpack(head)
        if signature == b"\x89HDF\r\n\x1a\n" and version >= 2 and size < stated < 2**48:
            return h5py.File(_Padded(path, stated), "r"), stated - size
    try:
        return h5py.File(path, "r", locking=False), 0  # network drives often have no locks
    except OSError:  # also if the user's script has it open, since one process must open a file in one way
        return h5py.File(path, "r"), 0


def member(group: h5py.Group, path: str) -> Any:
    """A group or dataset of this file itself. A link could lead to another file, so none is followed."""
    for name in path.split("/"):
        if name in ("", ".") or not isinstance(group, h5py.Group) or not group.id.links.exists(name.encode()):
            raise Damage(f"{path} is missing")
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise Damage(f"{path} is a link, which a project may not hold")
        group = group[name]
    return group


def checked_dataset(group: h5py.Group, path: str) -> h5py.Dataset:
    """A dataset of plain numbers that lies in this file, needs no plug-in, and is no larger than its bytes allow."""
    dataset = member(group, path)
    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None or dataset.dtype.kind not in "biufc":
        raise Damage(f"{path} is not an array of numbers")
    layout = dataset.id.get_create_plist()
    if layout.get_external_count() or layout.get_layout() == h5py.h5d.VIRTUAL:
        raise Damage(f"{path} is stored in another file, which a project may not be")
    if any(layout.get_filter(index)[0] not in _FILTERS for index in range(layout.get_nfilters())):
        raise Damage(f"{path} is packed by a plug-in, which a project may not be")
    largest = dataset.dtype.itemsize * max(dataset.size, np.prod(dataset.chunks or 0, dtype=float))
    if largest > min(LARGEST_ARRAY, 1100 * dataset.id.get_storage_size()):  # deflate packs at most 1032 to 1
        raise Damage(f"{path} claims more data than the file holds")
    return dataset


def read_array(group: h5py.Group, path: str, part: Any = ()) -> Array:
    try:
        return np.asarray(checked_dataset(group, path)[part])
    except (OSError, RuntimeError, KeyError):
        raise Damage(f"{path} fails its checksum") from None


class _Patient(io.FileIO):
    """Keeps a failed write to itself, because HDF5 cannot close a file cleanly once it has seen one."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = memoryview(data).cast("B")
        count = len(rest)
        try:
            while len(rest) and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return count

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


@contextmanager
def new_archive(path: Path) -> Iterator[h5py.File]:
    """In the format of HDF5 1.10, whose structures all carry checksums. A failed write raises `OSError` at the end."""
    with _Patient(path, "r+") as raw:
        try:
            with h5py.File(raw, "w", libver=("v110", "v110")) as file:
                yield file
        finally:
            if raw.failure:
                raise raw.failure

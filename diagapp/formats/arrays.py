"""The arrays in a MATLAB, NumPy or HDF5 file, as a Sheet. Nothing is unpickled, and no other file is followed."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from diagapp.formats import matlab
from diagapp.formats.limits import check_bytes, check_samples
from diagapp.formats.sheet import MOST_COLUMNS, Sheet
from diagapp.formats.source import Source
from diagapp.model.arrays import Array
from diagapp.model.errors import Cancelled, InputError

_MOST_ARRAYS = 2000


def is_hdf5(source: Source) -> bool:
    return any(source.content.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in (0, 512, 1024, 2048))


def holds_arrays(source: Source) -> bool:
    is_matlab = source.content.startswith(b"MATLAB") and source.content[126:128] in (b"IM", b"MI")
    return is_hdf5(source) or is_matlab or source.content.startswith((b"\x93NUMPY", b"PK\x03\x04"))


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """These libraries answer a damaged file with almost any exception."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, Cancelled, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the {kind} file is damaged or incomplete ({str(error)[:100]})") from None


@contextmanager
def hdf5(source: Source) -> Iterator[Any]:
    import h5py

    with _parsing("HDF5"), h5py.File(io.BytesIO(source.content)) as file:
        yield file


def members(group: Any) -> dict[str, Any]:
    """Every group and dataset below `group`, by its path. Links are not followed."""
    found: dict[str, Any] = {}
    group.visititems(lambda name, member: found.update({name: member}) or len(found) > 100_000 or None)
    return found


def dataset_values(dataset: Any, source: Source) -> Array:
    """A dataset's values, with a pair of real and imaginary fields as complex numbers."""
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} is stored in another file")
    check_samples((dataset.size or 0) / 2)
    check_bytes(dataset.nbytes, len(source.content))
    values = np.asarray(dataset[()])
    names = values.dtype.names or ()
    if [name.lower() for name in names] in (["re", "im"], ["real", "imag"], ["r", "i"]):
        return values[names[0]] + 1j * values[names[1]].astype(float)
    return values


def words(value: Any) -> str:
    """An attribute as text."""
    items = np.ravel(value)[:20].tolist()
    return " ".join(item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items)


def array_sheet(source: Source) -> Sheet:
    load = _from_hdf5 if is_hdf5(source) else _from_matlab if source.content.startswith(b"MATLAB") else _from_numpy
    columns: dict[str, Array] = {}
    properties: dict[str, str] = {}
    for name, values in load(source):
        if values.dtype.kind in "SU" and values.size == 1:
            properties[name.rsplit("/", 1)[-1].lower()] = words(values)
        elif values.dtype.kind in "iufc" and values.size:
            columns[name] = np.atleast_1d(values.squeeze()).astype(complex if values.dtype.kind == "c" else float)
        if len(columns) > _MOST_ARRAYS:
            raise InputError(f"it is too large: the limit is {_MOST_ARRAYS} arrays")
    if not columns:
        raise InputError("the file is empty of numeric arrays")
    return Sheet(_split(columns), properties)


def _split(columns: dict[str, Array]) -> dict[str, Array]:
    """A short first or last dimension that no other array explains holds a table's columns, or the channels."""
    split: dict[str, Array] = {}
    for name, values in columns.items():
        explained = {size for other, array in columns.items() if other != name for size in array.shape}
        most = MOST_COLUMNS if values.ndim == 2 else 4
        ends = [
            end
            for end in (-1, 0)
            if values.ndim > 1 and values.shape[end] <= most and values.shape[end] not in explained
            if values.size > 2 * values.shape[end] ** 2
        ]
        parts = enumerate(np.moveaxis(values, ends[0], 0), 1) if ends else None
        split |= {f"{name}[{index}]": part for index, part in parts} if parts else {name: values}
    return split


def _fields(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """An array, or the fields of a structured one."""
    values = np.asarray(value)
    if values.dtype.names is None:
        yield name or "array", values
    for field in values.dtype.names or ():
        yield from _fields(f"{name}/{field}".lstrip("/"), values[field])


def _from_hdf5(source: Source) -> Iterator[tuple[str, Array]]:
    with hdf5(source) as file:
        is_matlab, size = source.content.startswith(b"MATLAB"), 0
        for name, value in file.attrs.items():
            yield from _fields(name, value.decode(errors="replace") if isinstance(value, bytes) else value)
        for name, member in members(file).items():
            if getattr(member, "shape", None) is None or name.startswith("#"):
                continue
            check_bytes(size := size + member.nbytes, len(source.content))
            values = dataset_values(member, source)
            if values.dtype.kind == "O" and values.size == 1:
                values = np.array(words(values))
            elif words(member.attrs.get("MATLAB_class", "")) == "char":
                values = np.array("".join(map(chr, values.flat[:200])))
            unit = next((words(member.attrs[key]) for key in member.attrs if key.lower() in ("unit", "units")), "")
            yield from _fields(f"{name} ({unit})" if unit else name, values.T if is_matlab else values)


def _from_matlab(source: Source) -> Iterator[tuple[str, Array]]:
    with _parsing("MATLAB"):
        yield from matlab.variables(source.content)


def _from_numpy(source: Source) -> Iterator[tuple[str, Array]]:
    import zipfile

    with _parsing("NumPy"):
        if source.content.startswith(b"\x93NUMPY"):
            yield from _fields("", _npy(source.content))
            return
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
            if not entries:
                raise InputError("it is a workbook or zip archive; save the table as CSV, or unpack it")
            check_bytes(sum(entry.file_size for entry in entries), len(source.content))
            for entry in entries:
                yield from _fields(entry.filename.removesuffix(".npy"), _npy(archive.read(entry)))


def _npy(content: bytes) -> Array:
    layout, stream = np.lib.format, io.BytesIO(content)
    header = layout.read_array_header_1_0 if layout.read_magic(stream) == (1, 0) else layout.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which could run code and are never loaded; save plain arrays")
    check_samples(math.prod(shape) / 2)
    check_bytes(math.prod(shape) * dtype.itemsize)
    return layout.read_array(io.BytesIO(content), allow_pickle=False)

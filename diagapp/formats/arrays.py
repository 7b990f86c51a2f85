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
from diagapp.formats.hdf5 import is_hdf5, members
from diagapp.formats.limits import check_bytes, check_samples
from diagapp.formats.sheet import MOST_COLUMNS, Sheet
from diagapp.formats.source import Source
from diagapp.model.arrays import Array
from diagapp.model.errors import Cancelled, InputError

_MOST_ARRAYS = 2000


def holds_arrays(source: Source) -> bool:
    is_matlab = source.start.startswith(b"MATLAB") and source.start[126:128] in (b"IM", b"MI")
    return is_hdf5(source) or is_matlab or source.start.startswith((b"\x93NUMPY", b"PK\x03\x04"))


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """These libraries answer a damaged file with almost any exception."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, Cancelled, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the {kind} file is damaged or incomplete ({str(error)[:100]})") from None


def words(value: Any) -> str:
    """An attribute as text."""
    items = np.ravel(value)[:20].tolist()
    return " ".join(item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items)


def _named_arrays(source: Source) -> list[tuple[str, Array]]:
    if is_hdf5(source):
        with parsing("HDF5"):
            return list(_from_hdf5(source))
    if source.start.startswith(b"MATLAB"):
        with parsing("MATLAB"):
            return list(matlab.variables(source.content))
    with parsing("NumPy"):
        return list(_from_numpy(source))


def array_sheet(source: Source) -> Sheet:
    columns: dict[str, Array] = {}
    properties: dict[str, str] = {}
    for name, values in _named_arrays(source):
        if values.dtype.kind in "SU" and values.size == 1:
            properties[name.rsplit("/", 1)[-1].lower()] = words(values)
        elif values.dtype.kind in "iufc" and values.size:
            columns[name] = np.atleast_1d(values.squeeze()).astype(
                complex if values.dtype.kind == "c" else float, copy=False
            )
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
    found, is_matlab = members(source), source.start.startswith(b"MATLAB")
    for name, value in found[""].attrs.items():
        yield from _fields(name, value)
    for name, (attrs, values) in found.items():
        # MATLAB keeps cells under #refs#, the shape of an empty array in its place, and an object as its address.
        if values is None or name.startswith("#") or {"MATLAB_empty", "MATLAB_object_decode"} & set(attrs):
            continue
        if words(attrs.get("MATLAB_class", "")) == "char":
            values = np.array("".join(map(chr, values.astype("u2").flat[:200])))
        unit = next((words(attrs[key]) for key in attrs if key.lower() in ("unit", "units")), "")
        yield from _fields(f"{name} ({unit})" if unit else name, values.T if is_matlab else values)


def _from_numpy(source: Source) -> Iterator[tuple[str, Array]]:
    import zipfile

    if source.start.startswith(b"\x93NUMPY"):
        yield from _fields("", _npy(source.content))
        return
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        if not entries:
            raise InputError("it is a workbook or zip archive; save the table as CSV, or unpack it")
        check_bytes(sum(entry.file_size for entry in entries), source.size)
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

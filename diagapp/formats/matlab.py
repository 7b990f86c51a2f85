"""Numbers, text and structures in a MATLAB file of version 5 to 7. SciPy's reader can crash on a damaged file."""

import math
import zlib
from collections.abc import Iterator

import numpy as np

from diagapp.formats.limits import check_bytes, check_samples
from diagapp.model.arrays import Array

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    16: "u1",
    17: "u2",
}
_MATRIX, _PACKED = 14, 15
_STRUCTURE, _TEXT, _NUMERIC = 2, 4, range(6, 16)
_IS_COMPLEX = 0x800


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start < len(data):
        kind, size = np.frombuffer(data, f"{order}u4", 2, start).tolist()
        if kind >> 16:  # up to four bytes share the tag
            yield kind & 0xFFFF, data[start + 4 : start + 4 + (kind >> 16)]
            start += 8
        elif start + 8 + size > len(data):
            raise ValueError("a variable is cut short")
        else:
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _PACKED else -size % 8)


def _matrix(data: memoryview, order: str, path: str) -> Iterator[tuple[str, Array]]:
    parts = _elements(data, order)

    def numbers() -> Array:
        kind, content = next(parts)
        return np.frombuffer(content, order + _TYPES[kind])

    flags = int(numbers()[0]) if len(data) else 0
    if (kind := flags & 0xFF) not in (_STRUCTURE, _TEXT, *_NUMERIC):
        return
    shape, name = numbers().tolist(), numbers().tobytes().decode("latin-1")
    check_samples(math.prod(shape) / 2)
    name = path or name
    if kind == _TEXT:
        yield name, np.array("".join(map(chr, numbers()[:200].tolist())))
    elif kind in _NUMERIC:
        values = numbers().astype(float)
        yield name, (values + 1j * numbers().astype(float) if flags & _IS_COMPLEX else values).reshape(shape, order="F")
    elif math.prod(shape) == 1 and name.count("/") < 8:
        length = int(numbers()[0])
        for field, (_, content) in zip(numbers().view(f"S{length}"), parts, strict=True):
            yield from _matrix(content, order, f"{name}/{field.decode('latin-1')}")


def variables(content: bytes) -> Iterator[tuple[str, Array]]:
    """Each array under its name, or `structure/field`. Cells and objects are passed over."""
    order, total = "<" if content[126:128] == b"IM" else ">", 0
    for kind, data in _elements(memoryview(content)[128:], order):
        if kind == _PACKED:
            size = 8 + int(np.frombuffer(zlib.decompressobj().decompress(data[:2000], 8), f"{order}u4")[1])
            check_bytes(total := total + size, len(content))
            unpacker = zlib.decompressobj()
            unpacked = unpacker.decompress(data, size + 8)
            if not unpacker.eof:
                raise ValueError("a variable is longer or shorter than it says")
            kind, data = next(_elements(memoryview(unpacked), order))
        if kind == _MATRIX:
            yield from (found for found in _matrix(data, order, "") if found[0])

"""Triangle meshes in STL files, ASCII or binary."""

import re

import numpy as np

from diagapp.formats.source import Source, name_of, naming
from diagapp.model.arrays import Array, unique_rows
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment

MAX_TRIANGLES = 2_000_000
_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read_stl(attachment: Attachment | FilePath) -> tuple[Array, Array]:
    """Points shaped (point, 3), in the file's own unit, and the three indices of each triangle.

    Corners that coincide become one point, and triangles that this leaves with no area are dropped.
    """
    with naming(name_of(attachment)):
        corners = _corners(Source(attachment))
        if not np.isfinite(corners).all():
            raise InputError("a corner of the mesh is not a finite number")
        size = np.ptp(corners, axis=0).max() if len(corners) else 0.0
        cells = np.rint((corners - corners[:1]) / (1e-7 * size or 1.0)).astype(np.int64)
        first, index = unique_rows(cells)
        triangles = index.reshape(-1, 3)
        triangles = triangles[(triangles != np.roll(triangles, 1, 1)).all(1)]
        if not len(triangles):
            raise InputError("the mesh is empty: it has no triangles")
        return corners[first], triangles


def _check_count(count: int) -> None:
    if count > MAX_TRIANGLES:
        raise InputError(f"it is too large: {count:,} triangles, and the limit is {MAX_TRIANGLES:,}")


def _corners(source: Source) -> Array:
    content = source.content
    count = int.from_bytes(content[_HEADER - 4 : _HEADER], "little")
    spare = len(content) - _HEADER - count * _FACET.itemsize
    # Many binary files begin with "solid" too, so their length decides.
    if spare != 0 and re.search(r"\b(facet|endsolid)\b", source.head):
        return _typed_corners(source)
    if spare != 0 and source.head:
        raise InputError("it is not an STL mesh: it has no facets")
    if spare < 0:
        raise InputError("it is not an STL mesh, or it was cut short")
    _check_count(count)
    return np.frombuffer(content, _FACET, count, _HEADER)["corners"].reshape(-1, 3).astype(float)


def _typed_corners(source: Source) -> Array:
    corners: list[list[float]] = []
    closed = 0
    for number, line in enumerate(source.text.lines, 1):
        keyword, *cells = line.lower().replace(",", ".").split() or [""]
        if keyword == "vertex":
            try:
                x, y, z = map(float, cells)
            except ValueError:
                raise InputError(f"line {number}: a vertex needs three numbers") from None
            corners.append([x, y, z])
        elif keyword == "endfacet":
            if len(corners) != closed + 3:
                raise InputError(f"line {number}: a facet needs three vertices")
            closed = len(corners)
            _check_count(closed // 3)
    if len(corners) != closed:
        raise InputError("the file was cut short inside a facet")
    return np.array(corners).reshape(-1, 3)

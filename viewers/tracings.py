"""Photographs and models to lay over an aperture."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import numpy as np

from viewers.faces import faces_of, normals
from viewers.pictures import Array, Body, Mark, Photograph
from viewers.style import Span, ViewError


@contextmanager
def _opened(content: bytes) -> Iterator[Any]:
    from PIL import Image

    try:
        with Image.open(BytesIO(content)) as image:
            yield image
    except Image.UnidentifiedImageError:
        raise ViewError("cannot read the photograph: it is not an image") from None
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise ViewError(f"cannot read the photograph: {error}") from error


def check_photograph(content: bytes) -> None:
    """Quick, since only the start of the file is read."""
    with _opened(content):
        pass


def read_photograph(content: bytes, width: float, centre: Span = (0.0, 0.0)) -> Photograph:
    """An image file's bytes, turned as the camera was held and `width` wide in the map's units."""
    from PIL import ImageOps

    if not 0 < width < np.inf:
        raise ViewError(f"the photograph's width must be positive, not {width:g}")
    with _opened(content) as image:
        image.draft(None, (1600, 1600))
        upright = ImageOps.exif_transpose(image).convert("RGBA")
    height = width * upright.height / upright.width
    upright.thumbnail((1600, 1600))
    x, y = centre
    return Photograph(np.asarray(upright), (x - width / 2, x + width / 2, y - height / 2, y + height / 2))


def edges_from_above(body: Body) -> Mark:
    """A model's silhouette, rims and creases as seen along z."""
    faces = faces_of(body)
    if faces is None:
        return Mark(body.points[:, :2], body.name, joined=False)
    # A corner may be repeated for each face, so neighbours are found by position.
    points = body.points.reshape(-1, 3)
    order, merged = np.lexsort(points.T), np.empty(len(points), int)
    fresh = np.r_[True, np.diff(points[order], axis=0).any(1)]
    merged[order] = fresh.cumsum() - 1
    points, faces = points[order[fresh]], merged[faces]
    normal = np.repeat(normals(points, faces), faces.shape[1], axis=0)
    ends = np.sort(np.stack([faces, np.roll(faces, -1, 1)], -1).reshape(-1, 2), axis=1)
    order = np.lexsort(ends.T)
    ends, normal = ends[order], normal[order]
    shared = (ends[1:] == ends[:-1]).all(1)
    facing = normal[:, 2] > 1e-6
    smooth = shared & ((normal[1:] * normal[:-1]).sum(1) > np.cos(np.radians(30))) & (facing[1:] == facing[:-1])
    segments = points[ends[~np.r_[smooth, False] & ~np.r_[False, shared]], :2]
    return Mark(np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], 1).reshape(-1, 2), body.name)


Extent = tuple[float, float, float, float]


def cropped(photograph: Photograph, extent: Extent) -> tuple[Array, Extent]:
    """The pixels that lie within `extent`, and their own extent."""
    left, right, bottom, top = photograph.extent
    rows, columns = photograph.pixels.shape[:2]
    dx, dy = (right - left) / columns, (top - bottom) / rows
    first, last = np.clip(np.round((np.array(extent[:2]) - left) / dx), 0, columns).astype(int)
    lowest, highest = np.clip(np.round((top - np.array(extent[2:])) / dy), 0, rows).astype(int)
    kept = (left + first * dx, left + last * dx, top - lowest * dy, top - highest * dy)
    return photograph.pixels[highest:lowest, first:last], kept


def clipped(mark: Mark, extent: Extent) -> Array:
    """The mark's x and y, with NaN in place of what lies outside `extent`."""
    points = np.asarray(mark.points, float)[:, :2]
    low, high = np.array(extent[::2]), np.array(extent[1::2])
    outside: Any = ((points < low) | (points > high)).any(1)
    if not mark.joined or not outside.any():
        return np.where(outside[:, None], np.nan, points)
    start, step = points[:-1], np.diff(points, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.sort([(low - start) / step, (high - start) / step], axis=0)
        enter, leave = crossings[0].max(1).clip(0, None), crossings[1].min(1).clip(None, 1)
        along = np.where(enter < leave, [enter, leave, np.nan * enter], np.nan).T
    return (start[:, None] + along[..., None] * step[:, None]).reshape(-1, 2)

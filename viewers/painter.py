"""Props rendered without OpenGL, by painting triangles from back to front. It is slower, and the same everywhere."""

from __future__ import annotations

from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from viewers.faces import normals
from viewers.pictures import Array
from viewers.props import LIGHT, Prop
from viewers.stage import Shot

_LONGEST = 12  # logical pixels of a line that are painted at one depth


def _colours(prop: Prop) -> Array:
    """RGB of each cell."""
    if prop.values is None or prop.table is None:
        return np.tile(np.array(ImageColor.getrgb(prop.colour)[:3], float), (len(prop.cells), 1))
    if prop.values.ndim == 1:
        return prop.table[(255 * prop.values[prop.cells].mean(1)).round().astype(int), :3].astype(float)
    return prop.values[prop.cells, :3].mean(1)


def _lines(ends: Array, width: float, longest: float) -> tuple[Array, Array]:
    """Short rectangles, so that they sort by depth among the surfaces, and the line that each belongs to."""
    along = ends[:, 1] - ends[:, 0]
    length = np.hypot(*along[:, :2].T)
    pieces = np.ceil(length / longest).astype(int).clip(1, 200)
    owner = np.arange(len(ends)).repeat(pieces)
    step = (along / pieces[:, None])[owner]
    start = ends[owner, 0] + step * (np.arange(len(owner)) - (pieces.cumsum() - pieces)[owner])[:, None]
    side = (np.cross(along, (0, 0, 1)) * width / 2 / np.maximum(length, 1e-9)[:, None])[owner]
    return np.stack([start - side, start + step - side, start + step + side, start + side], 1), owner


def _polygons(prop: Prop, shot: Shot) -> tuple[Array, Array]:
    """Corners as pixels from the top left with their nearness, and RGB."""
    seen = (prop.points - shot.focus) @ shot.axes.T * shot.scale
    corners, colours = seen[prop.cells], _colours(prop)
    width = max(prop.width * shot.ratio - 1, 0)  # a polygon's outline is painted too
    if prop.normals is not None:
        colours *= 0.62 + 0.4 * np.abs(normals(seen, prop.cells) @ LIGHT)[:, None]
        # At a pole two corners coincide. Such a triangle faces no way, but its outline would be painted.
        solid = np.linalg.norm(np.cross(*np.moveaxis(np.diff(corners, axis=1), 1, 0)), axis=1) > 1e-6
        corners, colours = corners[solid], colours[solid]
    elif prop.cells.shape[1] == 2:
        corners, owner = _lines(corners, width, _LONGEST * shot.ratio)
        colours = colours[owner]
    elif prop.cells.shape[1] == 1:
        turn = np.linspace(0, 2 * np.pi, 12, endpoint=False)
        corners = corners + width / 2 * np.column_stack([np.cos(turn), np.sin(turn), 1 + 0 * turn])
    return corners * (1, -1, 1) + (*np.divide(shot.pixels, 2), 0), colours.clip(0, 255)


def _layer(props: list[Prop], shot: Shot) -> tuple[Array, Array]:
    """The colour and the nearness of the polygon that is seen in each pixel, or those of the paper behind them."""
    outlines: list[Any] = [None]
    colours, nearness = [np.array([ImageColor.getrgb(shot.paper)])], [np.array([-np.inf])]
    for prop in props:
        corners, rgb = _polygons(prop, shot)
        within = ((corners[..., :2].max(1) >= 0) & (corners[..., :2].min(1) <= shot.pixels)).all(1)
        outlines += corners[within, :, :2].reshape(-1, 2 * corners.shape[1]).tolist()
        colours.append(rgb[within])
        nearness.append(corners[within, :, 2].mean(1))
    near, numbers = np.concatenate(nearness), Image.new("I", shot.pixels)
    brush = ImageDraw.Draw(numbers)
    for number in np.argsort(near)[1:].tolist():
        brush.polygon(outlines[number], number)
    seen = np.asarray(numbers)
    return np.concatenate(colours).round().astype(np.uint8)[seen], near.astype(np.float32)[seen]


def painting(props: list[Prop], shot: Shot) -> Array:
    """What is translucent gets a layer of its own, or the edges that its triangles share would be tinted twice."""
    pixels, nearness = _layer([prop for prop in props if prop.opacity == 1], shot)
    for prop in (prop for prop in props if prop.opacity < 1):
        tint, near = _layer([prop], shot)
        over = near > nearness
        pixels[over] = prop.opacity * tint[over] + (1 - prop.opacity) * pixels[over] + 0.5
    return pixels

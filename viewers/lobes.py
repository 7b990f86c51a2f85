"""The 3-D pattern."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from viewers.faces import grid_faces, rough_faces, triangles
from viewers.panes import pattern_depth
from viewers.pictures import Array, Body, Layer, Pattern
from viewers.sampling import direction, is_closed, peak_of, thin_grid
from viewers.scales import PHASE, Scale, chosen, has_phase, in_decibels, number, phase_of, quantity, scale_of, shown
from viewers.stage import Label, Stage, Stroke, Surface
from viewers.style import THEMES, Style, Theme, ViewError


def _shape(pattern: Pattern, style: Style) -> Layer:
    """The layer that gives the radius: the one asked for, unless that is no level."""
    return shown(pattern.layers, style.layer if in_decibels(chosen(pattern.layers, style.layer)) else "", style)


def _paint(pattern: Pattern, style: Style, shape: Layer, radius: Scale) -> tuple[Layer, Scale]:
    source = chosen(pattern.layers, style.layer)
    name = style.colouring if style.colouring in (layer.name for layer in pattern.layers) else source.name
    if style.colouring == PHASE and has_phase(source):
        paint = replace(phase_of(source, style, masked=False), name=f"{source.name} phase")
    elif name == shape.name:
        return shape, radius
    else:
        paint = shown(pattern.layers, name, replace(style, phase_range=1000))
    # What lies below the floor is not seen, and must not stretch the colours.
    seen = replace(paint, values=paint.values[shape.values >= radius.low])
    return paint, scale_of([seen], replace(style, limits=None), radius.high - radius.low)


def _lobe(pattern: Pattern, shape: Layer, radius: Scale, paint: Layer, scale: Scale) -> Surface:
    rows, columns = thin_grid(shape.values, 362 if shape.values.size < 140_000 else 270)
    if is_closed(pattern):
        columns = np.append(columns, columns[0])
    grid = np.ix_(rows, columns)
    length = radius.fraction(shape.values[grid])
    points = (length[..., None] * direction(pattern.theta[grid[0]], pattern.phi[grid[1]])).reshape(-1, 3)
    faces = triangles(grid_faces(*length.shape), np.isfinite(length).ravel())

    def describe(index: int, _: Array) -> str:
        row, column = rows[index // len(columns)], columns[index % len(columns)]
        parts = [f"θ {quantity(pattern.theta[row], '°')}", f"φ {quantity(pattern.phi[column], '°')}"]
        values = [radius.text(shape.values[row, column]), scale.text(paint.values[row, column])]
        return ",  ".join(dict.fromkeys(parts + values))

    faces = faces[(length.ravel()[faces] > 0).any(1)]
    values, rough = paint.values[grid].ravel(), rough_faces(length, np.isfinite(length).ravel())
    return Surface(np.nan_to_num(points), faces, values=values, scale=scale, describe=describe, rough=rough)


def lobe_body(pattern: Pattern, style: Style) -> Body:
    """The whole lobe, unthinned, with every layer."""
    shape = _shape(pattern, style)
    columns = np.arange(len(pattern.phi) + is_closed(pattern)) % len(pattern.phi)
    length = scale_of([shape], style, pattern_depth(pattern)).fraction(shape.values[:, columns])
    layers = tuple(replace(layer, values=layer.values[:, columns]) for layer in pattern.layers)
    return Body(
        pattern.title, length[..., None] * direction(pattern.theta[:, None], pattern.phi[columns]), None, layers
    )


def _axes(stage: Stage, theme: Theme) -> None:
    """x, y and z, and a protractor in the plane θ = 90°, each only as large as the lobe needs."""
    points = stage.points()
    ring = float(np.clip(1.08 * np.hypot(*points[:, :2].T).max(), 0.62, 1.08))
    lengths = (1.2 * ring, 1.2 * ring, max(points[:, 2].max(), 0.5) + 0.14)
    for name, axis, length in zip("xyz", np.eye(3), lengths, strict=True):
        stage.strokes.append(Stroke(np.array([0 * axis, length * axis]), theme.soft, 1.4))
        stage.labels.append(Label(name, length * axis, axis, theme.ink))
    circle = direction(90.0, np.linspace(0, 360, 181))
    stage.strokes += [Stroke(ring * circle, theme.soft, 0.8), Stroke(ring / 2 * circle, theme.soft, opacity=0.3)]
    for phi in range(30, 360, 30):
        spoke = direction(90.0, phi)
        if phi != 90:
            stage.strokes.append(Stroke(np.array([0 * spoke, ring * spoke]), theme.soft, opacity=0.3))
        if phi in (30, 60, 120, 300, 330) and ring < 0.8:  # a broad lobe would lie behind them
            stage.labels.append(Label(f"φ = {phi}°" if phi == 30 else f"{phi}°", ring * spoke, spoke, theme.soft))


def lobe_stage(patterns: Sequence[Pattern], style: Style) -> Stage:
    """Radius is level above the floor. Further patterns are translucent shells on the same scale."""
    first, theme = patterns[0], THEMES[style.theme]
    shapes = [_shape(pattern, style) for pattern in patterns]
    if len({shape.unit for shape in shapes}) > 1:
        raise ViewError("patterns in different units share a 3-D view only if shown relative to their peaks")
    radius = scale_of(shapes, style, pattern_depth(first))
    paint, scale = _paint(first, style, shapes[0], radius)
    stage = Stage(first.title, surfaces=[_lobe(first, shapes[0], radius, paint, scale)], scales=[scale])
    if scale is not radius:
        span = f"{number(radius.low, '.1f')} to {number(radius.high, '.1f')} {radius.unit}"
        stage.legend.append((f"Radius: {radius.name}, {span}", theme.soft, ""))
    for index, (pattern, shape) in enumerate(zip(patterns[1:], shapes[1:], strict=True), 1):
        shell = _lobe(pattern, shape, radius, shape, radius)
        stage.surfaces.append(Surface(shell.points, shell.faces, theme.colour(index), opacity=0.3, rough=shell.rough))
        stage.legend.append((pattern.title, theme.colour(index), "s"))
    x, y, z = direction(*peak_of(first))
    if z < 0.8:  # a beam to one side is seen from the front quarter, and one that points down from below
        around = np.degrees(np.arctan2(y, x)) + 55 if z > -0.8 else 32
        stage.camera = replace(stage.camera, eye=tuple(direction(66.0 if z > -0.5 else 114.0, around)))
    _axes(stage, theme)
    return stage

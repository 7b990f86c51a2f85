"""Scenes, the mode spectrum in relief and the aperture's panes, set on a stage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from viewers.faces import grid_faces, rough_faces, triangles
from viewers.panes import Sheet, map_sheet, modes_sheet
from viewers.pictures import Array, Arrow, Ball, Body, Layer, Map, Mark, Modes, Scene, Tracing
from viewers.sampling import direction, pooled, thin, thin_grid
from viewers.scales import PHASE, Scale, chosen, has_phase, number, phase_of, scale_of, shown, ticks
from viewers.stage import PANE_PITCH, Label, Stage, Stroke, Surface
from viewers.style import MARK_ALERT, THEMES, Camera, Span, Style, Theme, ViewError
from viewers.tracings import Extent, clipped, cropped

X, Y, Z = np.eye(3)
GAP = np.full(3, np.nan)
QUAD = np.array([[0, 1, 2], [0, 2, 3]])


def _ruler(stage: Stage, theme: Theme, name: str, ends: Array, span: Span, away: Array, across: list[Array]) -> None:
    """An edge with ticks from span[0] at one end to span[1] at the other, and grid lines along each of `across`."""
    stage.strokes.append(Stroke(ends, theme.soft))
    values = ticks(*span, 5, whole=name in ("Order n", "Index m"))
    places = [ends[0] + (value - span[0]) / (span[1] - span[0]) * (ends[1] - ends[0]) for value in values]
    texts = [number(value) for value in values]
    along = ends[1] - ends[0]
    upright = along[1 if stage.flat else 2] != 0
    gap = 1.8 if stage.flat and not upright else 0.9 + 0.55 * max([3, *map(len, texts)])
    if name:
        stage.labels.append(Label(name, ends.mean(0), away, theme.ink, gap, upright))
        stage.labels += [Label(text, at, away, theme.soft, 0.5) for text, at in zip(texts, places, strict=True)]
    tick = 0.015 * np.linalg.norm(along) * away
    stage.strokes.append(Stroke(np.reshape([[at, at + tick, GAP] for at in places], (-1, 3)), theme.soft))
    if across:
        lines = [[at, *(at + np.cumsum(across, 0)), GAP] for at in places]
        stage.strokes.append(Stroke(np.reshape(lines, (-1, 3)), theme.grid))


def _box(stage: Stage, theme: Theme, low: Array, high: Array, names: Sequence[str], spans: Sequence[Span]) -> None:
    """Three rulers on the edges nearest the stage's camera, with grids on the floor and the far walls."""
    sides = np.sign(stage.camera.eye[:2])
    near, far = np.where(sides > 0, high[:2], low[:2]), np.where(sides > 0, low[:2], high[:2])
    back_x, back_y, up = (far - near)[0] * X, (far - near)[1] * Y, (high - low)[2] * Z
    ends = np.array([[low[0], near[1], low[2]], [high[0], near[1], low[2]]])
    _ruler(stage, theme, names[0], ends, spans[0], sides[1] * Y, [back_y, up])
    ends = np.array([[near[0], low[1], low[2]], [near[0], high[1], low[2]]])
    _ruler(stage, theme, names[1], ends, spans[1], sides[0] * X, [back_x, up])
    leftmost = sides[0] == sides[1]
    foot = np.array([near[0], far[1], low[2]] if leftmost else [far[0], near[1], low[2]])
    walls = [back_x, -back_y] if leftmost else [back_y, -back_x]
    _ruler(stage, theme, names[2], np.array([foot, foot + up]), spans[2], np.cross(stage.camera.eye, Z), walls)


def _body(stage: Stage, body: Body, layer: Layer | None, scale: Scale | None, colour: str, unit: str) -> None:
    points, faces = np.asarray(body.points, float), body.faces
    values = layer.values if layer else None
    guide = (np.zeros(points.shape[:-1]) if values is None else values).reshape(points.shape[:-1])
    if points.ndim == 3:
        grid = np.ix_(*thin_grid(guide, 270))
        points, guide = points[grid], guide[grid]
        faces = grid_faces(*guide.shape) if min(guide.shape) > 1 else None
    elif faces is None:
        keep = thin(guide, 40_000)
        points, guide = points[keep], guide[keep]
    points, values = points.reshape(-1, 3), None if values is None else guide.ravel()

    def describe(index: int, at: Array) -> str:
        place = f"({', '.join(number(round(v, 6), '.4g') for v in at)}) {unit}"
        return ",  ".join(filter(None, [body.name, place, scale.text(guide.flat[index]) if scale else ""]))

    if faces is None:
        width = float(np.clip(200 / np.sqrt(len(points) + 1), 2.5, 9))
        stage.strokes.append(Stroke(points, colour, width, False, values, scale, describe))
    else:
        valid: Any = np.isfinite(points).all(1)
        faces, rough = triangles(np.asarray(faces), valid), rough_faces(guide, valid) if guide.ndim == 2 else None
        opacity = (0.55 if scale else 0.25) if body.ghost else 1.0
        stage.surfaces.append(
            Surface(np.nan_to_num(points), faces, colour, values, scale, None, opacity, True, describe, rough)
        )


def _ball(stage: Stage, ball: Ball, colour: str) -> None:
    grid = ball.centre + ball.radius * direction(np.linspace(0, 180, 37)[:, None], np.linspace(0, 360, 73))
    faces = triangles(grid_faces(37, 73), np.ones(37 * 73, bool))
    stage.surfaces.append(Surface(grid.reshape(-1, 3), faces, colour, opacity=0.16, describe=lambda *_: ball.name))
    stage.strokes.append(Stroke(grid[18], colour))


def _arrow(stage: Stage, arrow: Arrow, colour: str, size: float) -> None:
    start, along = np.asarray(arrow.start, float), np.subtract(arrow.end, arrow.start, dtype=float)
    length = float(np.linalg.norm(along))
    if length > 0:
        side = np.linalg.svd(along[None])[2][1:]
        head = min(0.4 * length, 0.055 * size)
        profile = [(0, 0), (0, 0.11), (length - head, 0.11), (length - head, 0.36), (length, 0)]
        ring = direction(90.0, np.linspace(0, 360, 25))[:, :2] @ side
        grid = np.array([start + along * at / length + head * radius * ring for at, radius in profile])
        faces = triangles(grid_faces(5, 25), np.ones(125, bool))
        stage.surfaces.append(Surface(grid.reshape(-1, 3), faces, colour, describe=lambda *_: arrow.name))
    if arrow.name:
        stage.labels.append(Label(arrow.name, start + along, along, colour))


def _mark(stage: Stage, mark: Mark, colour: str, width: float) -> None:
    points = np.asarray(mark.points, float)
    if len(points):
        points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        stage.strokes.append(Stroke(points, colour, width, mark.joined))
        named = [(at, text) for at, text in zip(points, mark.labels, strict=False) if text]
        ink = "" if stage.flat else colour
        stage.labels += [Label(text, at, Y if stage.flat else Z, ink, 0.5) for at, text in named[:100]]


def scene_parts(scenes: Sequence[Scene], style: Style) -> Stage:
    theme, unit = THEMES[style.theme], scenes[0].unit
    if any(scene.unit != unit for scene in scenes):
        raise ViewError("scenes in different units cannot be laid over each other")
    parts = [part for scene in scenes for part in scene.parts]
    stage = Stage(" · ".join(dict.fromkeys(scene.title for scene in scenes)))
    layers = painted(parts, style)
    if layers:
        stage.scales.append(scale_of(list(layers.values()), style))
    for part in parts:
        colour = theme.alert if getattr(part, "alert", False) else theme.colour(len(stage.legend))
        if isinstance(part, Body):
            _body(stage, part, layers.get(part), stage.scales[0] if part in layers else None, colour, unit)
        elif isinstance(part, Ball):
            _ball(stage, part, colour)
        elif isinstance(part, Mark):
            _mark(stage, part, colour, 1.8 if part.joined else 9 if len(part.points) < 50 else 4)
        if part.name and part not in layers and not isinstance(part, Arrow):
            symbol = ("-" if part.joined else "o") if isinstance(part, Mark) else "s"
            stage.legend.append((part.name, colour, symbol))
    arrows = [part for part in parts if isinstance(part, Arrow)]
    points = np.vstack([stage.points(), *([arrow.start, arrow.end] for arrow in arrows)])
    for arrow in arrows:
        _arrow(stage, arrow, theme.alert if arrow.alert else theme.ink, float(np.linalg.norm(np.ptp(points, axis=0))))
    return stage


def scene_stage(scenes: Sequence[Scene], style: Style) -> Stage:
    stage, theme, unit = scene_parts(scenes, style), THEMES[style.theme], scenes[0].unit
    points = stage.points()
    low, high = points.min(0), points.max(0)
    size = float(np.linalg.norm(high - low)) or 1.0
    margin = np.maximum(0.02 * size, (0.25 * size - (high - low)) / 2)
    low, high = low - margin, high + margin
    _box(stage, theme, low, high, [f"{name} ({unit})" for name in "xyz"], list(zip(low, high, strict=True)))
    return stage


def painted(parts: Sequence[object], style: Style) -> dict[Body, Layer]:
    """The chosen layer of each body that has it. They are normalised together, as they share a colour bar."""
    bodies = [part for part in parts if isinstance(part, Body) and part.layers]
    if not bodies:
        return {}
    source = chosen([layer for body in bodies for layer in body.layers], style.layer)
    found = {body: layer for body in bodies for layer in body.layers if layer.name == source.name}
    joined = replace(source, values=np.concatenate([np.ravel(layer.values) for layer in found.values()]))
    phase = style.colouring == PHASE and has_phase(joined)
    joined = phase_of(joined, style) if phase else shown([joined], "", style)
    pieces = np.split(joined.values, np.cumsum([np.size(layer.values) for layer in found.values()])[:-1])
    return {body: replace(joined, values=piece) for body, piece in zip(found, pieces, strict=True)}


def relief_stage(pictures: Sequence[Modes], style: Style) -> Stage:
    """Power as height over n and m, with the noise floor as a level and each rule as a gate."""
    sheet, theme = modes_sheet(pictures, style), THEMES[style.theme]
    ((layer, scale),) = sheet.panes
    level = pooled(layer.values, 241, "level")
    left, right, bottom, top = sheet.extent
    left, right = min([left, *(rule.value for rule in sheet.rules)]), max([right, *(r.value for r in sheet.rules)])
    size = np.array([1.5, 1.0, 0.6])

    def place(n: Array | float, m: Array | float, power: Array | float) -> Array:
        parts = (n - left) / (right - left), (m - bottom) / (top - bottom), scale.fraction(np.asarray(power))
        return size * np.stack(np.broadcast_arrays(*parts), -1)

    # Each mode is a flat-topped column, for nothing lies between whole orders.
    n_edges, m_edges = np.linspace(*sheet.extent[:2], len(level) + 1), np.linspace(bottom, top, level.shape[1] + 1)
    steps = np.pad(level.repeat(2, 0).repeat(2, 1), 1, constant_values=np.nan)
    heights = np.nan_to_num(steps, nan=scale.low)
    points = place(n_edges.repeat(2)[:, None], m_edges.repeat(2), heights).reshape(-1, 3)
    faces = grid_faces(*steps.shape)
    faces = triangles(faces[np.isfinite(steps).ravel()[faces].any(1)], np.ones(len(points), bool))

    def describe(index: int, _: Array) -> str:
        row, column = np.clip(np.subtract(np.unravel_index(index, steps.shape), 1) // 2, 0, np.subtract(level.shape, 1))
        rows = np.arange(row * len(sheet.x) // len(level), (row + 1) * len(sheet.x) // len(level))
        columns = np.arange(*(np.array([column, column + 1]) * len(sheet.y) // level.shape[1]))
        block = np.nan_to_num(layer.values[np.ix_(rows, columns)], nan=-np.inf)
        return sheet.readout(sheet.x[rows[block.max(1).argmax()]], sheet.y[columns[block.max(0).argmax()]])

    stage = Stage(sheet.title, Camera((0.62, -0.66, 0.42)), scales=[scale])
    stage.surfaces.append(Surface(points, faces, values=heights.ravel(), scale=scale, describe=describe))
    for rule in sheet.rules:
        gate = place(rule.value, np.array([bottom, bottom, top, top]), np.array([-np.inf, np.inf, np.inf, -np.inf]))
        colour = theme.colour(len(stage.legend))
        stage.surfaces.append(Surface(gate, QUAD, colour, opacity=0.1, lit=False))
        stage.strokes.append(Stroke(gate[[0, 1, 2, 3, 0]], colour, 1.5))
        stage.legend.append((rule.name, colour, "-"))
    if sheet.floor is not None and scale.low <= sheet.floor <= scale.high:
        rim = place(
            np.array([left, right, right, left, left]), np.array([bottom, bottom, top, top, bottom]), sheet.floor
        )
        stage.strokes.append(Stroke(rim, theme.alert, 1.5))
        stage.legend.append((sheet.floor_text, theme.alert, "-"))
    spans = [(left, right), (bottom, top), (scale.low, scale.high)]
    _box(stage, theme, np.zeros(3), size, [sheet.x_label, sheet.y_label, scale.label], spans)
    return stage


def _rectangle(left: float, right: float, bottom: float, top: float) -> Array:
    return np.array([[left, bottom, 0], [right, bottom, 0], [right, top, 0], [left, top, 0]], float)


def _pane_readout(sheet: Sheet, offset: float, _: int, at: Array) -> str:
    return sheet.readout(at[0] - offset, at[1])


def _part_of(image: Array, extent: Extent, window: Extent, gap: str) -> Array:
    """What lies within `window` of an image, bottom row first, that spans `extent`."""
    from PIL import Image

    left, right = (np.array(window[:2]) - extent[0]) / (extent[1] - extent[0]) * image.shape[1]
    bottom, top = (np.array(window[2:]) - extent[2]) / (extent[3] - extent[2]) * image.shape[0]
    box, blend = (left, bottom, right, top), Image.Resampling.BILINEAR
    return np.array(Image.fromarray(image).transform((768, 768), Image.Transform.EXTENT, box, blend, fillcolor=gap))


def aperture_stage(pictures: Sequence[Map | Tracing], style: Style) -> Stage:
    """The panes side by side in one plane, each showing the same part of the map."""
    sheet, theme = map_sheet(pictures, style), THEMES[style.theme]
    left, right, bottom, top = window = (*(style.x_limits or sheet.extent[:2]), *(style.y_limits or sheet.extent[2:]))
    stage = Stage(sheet.title, Camera((0, 0, 1), (0, 1, 0)), scales=[scale for _, scale in sheet.panes], window=window)
    lift = 0.1 * (right - left) * Z  # dots are drawn as balls, which must clear each other
    for index, (layer, scale) in enumerate(sheet.panes):
        offset = index * PANE_PITCH * (right - left)
        corners = _rectangle(*window) + offset * X
        image = scale.colours(pooled(layer.values, 1024, scale.kind).T, theme.panel)
        if window != sheet.extent:
            image = _part_of(image, sheet.extent, window, theme.panel)
        describe = partial(_pane_readout, sheet, offset)
        stage.surfaces.append(Surface(corners, QUAD, image=image, lit=False, describe=describe))
        for photograph in sheet.photographs:
            pixels, extent = cropped(photograph, window)
            if pixels.size:
                over = _rectangle(*extent) + offset * X + lift
                stage.surfaces.append(Surface(over, QUAD, image=pixels[::-1], opacity=style.opacity, lit=False))
        _ruler(stage, theme, sheet.x_label, corners[[0, 1]], (left, right), -Y, [])
        _ruler(stage, theme, "" if index else sheet.y_label, corners[[0, 3]], (bottom, top), -X, [])
        for mark in (mark for mark in sheet.marks if len(mark.points)):
            flat = np.pad(clipped(mark, window), ((0, 0), (0, 1))) + offset * X
            width = 1.3 if mark.joined else 9 if mark.alert else float(np.clip(50 / np.sqrt(len(flat)), 1.5, 6))
            _mark(stage, replace(mark, points=flat + 2 * lift, labels=()), "#10141a", width + 1.8)
            labels = () if mark.joined and len(flat) != len(mark.points) else mark.labels
            colour = MARK_ALERT if mark.alert else "#ffffff"
            _mark(stage, replace(mark, points=flat + 3 * lift, labels=labels), colour, width)
            if mark.name and not index:
                stage.legend.append((mark.name, colour, "-" if mark.joined else "o"))
    return stage

"""Pictures as flat coloured panes: maps, a pattern in u-v or az/el, and the mode spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from viewers.pictures import Aperture, Array, Body, Layer, Map, Mark, Modes, Pattern, Photograph, Rule, Tracing
from viewers.sampling import angles, beam_radius, direction, existing, peak_of, sample
from viewers.scales import PHASE, Scale, chosen, extremes, has_phase, number, phase_of, reading, real, scale_of, shown
from viewers.style import Span, Style
from viewers.tracings import edges_from_above


@dataclass(frozen=True, eq=False)
class Sheet:
    """Panes side by side on one grid, each a real layer with its scale."""

    title: str
    x: Array
    y: Array
    x_label: str
    y_label: str
    panes: tuple[tuple[Layer, Scale], ...]
    marks: tuple[Mark, ...] = ()
    photographs: tuple[Photograph, ...] = ()
    rules: tuple[Rule, ...] = ()
    floor: float | None = None
    to_scale: bool = True
    contours: bool = False
    counted: bool = False
    """Whether x and y are whole numbers, between which nothing lies."""

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The outer edges of the first and last cells."""
        dx, dy = ((v[-1] - v[0]) / (len(v) - 1) / 2 if len(v) > 1 else 0.5 for v in (self.x, self.y))
        return self.x[0] - dx, self.x[-1] + dx, self.y[0] - dy, self.y[-1] + dy

    @property
    def floor_text(self) -> str:
        return "" if self.floor is None else f"Noise per mode {number(self.floor, '.1f')} {self.panes[0][1].unit}"

    def readout(self, x: float, y: float) -> str:
        left, right, bottom, top = self.extent
        if not (left <= x <= right and bottom <= y <= top):
            return ""
        row, column = np.abs(self.x - x).argmin(), np.abs(self.y - y).argmin()
        values = [scale.text(layer.values[row, column]) for layer, scale in self.panes]
        return ",  ".join([reading(self.x_label, self.x[row]), reading(self.y_label, self.y[column]), *values])


def map_sheet(pictures: Sequence[Map | Tracing], style: Style) -> Sheet:
    picture = next(each for each in pictures if isinstance(each, Map))
    layers = [shown(picture.layers, style.layer, style)]
    if has_phase(source := chosen(picture.layers, style.layer)):
        layers.append(phase_of(source, style))
    rows, columns = np.argsort(picture.x), np.argsort(picture.y)
    layers = [replace(layer, values=layer.values[np.ix_(rows, columns)]) for layer in layers]
    marks = [edges_from_above(each) if isinstance(each, Body) else each for each in pictures]
    title = picture.title
    if isinstance(picture, Aperture) and "z =" not in title:
        title += f", z = {number(picture.z, '.4g')} mm"
    return Sheet(
        *(title, picture.x[rows], picture.y[columns], picture.x_label, picture.y_label),
        panes=tuple((layer, scale_of([layer], style)) for layer in layers),
        marks=picture.marks + tuple(mark for mark in marks if isinstance(mark, Mark)),
        photographs=tuple(each for each in pictures if isinstance(each, Photograph)),
        to_scale=picture.to_scale,
    )


def modes_sheet(pictures: Sequence[Modes], style: Style) -> Sheet:
    modes = pictures[0]
    level = existing(modes)
    layer = shown([Layer("Power", level, modes.unit, "level")], "", replace(style, normalise=False))
    depth = 80.0 if modes.floor is None else max(extremes(level)[1] - modes.floor + 12, 20.0)
    panes = ((layer, scale_of([layer], style, depth)),)
    return Sheet(
        *(modes.title, modes.n, modes.m, "Order n", "Index m", panes),
        rules=modes.rules,
        floor=modes.floor,
        to_scale=False,
        counted=True,
    )


def pattern_depth(pattern: Pattern) -> float:
    """A dynamic range that shows the side lobes: more for a narrow beam, and less for a pattern that has none."""
    if beam_radius(pattern) < 4:
        return 60.0
    level = real(pattern.layers[0])
    level = level[np.isfinite(level)]
    return float(np.clip(10 * np.ceil((level.max() - np.percentile(level, 5)) / 10), 20, 40)) if level.size else 40.0


def _pattern_sheet(pattern: Pattern, style: Style, x: Array, y: Array, towards: Array, *labels: str) -> Sheet:
    source = chosen(pattern.layers, style.layer)
    phase = style.colouring == PHASE and has_phase(source)
    layer = (
        replace(phase_of(source, style), name=f"{source.name} phase")
        if phase
        else shown(pattern.layers, style.layer, style)
    )
    scale = scale_of([layer], style, min(pattern_depth(pattern), 50))
    layer = replace(layer, values=sample(pattern, layer, *angles(towards)))
    return Sheet(pattern.title, x, y, labels[0], labels[1], ((layer, scale),), contours=layer.kind == "level")


def _axis(limits: Span | None, centre: float, reach: float, end: float) -> Array:
    low, high = limits or ((centre - reach, centre + reach) if reach < 0.6 * end else (-end, end))
    return np.linspace(min(max(low, -end), 0.999 * end), max(min(high, end), -0.999 * end), 361)


def uv_sheet(pictures: Sequence[Pattern], style: Style) -> Sheet:
    """The hemisphere that holds the peak."""
    pattern = pictures[0]
    peak, reach = direction(*peak_of(pattern)), np.radians(10 * beam_radius(pattern))
    x, y = _axis(style.x_limits, peak[0], reach, 1), _axis(style.y_limits, peak[1], reach, 1)
    u, v = np.meshgrid(x, y, indexing="ij")
    behind = peak[2] < -0.02
    w = np.sqrt(np.where(u**2 + v**2 <= 1, np.abs(1 - u**2 - v**2), np.nan)) * (-1 if behind else 1)
    sheet = _pattern_sheet(pattern, style, x, y, np.stack([u, v, w], -1), "u = sin θ cos φ", "v = sin θ sin φ")
    rim = Mark(direction(90.0, np.linspace(0, 360, 361))[:, :2])
    return replace(sheet, title=sheet.title + (", θ > 90°" if behind else ""), marks=(rim,))


def azel_sheet(pictures: Sequence[Pattern], style: Style) -> Sheet:
    """The direction is (sin az cos el, sin el, cos az cos el): azimuth turns z towards x, and elevation towards y."""
    pattern = pictures[0]
    peak, reach = direction(*peak_of(pattern)), 10 * beam_radius(pattern)
    azimuth, elevation = np.degrees([np.arctan2(peak[0], peak[2]), np.arcsin(peak[1])])
    reach = reach if reach < 50 else np.inf
    x = _axis(style.x_limits, azimuth, reach / max(np.cos(np.radians(elevation)), 1e-3), 180)
    y = _axis(style.y_limits, elevation, reach, 90)
    az, el = np.radians(np.meshgrid(x, y, indexing="ij"))
    towards = np.stack([np.sin(az) * np.cos(el), np.sin(el), np.cos(az) * np.cos(el)], -1)
    return _pattern_sheet(pattern, style, x, y, towards, "Azimuth (°)", "Elevation (°)")

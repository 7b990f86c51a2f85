"""From a layer to the numbers that are drawn, their scale and their colours."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np

from viewers.pictures import Array, Layer
from viewers.style import Span, Style, ViewError

PHASE = "Phase"
NULL = -400.0  # the level of an exact zero, which is a valid sample and must not become a gap


@dataclass(frozen=True)
class Scale:
    name: str
    unit: str
    low: float
    high: float
    kind: Literal["field", "level", "plain", "signed", "phase"]

    @property
    def label(self) -> str:
        return labelled(self.name, self.unit)

    def fraction(self, values: Array) -> Array:
        return np.clip((values - self.low) / (self.high - self.low), 0, 1)

    def colours(self, values: Array, gap: str = "none") -> Array:
        """RGBA bytes, in the colour `gap` where a value is NaN."""
        return colour_map(self.kind).with_extremes(bad=gap)(self.fraction(values), bytes=True)

    def text(self, value: float) -> str:
        return f"{self.name} {quantity(value, self.unit)}"


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def split_label(label: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*?)\s*\(([^()]*)\)", label, re.DOTALL)
    return (found[1], found[2]) if found else (label, "")


def number(value: Any, form: str = ".5g") -> str:
    return format(float(value), "z" + form).replace("-", "−")


def quantity(value: float, unit: str) -> str:
    if np.isnan(value):
        return "not valid"
    if unit.startswith("dB") and value < NULL + 100:
        return f"−∞ {unit}"
    digits = number(value, ".2f") if unit.startswith("dB") else number(round(value, 3) if unit == "°" else value)
    return digits + (unit if unit in ("", "°") else f" {unit}")


def reading(label: str, value: float) -> str:
    name, unit = split_label(label)
    return f"{name} {quantity(value, unit)}"


def extremes(values: Array) -> Span:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def magnified(span: Span, centre: float, factor: float) -> Span:
    return float(centre + (span[0] - centre) / factor), float(centre + (span[1] - centre) / factor)


def wrapped(degrees: Array) -> Array:
    return (degrees + 180) % 360 - 180


def chosen(layers: Sequence[Layer], name: str) -> Layer:
    if not layers:
        raise ViewError("the picture holds nothing to draw")
    return next((layer for layer in layers if layer.name == name), layers[0])


def in_decibels(layer: Layer) -> bool:
    return layer.kind in ("field", "level")


def has_phase(layer: Layer) -> bool:
    return layer.kind == "field" and np.iscomplexobj(layer.values)


def real(layer: Layer) -> Array:
    """The layer in its unit."""
    if layer.kind == "field":
        return 20 * np.log10(np.maximum(np.abs(layer.values).astype(float), 10 ** (NULL / 20)))
    values = np.asarray(layer.values, float)
    return np.maximum(values, NULL) if layer.kind == "level" else values


def shown(layers: Sequence[Layer], name: str, style: Style) -> Layer:
    """The named layer as real numbers. Levels are normalised to the first layer, so cross-polar stays below it."""
    layer = chosen(layers, name)
    values = real(layer)
    if layer.kind == "phase":
        values = wrapped(values + style.phase_offset)
        return replace(layer, values=_where_strong(values, layers[0], style) if in_decibels(layers[0]) else values)
    if not in_decibels(layer):
        return replace(layer, values=values)
    if not style.normalise:
        return Layer(layer.name, values, layer.unit, "level")
    reference = real(layers[0]) if in_decibels(layers[0]) and layers[0].unit == layer.unit else values
    return Layer(layer.name, values - extremes(reference)[1], "dB re peak", "level")


def phase_of(layer: Layer, style: Style, masked: bool = True) -> Layer:
    values = wrapped(np.angle(layer.values, deg=True) + style.phase_offset)
    return Layer(PHASE, _where_strong(values, layer, style) if masked else values, "°", "phase")


def _where_strong(values: Array, layer: Layer, style: Style) -> Array:
    level = real(layer)
    return np.where((level >= extremes(level)[1] - style.phase_range) & (level > NULL), values, np.nan)


def scale_of(layers: Sequence[Layer], style: Style, depth: float = 40.0) -> Scale:
    """One scale for layers that `shown` gave. `depth` is the dynamic range if the style has none."""
    first = layers[0]
    low, high = extremes(np.concatenate([np.ravel(layer.values) for layer in layers]))
    if first.kind == "phase":
        low, high = -180.0, 180.0
    elif style.limits:
        low, high = style.limits
    elif first.kind == "level":
        low = high - (style.dynamic_range or depth)
    elif first.kind == "signed":
        high = max(-low, high) or 1.0
        low = -high
    elif high - low <= 1e-9 * abs(high):
        margin = abs(high) / 10 or 1.0
        low, high = low - margin, high + margin
    return Scale(first.name, first.unit, low, high, first.kind)


def tabulated(layers: Sequence[Layer]) -> dict[str, Array]:
    """Flat real columns under headings with units."""
    columns = {}
    for layer in layers:
        columns[labelled(layer.name, layer.unit)] = real(layer).ravel()
        if has_phase(layer):
            columns[f"{layer.name} phase (°)"] = np.angle(layer.values, deg=True).ravel()
    return columns


def ticks(low: float, high: float, count: int = 5, whole: bool = False) -> Array:
    from matplotlib.ticker import MaxNLocator

    values = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high))
    slack = 1e-9 * (high - low)
    return values[(values >= low - slack) & (values <= high + slack)]


@cache
def colour_map(kind: str) -> Any:
    from matplotlib import colormaps, colors

    if kind != "phase":
        return colormaps[{"signed": "RdBu_r", "plain": "plasma"}.get(kind, "viridis")]
    # A loop of equal steps in Oklab (Ottosson, 2020). It lies mostly along lightness and blue-yellow, which
    # colour-blind readers see, and unlike `twilight` it avoids the greys that mark masked samples.
    turn = np.linspace(-np.pi, np.pi, 1025)
    lab = np.column_stack([0.65 + 0.22 * np.cos(turn), -0.075 * np.cos(turn), 0.01 + 0.115 * np.sin(turn)])
    path = np.r_[0, np.cumsum(np.linalg.norm(np.diff(lab, axis=0), axis=1))]
    lab = np.column_stack([np.interp(np.linspace(0, path[-1], 256), path, column) for column in lab.T])
    cones = (lab @ np.array([[1, 1, 1], [0.39634, -0.10556, -0.08948], [0.21580, -0.06385, -1.29149]])) ** 3
    to_rgb = np.array([[4.07674, -1.26844, -0.00420], [-3.30771, 2.60976, -0.70342], [0.23097, -0.34132, 1.70761]])
    linear = np.clip(cones @ to_rgb, 0, 1)
    return colors.ListedColormap(np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055))

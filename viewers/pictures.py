"""What can be drawn, as plain arrays. Importing this loads no drawing library.

Coordinates are in the units that their labels name, and angles in degrees. NaN is never drawn.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Layer:
    """One quantity on a picture's points, of which the viewer shows one at a time.

    A `field` is complex, or a real amplitude: its level is 20 log10 |values| in `unit`, and a complex one has a phase.
    The other kinds are real: a `level` is in decibels already, a `signed` one is centred on zero, a `phase` is cyclic.
    """

    name: str
    values: Array
    unit: str = "dB"
    kind: Literal["field", "level", "plain", "signed", "phase"] = "field"


@dataclass(frozen=True, eq=False)
class Mark:
    """A line through `points`, shaped (point, 2 or 3), or the points alone, with a label at each if given."""

    points: Array
    name: str = ""
    joined: bool = True
    labels: tuple[str, ...] = ()
    alert: bool = False


@dataclass(frozen=True, eq=False)
class Pattern:
    """A far field on a rising, perhaps uneven, θ and an even φ that lacks 360°. Layers are shaped (θ, φ).

    The first layer is the total field. The viewer derives the 3-D lobe, cuts, and u-v and az/el maps from it.
    """

    title: str
    theta: Array
    phi: Array
    layers: tuple[Layer, ...]
    peak: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Map:
    """Layers shaped (x, y) on an even grid. A complex field is drawn as amplitude and phase side by side."""

    title: str
    x: Array
    y: Array
    layers: tuple[Layer, ...]
    x_label: str = "x (mm)"
    y_label: str = "y (mm)"
    marks: tuple[Mark, ...] = ()
    to_scale: bool = True


@dataclass(frozen=True, eq=False)
class Aperture(Map):
    """A map of a plane in the antenna's frame, in millimetres, over which an outline or a model can be laid."""

    z: float = 0.0


@dataclass(frozen=True, eq=False)
class Rule:
    """A labelled line across a plot. If it names a `parameter`, dragging it sets that parameter."""

    name: str
    value: float
    axis: Literal["x", "y"] = "x"
    parameter: str = ""


@dataclass(frozen=True, eq=False)
class Modes:
    """Mode power in dB, shaped (n, m), with rules at values of n."""

    title: str
    n: Array
    m: Array
    level: Array
    unit: str = "dB"
    floor: float | None = None
    rules: tuple[Rule, ...] = ()


@dataclass(frozen=True, eq=False)
class Curve:
    """A line, with a band (or for points, error bars) from `low` to `high`."""

    name: str
    x: Array
    y: Array
    style: Literal["solid", "dashed", "points", "bars"] = "solid"
    low: Array | None = None
    high: Array | None = None
    colour: int | None = None
    """Curves with the same number share a colour."""


@dataclass(frozen=True, eq=False)
class Plot:
    """Curves on shared axes. With `decibels` a dynamic range applies; a `cut` has x in degrees and may be polar."""

    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    rules: tuple[Rule, ...] = ()
    decibels: bool = False
    cut: bool = False
    x_names: tuple[str, ...] = ()
    """Names for x = 0, 1, 2, …, where x counts things."""
    focus: tuple[float, float] | None = None
    """The span of x to show first, if not all of it."""


@dataclass(frozen=True, eq=False)
class Body:
    """Points shaped (point, 3), a grid shaped (row, column, 3), or points with `faces` of 3 or 4 indices each.

    Layers hold a value for each point. A body with none is drawn plain, and a `ghost` is translucent.
    """

    name: str
    points: Array
    faces: Array | None = None
    layers: tuple[Layer, ...] = ()
    ghost: bool = False


@dataclass(frozen=True, eq=False)
class Ball:
    """A translucent sphere."""

    name: str
    centre: Array
    radius: float


@dataclass(frozen=True, eq=False)
class Arrow:
    name: str
    start: Array
    end: Array
    alert: bool = False


@dataclass(frozen=True, eq=False)
class Scene:
    """Things in three dimensions, to scale."""

    title: str
    parts: tuple[Body | Ball | Arrow | Mark, ...]
    unit: str = "mm"


Picture = Pattern | Map | Modes | Plot | Scene


@dataclass(frozen=True, eq=False)
class Photograph:
    """Pixels shaped (row, column, 3 or 4) as bytes, top row first, that span (left, right, bottom, top) on a map."""

    pixels: Array
    extent: tuple[float, float, float, float]


Tracing = Mark | Body | Photograph
"""What can be laid over a map: an outline, a model or a photograph."""

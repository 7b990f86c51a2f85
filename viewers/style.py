"""How a picture is looked at: plain values, so that a view can be saved, undone and compared."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

Span = tuple[float, float]
Vector = tuple[float, float, float]


class ViewError(ValueError):
    """A picture cannot be shown as asked. The message names the cause and is fit to show as it is."""


@dataclass(frozen=True)
class Mask:
    """A limit through the corners (x, y), in the plot's units. A repeated x makes a step, and a NaN a gap.

    It applies to the curves whose names contain `curves`.
    """

    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    upper: bool = True
    curves: str = ""

    def __post_init__(self) -> None:
        if len(self.x) != len(self.y) or len(self.x) < 2:
            raise ViewError(f"the mask {self.name} needs two or more corners, each with an x and a y")


@dataclass(frozen=True)
class Camera:
    """Where the eye is, seen from the subject. Zoom and shift are relative, so a camera suits any picture and size."""

    eye: Vector = (0.78, 0.48, 0.4)
    up: Vector = (0.0, 0.0, 1.0)
    zoom: float = 1.0
    shift: Span = (0.0, 0.0)


def _named(label: str, unit: str = "") -> dict[str, str]:
    return {"label": label, "unit": unit}


@dataclass(frozen=True)
class Style:
    """Every setting of every view. An empty name or None asks for the natural choice, and so does an unknown name."""

    view: str = field(default="", metadata=_named("View"))
    theme: Literal["light", "dark"] = field(default="light", metadata=_named("Theme"))
    titled: bool = field(default=True, metadata=_named("Title"))
    layer: str = field(default="", metadata=_named("Show"))
    also: tuple[str, ...] = field(default=(), metadata=_named("Also show"))
    colouring: str = field(default="", metadata=_named("Colour by"))
    dynamic_range: float | None = field(default=None, metadata=_named("Range", "dB"))
    normalise: bool = field(default=False, metadata=_named("Relative to the peak"))
    limits: Span | None = field(default=None, metadata=_named("Scale"))
    phase_offset: float = field(default=0.0, metadata=_named("Phase offset", "°"))
    phase_range: float = field(default=25.0, metadata=_named("Phase down to", "dB"))
    cuts: tuple[float, ...] = field(default=(), metadata=_named("Cuts at φ", "°"))
    markers: tuple[float, ...] = field(default=(), metadata=_named("Markers"))
    masks: tuple[Mask, ...] = field(default=(), metadata=_named("Masks"))
    x_limits: Span | None = field(default=None, metadata=_named("Horizontal span"))
    y_limits: Span | None = field(default=None, metadata=_named("Vertical span"))
    opacity: float = field(default=0.45, metadata=_named("Photograph's opacity"))
    camera: Camera | None = field(default=None, metadata=_named("Camera"))

    def __post_init__(self) -> None:
        if self.theme not in THEMES:
            raise ViewError(f"the theme is light or dark, not {self.theme}")
        for depth in (self.dynamic_range, self.phase_range):
            if depth is not None and not 0 < depth <= 1000:
                raise ViewError(f"a range must lie above 0 and within 1000 dB, not {depth:g}")
        for span in (self.limits, self.x_limits, self.y_limits):
            if span is not None and not -float("inf") < span[0] < span[1] < float("inf"):
                raise ViewError(f"limits must rise, not run from {span[0]:g} to {span[1]:g}")

    def to_plain(self) -> dict[str, Any]:
        """The settings as JSON can hold them."""
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Style:
        """The reverse of `to_plain`. Settings that this version does not know are left out."""
        values = _known(cls, plain)
        values["masks"] = tuple(Mask(**_known(Mask, mask)) for mask in values.get("masks", ()))
        if values.get("camera"):
            values["camera"] = Camera(**_known(Camera, values["camera"]))
        return cls(**values)


def _known(kind: Any, plain: Mapping[str, Any]) -> dict[str, Any]:
    names = {each.name for each in fields(kind)}
    return {name: tuple(value) if isinstance(value, list) else value for name, value in plain.items() if name in names}


@dataclass(frozen=True)
class Theme:
    paper: str
    panel: str
    ink: str
    soft: str
    grid: str
    alert: str
    good: str
    series: tuple[str, ...]

    def colour(self, index: int) -> str:
        return self.series[index % len(self.series)]


# The series follow Okabe and Ito's palette for colour-blind readers, shaded for contrast with each paper.
THEMES = {
    "light": Theme(
        *("#ffffff", "#eef0f3", "#1c2430", "#5b6675", "#d9dde3", "#c8321e", "#00785a"),
        ("#0072b2", "#e08a00", "#009e73", "#c4609a", "#45a5dc", "#d55e00", "#55505c", "#a39a12"),
    ),
    "dark": Theme(
        *("#1b1e24", "#2a2f38", "#e8ebf0", "#a3adbb", "#3c434f", "#ff7a66", "#3fd0a4"),
        ("#56b4e9", "#f0ad2e", "#2cc79b", "#e08fbd", "#8c9bff", "#f07b3a", "#c9ccd4", "#f0e442"),
    ),
}
MARK_ALERT = "#ff4d36"  # marks on a map lie on its colours, not on the paper, so they do not follow the theme

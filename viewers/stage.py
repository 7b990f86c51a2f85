"""A 3-D picture reduced to surfaces, strokes and labels, and the camera's arithmetic.

Every renderer draws from this, so screen and paper agree on framing, labels and read-outs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from viewers.pictures import Array
from viewers.sampling import angles, direction
from viewers.scales import Scale
from viewers.style import Camera, Span

Box = tuple[float, float, float, float]  # left, bottom, right, top, in logical pixels
PANE_PITCH = 1.08
MOST_PIXELS = 4096  # a side, which any OpenGL can render


@dataclass(eq=False)
class Surface:
    """Triangles, in one colour, or coloured by `values` on a `scale`, or bearing an `image` on four corners."""

    points: Array
    faces: Array
    colour: str = "#9aa5b4"
    values: Array | None = None
    scale: Scale | None = None
    image: Array | None = None
    opacity: float = 1.0
    lit: bool = True
    describe: Callable[[int, Array], str] | None = None
    """The read-out, from the nearest point's index and the place that was hit."""
    rough: Array | None = None
    """Fewer faces on the same points, for a slow renderer to use while the view turns."""


@dataclass(eq=False)
class Stroke:
    """A line that breaks at NaN, or dots. The width is in logical pixels."""

    points: Array
    colour: str
    width: float = 1.0
    joined: bool = True
    values: Array | None = None
    scale: Scale | None = None
    describe: Callable[[int, Array], str] | None = None
    opacity: float = 1.0


@dataclass(eq=False)
class Label:
    """Text that stands `gap` ems clear of `at`, in the direction `away`. An earlier label hides one that it meets."""

    text: str
    at: Array
    away: Array
    colour: str
    gap: float = 0.3
    upright: bool = False


@dataclass(eq=False)
class Stage:
    title: str
    camera: Camera = field(default_factory=Camera)
    surfaces: list[Surface] = field(default_factory=list)
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    scales: list[Scale] = field(default_factory=list)
    legend: list[tuple[str, str, str]] = field(default_factory=list)
    """Name, colour, and the symbol: "-" for a line, "o" for a dot, "s" for a surface."""
    window: tuple[float, float, float, float] | None = None
    """Left, right, bottom and top of the first pane of a flat stage. Others follow it, `PANE_PITCH` widths apart."""

    @property
    def flat(self) -> bool:
        return self.window is not None

    @property
    def parts(self) -> list[Surface | Stroke]:
        return [*self.surfaces, *self.strokes]

    def points(self) -> Array:
        parts = [s.points[np.bincount(s.faces.ravel(), minlength=len(s.points)) > 0] for s in self.surfaces]
        points = np.concatenate([np.empty((0, 3)), *parts, *(stroke.points for stroke in self.strokes)])
        points = points[np.isfinite(points).all(1)]
        return points if len(points) else np.zeros((1, 3))


def basis(camera: Camera) -> Array:
    """Rows that point right, up and at the eye."""
    eye = np.array(camera.eye, float) / np.linalg.norm(camera.eye)
    right = np.cross(camera.up, eye)
    if np.linalg.norm(right) < 1e-9:
        right = np.cross(np.roll(camera.up, -1), eye)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(eye, right), eye])


def _label_boxes(stage: Stage, axes: Array, em: float) -> tuple[Array, Array, Array]:
    """Each label's anchor, the offset of its centre in pixels, and half its size."""
    anchors = np.reshape([label.at for label in stage.labels], (-1, 3))
    sizes = [(0.29 * len(label.text) + 0.1, 0.55)[:: -1 if label.upright else 1] for label in stage.labels]
    half = em * np.reshape(sizes, (-1, 2))
    away = np.reshape([label.away for label in stage.labels], (-1, 3)) @ axes[:2].T
    length = np.linalg.norm(away, axis=1, keepdims=True)
    away = np.where(length > 1e-9, away / np.maximum(length, 1e-9), (0.0, 1.0))
    gaps = em * np.reshape([label.gap for label in stage.labels], (-1, 1))
    return anchors, away * gaps + half * np.clip(1.6 * away, -1, 1), half


@dataclass(frozen=True, eq=False)
class Shot:
    """A parallel projection onto `pixels`, with `focus` at their middle. The stage lies within `depth` of it."""

    axes: Array
    focus: Array
    scale: float
    """Pixels for a unit of the stage."""
    depth: float
    pixels: tuple[int, int]
    ratio: float
    """Pixels for a logical pixel."""
    paper: str

    def finer(self, times: int) -> Shot:
        width, height = self.pixels
        return replace(self, scale=times * self.scale, pixels=(times * width, times * height), ratio=times * self.ratio)


@dataclass(frozen=True, eq=False)
class Lens:
    """A parallel projection into a box. The stage and its labels just fit when seen from `home`, its own camera."""

    box: Box
    centre: Array
    size: float
    fit: float
    """Logical pixels for a unit of the stage, before the camera's zoom."""
    home: Camera
    camera: Camera

    @classmethod
    def on(cls, stage: Stage, box: Box, em: float) -> Lens:
        room = np.maximum(np.subtract(box[2:], box[:2]) - em, em)
        axes = basis(stage.camera)
        seen = stage.points() @ axes.T
        low, high = seen.min(0), seen.max(0)
        size = float(np.linalg.norm(high - low)) or 1.0
        anchors, offsets, half = _label_boxes(stage, axes, em)
        fit = float((room / np.maximum((high - low)[:2], size / 100)).min())
        for _ in range(6):  # labels keep their size as the stage shrinks
            centres = fit * anchors @ axes[:2].T + offsets
            corners = np.vstack([fit * low[:2], fit * high[:2], centres - half, centres + half])
            focus = (corners.min(0) + corners.max(0)) / (2 * fit)
            fit *= max(float((room / np.maximum(np.ptp(corners, axis=0), 1.0)).min().clip(max=1)), 0.6)
        return cls(box, np.append(focus, (low[2] + high[2]) / 2) @ axes, size, fit, stage.camera, stage.camera)

    def through(self, camera: Camera | None) -> Lens:
        return replace(self, camera=camera or self.home)

    @property
    def middle(self) -> Array:
        return np.add(self.box[:2], self.box[2:]) / 2

    def shot(self, ratio: float, paper: str) -> Shot:
        """Of the box."""
        width, height = (max(round(ratio * side), 1) for side in np.subtract(self.box[2:], self.box[:2]))
        scale = ratio * self.fit * self.camera.zoom
        return Shot(basis(self.camera), self.focus, scale, 2 * self.size, (width, height), ratio, paper)

    # What the mouse does to the camera. Distances are logical pixels, to the right and up.

    def turned(self, right: float, up: float) -> Camera:
        """About z, which stays upright, and towards its poles. The box's height is half a turn."""
        theta, phi = angles(np.array(self.camera.eye))
        degrees = 180 / max(self.box[3] - self.box[1], 100)
        x, y, z = map(float, direction(np.clip(theta + degrees * up, 0.01, 179.99), phi - degrees * right))
        return replace(self.camera, eye=(x, y, z), up=(0.0, 0.0, 1.0))

    def moved(self, right: float, up: float) -> Camera:
        (x, y), unit = self.camera.shift, self.size * self.fit * self.camera.zoom
        return replace(self.camera, shift=(float(x - right / unit), float(y - up / unit)))

    def magnified(self, x: float, y: float, factor: float) -> Camera:
        """About a pixel, counted from the bottom left."""
        zoom = float(np.clip(factor * self.camera.zoom, 0.1, 1000))
        return replace(self.moved(*(self.middle - (x, y)) * (1 - self.camera.zoom / zoom)), zoom=zoom)

    @property
    def focus(self) -> Array:
        return self.centre + self.size * np.array(self.camera.shift) @ basis(self.camera)[:2]

    def project(self, points: Array) -> Array:
        """Logical pixels from the bottom left, and nearness to the eye."""
        return (points - self.focus) @ basis(self.camera).T * (self.fit * self.camera.zoom) + (*self.middle, 0)

    def labels(self, stage: Stage, em: float) -> list[Span | None]:
        """The centre of each label, or None if it is hidden."""
        anchors, offsets, half = _label_boxes(stage, basis(self.camera), em)
        centres = self.project(anchors)[:, :2] + offsets
        kept: list[int] = []
        for index in np.flatnonzero(((centres - half >= self.box[:2]) & (centres + half <= self.box[2:])).all(1)):
            if not (np.abs(centres[kept] - centres[index]) < half[kept] + half[index]).all(1).any():
                kept.append(int(index))
        return [tuple(centre) if index in kept else None for index, centre in enumerate(centres)]

    def readout(self, stage: Stage, x: float, y: float) -> str:
        """What the nearest solid thing under a pixel says of itself, or else the nearest translucent one."""
        hits = []
        for stroke in stage.strokes:
            if stroke.describe and len(stroke.points):
                seen = self.project(stroke.points)
                near = np.flatnonzero(np.hypot(seen[:, 0] - x, seen[:, 1] - y) < 3 + stroke.width / 2)
                if near.size:
                    index = near[seen[near, 2].argmax()]
                    hits.append((True, seen[index, 2] + stroke.width, stroke.describe(index, stroke.points[index])))
        for surface in stage.surfaces:
            if surface.describe is None:
                continue
            seen = self.project(surface.points) - (x, y, 0)
            # Only a face with corners on both sides of the pixel, in x and in y, can lie under it.
            sides = np.packbits(np.hstack([seen[:, :2] >= 0, seen[:, :2] <= 0]), axis=1)[surface.faces, 0]
            faces = surface.faces[sides[:, 0] | sides[:, 1] | sides[:, 2] == 0b11110000]
            corners = seen[faces]
            a, b = np.roll(corners, -1, 1), np.roll(corners, -2, 1)
            weights = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
            under = np.flatnonzero(((weights >= 0).all(1) | (weights <= 0).all(1)) & (np.abs(weights.sum(1)) > 1e-9))
            if under.size:
                weights = weights[under] / weights[under].sum(1, keepdims=True)
                depths = (weights * corners[under, :, 2]).sum(1)
                face, weight = faces[under[depths.argmax()]], weights[depths.argmax()]
                text = surface.describe(face[weight.argmax()], weight @ surface.points[face])
                hits.append((surface.opacity == 1, depths.max(), text))
        return max(hits)[2] if hits else ""

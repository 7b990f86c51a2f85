"""Pictures of an antenna beside a scatterer, and the near field between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diagapp.analyses.drawing import MM, circle
from diagapp.model.arrays import Array, amplitude_db
from diagapp.model.geometry import Frame
from diagapp.model.scan import grid_points
from diagapp.model.table import Table
from diagapp.transform.stepwise.planning import Suggestion
from diagapp.transform.stepwise.reconstruction import Estimate, Reconstruction
from viewers.pictures import Arrow, Ball, Body, Curve, Layer, Map, Mark, Plot, Scene

TITLES = ("Antenna alone", "With the scatterer")
_MOST_DOTS = 6000
_SIDE = 101


def layout_scene(found: Reconstruction, suggestion: Suggestion | None) -> Scene:
    points = found.samples.points[:: 1 + len(found.samples.points) // _MOST_DOTS]
    parts: list[Body | Ball | Arrow | Mark] = [Mark(points * MM, "Probe positions", joined=False)]
    regions = {name.capitalize(): region for name, region in found.layout.solids.items()}
    if suggestion:
        regions["Best next sphere"] = suggestion.surface
    parts += [Ball(name, region.centre * MM, region.radius * MM) for name, region in regions.items()]
    return Scene("Antenna, scatterer and scans", tuple(parts))


def error_map(found: Reconstruction) -> Map:
    rows, columns = found.surveys[0].error.shape
    layers = tuple(
        Layer(title, amplitude_db(np.vstack([survey.error.T, survey.error.T[:1]])).astype("f4"), "dB", "level")
        for title, survey in zip(titles(found), found.surveys, strict=False)
    )
    phi, theta = np.linspace(0, 360, columns + 1), np.linspace(0, 180, rows)
    return Map("Predicted error, relative to the peak", phi, theta, layers, "φ (°)", "θ (°)")


def titles(found: Reconstruction) -> tuple[str, ...]:
    names = ("Incident field", "With the scatterer") if found.layout.distant else TITLES
    return names if found.layout.body else names[:1]


def masked(found: Reconstruction, directions: Array) -> list[Estimate]:
    """The two patterns, as NaN where they are not valid."""
    return [
        Estimate(np.where(survey.valid(directions)[..., None], each.field, np.nan), each.error)
        for each, survey in zip(found.patterns(directions), found.surveys, strict=True)
    ]


def cut_plot(found: Reconstruction, title: str, angle: Array, directions: Array, label: str) -> Plot:
    """Both patterns along a circle of directions, from the first one's peak, with a band of twice the error."""
    curves = []
    for name, each in zip(titles(found), masked(found, directions), strict=False):
        level, margin = each.strength / found.surveys[0].peak, 2 * each.error / found.surveys[0].peak
        low, high = amplitude_db(np.maximum(level - margin, 1e-5)), amplitude_db(level + margin)
        curves.append(Curve(name, angle, amplitude_db(level), low=low, high=high))
    return Plot(title, label, "Level (dB)", tuple(curves), decibels=True, cut=True)


@dataclass(frozen=True, eq=False)
class NearField:
    """The field on the xy-plane of `frame`, over the bodies and the scans. NaN where it is not determined."""

    found: Reconstruction
    frame: Frame
    labels: tuple[str, str] = ("x (mm)", "y (mm)")
    suggestion: Suggestion | None = None
    """A further scan for the plane to take in."""

    @cached_property
    def axes(self) -> Array:
        regions = [*self.found.samples.surfaces, self.found.layout.antenna, *self.found.layout.solids.values()]
        regions += [self.suggestion.surface] if self.suggestion else []
        ends = [self.frame.inside(each.centre)[:2] + sign * 1.1 * each.radius for each in regions for sign in (-1, 1)]
        return np.linspace(np.min(ends, 0), np.max(ends, 0), _SIDE).T

    @cached_property
    def points(self) -> Array:
        return self.frame.outside(np.pad(grid_points(*self.axes), ((0, 0), (0, 1))))

    @cached_property
    def estimates(self) -> list[Estimate]:
        found, kept = self.found, []
        for each in found.near_fields(self.points):
            valid = each.error <= found.tolerance * np.maximum(each.strength, found.samples.strongest)
            kept.append(Estimate(np.where(valid[:, None], each.field, np.nan), each.error))
        return kept

    def tables(self) -> Iterator[Table]:
        columns = {f"{name}_m": values for name, values in zip("xyz", self.points.T, strict=True)}
        for name, each in zip(("alone", "together"), self.estimates, strict=True):
            for axis, values in zip("xyz", each.field.T, strict=True):
                imaginary = np.where(np.isnan(values), np.nan, values.imag)
                columns |= {f"{name}_e{axis}_re": values.real, f"{name}_e{axis}_im": imaginary}
        yield Table("near_field", "Near field in V/m", columns)

    def picture(self, *more: Mark) -> Map:
        alone, together = self.estimates
        names = titles(self.found)
        maps = {names[-1]: together.strength, names[0]: alone.strength}
        if self.found.layout.body:
            maps["Scattered"] = np.linalg.norm(together.field - alone.field, axis=-1)
        components = zip("xyz", together.field.T, strict=True)
        maps |= {f"E{axis}": values for axis, values in components if (abs(values) > 0).any()}
        maps["Predicted error"] = together.error
        layers = tuple(
            Layer(name, values.reshape(_SIDE, _SIDE).astype("c8" if np.iscomplexobj(values) else "f4"), "dBV/m")
            for name, values in maps.items()
        )
        marks = tuple(
            circle(each.radius * MM, name.capitalize(), tuple(self.frame.inside(each.centre)[:2] * MM))
            for name, each in self.found.layout.solids.items()
        )
        x, y = self.axes * MM
        return Map("Near field", x, y, layers, *self.labels, (*marks, *more))

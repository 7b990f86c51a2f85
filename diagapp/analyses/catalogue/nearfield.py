from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.drawing import MM
from diagapp.analyses.grids import Step, sphere_axes
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import FRAME, RadiatorAnalysis
from diagapp.diagnose.lobes import finest_step
from diagapp.formats.columns import read_columns
from diagapp.model.arrays import Array, amplitude_db, intensity
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, angles, direction, to_tangential
from diagapp.model.parameters import FLAG, POINT, SIZE, Attachment, Choice, File, ScanInput, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan, grid_points
from diagapp.model.table import Table
from diagapp.model.units import ETA, show_quantity
from diagapp.transform.methods import probe_at
from diagapp.transform.output_field import OutputField
from diagapp.transform.probes import BUILT_IN
from diagapp.transform.setup import Setup
from diagapp.waves.spherical import SphericalWaves
from viewers.pictures import Ball, Body, Curve, Layer, Map, Picture, Plot, Scene

FARTHEST = 1e7
"""In wavelengths. Past this the phase has few digits left, and the far field serves."""
LISTED_POINTS = 20


@dataclass(frozen=True, kw_only=True)
class NearField(RadiatorAnalysis):
    """E and H on a sphere of any radius or at given points, or the signal that any probe would receive there."""

    title = "Near field"
    menu = "Pattern"
    writes: ClassVar = {
        "output": "the field on the sphere as a spherical scan, or the table of the points",
        "vectors": "x, y and z of E (V/m) and H (A/m) at each point",
    }
    trends = ("peak_e_v_per_m",)

    at_radius: float | None = option(SIZE, "Radius of the sphere. By default, the scan's own.", None)
    step: float | None = option(Step(), "Step in θ and φ on the sphere. Chosen to show every lobe.", None)
    point: tuple[float, float, float] | None = option(POINT, "One point, in place of a sphere.", None, blank="none")
    points: Attachment | None = option(
        File("*.csv", "*.txt"), "A table of points under x_m, y_m, z_m (or x_mm and so on), in place of a sphere.", None
    )
    field: str = option(Choice("E", "H"), "Which field the sphere shows and writes.", "E")
    output_probe: Scan | str | None = option(
        ScanInput(role="probe", built_in=BUILT_IN),
        "Give instead the signal of this probe, described as for the transform, as it looks at the sphere's centre.",
        None,
    )
    antenna_frame: bool = option(
        FLAG, "Centre the sphere on the antenna's frame, and give points and fields in it.", False, group=FRAME
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(map(bool, (self.at_radius or self.step, self.point, self.points))) > 1:
            raise InputError(
                "give a sphere's radius and step, or one point, or a table of points, and only one of them"
            )
        if self.output_probe is not None and self.field == "H":
            raise InputError("an output probe gives its own signal, which is neither E nor H")

    @property
    def _centre(self) -> Array:
        return np.zeros(3) if self.antenna_frame else np.array(self.scan.centre)

    @cached_property
    def _sphere(self) -> tuple[float, Array, Array] | None:
        """Its radius, θ and φ, the same at every frequency of a sweep."""
        if self.point or self.points:
            return None
        radius = self.at_radius or (self.scan.distance if self.scan.geometry == "spherical" else None)
        if radius is None:
            raise InputError("give the radius of the sphere, or the points")
        radiator = self.radiator()
        wanted = np.degrees(finest_step(radiator)) * radiator.frequency / (self.frequency or self.scan.frequencies[-1])
        return radius, *sphere_axes(self.step or next((step for step in (2, 1, 0.5, 0.25) if step <= wanted), 0.2))

    @cached_property
    def _positions(self) -> Array:
        if self._sphere:
            return self._centre + self._sphere[0] * direction(*self._places.T)
        if self.points is None:
            return np.array([self.point])
        table = read_columns(self.points, [f"{axis}_{unit}" for axis in "xyz" for unit in ("m", "mm")])
        unit, scale = ("mm", 1e-3) if "x_mm" in table else ("m", 1.0)
        return scale * np.column_stack([table.numbers(f"{axis}_{unit}") for axis in "xyz"])

    @cached_property
    def _places(self) -> Array:
        """θ and φ of each point, from the centre."""
        return (
            grid_points(*self._sphere[1:]) if self._sphere else np.column_stack(angles(self._positions - self._centre))
        )

    def examine(self, radiator: Radiator) -> Result:
        if abs(self._positions).max() > FARTHEST * radiator.wavelength:
            raise InputError(f"a point lies past the limit of {FARTHEST:g} wavelengths; use the far field there")
        clear = (self.scan.distance if self.scan.geometry == "spherical" else None) or np.inf
        local = radiator.in_frame(self.frame if self.antenna_frame else Frame())
        # Spherical waves keep their centre in any frame; other radiators are expanded about the frame's origin.
        about = self.origin if self.antenna_frame and not isinstance(local, SphericalWaves) else self.scan.centre
        near = OutputField(local, self._positions, self.radius_about(about), clear)
        strengths = np.sqrt(intensity(near.electric))
        peak, position = np.nanmax(strengths), self._positions[np.nanargmax(strengths)]
        figures: dict[str, Any] = {
            **({"radius_m": self._sphere[0]} if self._sphere else {}),
            "peak_e_v_per_m": peak,
            "peak_h_a_per_m": np.sqrt(np.nanmax(intensity(near.magnetic))),
            "peak_position_m": position,
            "minimum_radius_m": near.radius,
            "estimated_error_db": near.error_db if radiator.coverage is None else None,  # it omits truncation
        }
        warnings: tuple[Caveat, ...] = tuple(near.caveats())
        if probe := probe_at(Setup(probe=self.output_probe), radiator.frequency):
            channels, caveats = near.through(probe, self._centre, self._places)
            warnings += (*caveats, *probe.caveats)
            figures["peak_signal_v_per_m"] = np.nanmax(abs(channels))
        else:
            channels = to_tangential(near.electric if self.field == "E" else near.magnetic, *self._places.T)
        where = ", ".join(f"{value * MM:z.1f}" for value in position)
        finding = f"The electric field is strongest at ({where}) mm, with a peak value of {peak:.4g} V/m."
        vectors = Later(self._table, near, channels if probe else None)
        output: Sequence[Scan | Table] = Later(self._scan, near, channels) if self._sphere else vectors
        return Result(
            figures,
            (finding,),
            warnings,
            tuple(vectors) if len(self._positions) <= LISTED_POINTS else (),
            Later(self._sphere_pictures, near, channels) if self._sphere else Later(_point_pictures, near),
            {"output": output, "vectors": vectors},
        )

    def _scan(self, near: OutputField, channels: Array) -> Iterator[Scan]:
        assert self._sphere
        quantity = f"{self.field} field" if self.output_probe is None else "probe signal"
        yield Scan(
            "spherical",
            np.array([near.radiator.frequency]),
            self._places,
            channels[None],
            self._sphere[0],
            tuple(self._centre.tolist()),
            details={"Quantity": f"computed {quantity}"},
        )

    def _table(self, near: OutputField, signal: Array | None) -> Iterator[Table]:
        columns = {f"{axis}_m": values for axis, values in zip("xyz", near.points.T, strict=True)}
        parts = dict(zip(("ex", "ey", "ez", "hx", "hy", "hz"), (*near.electric.T, *near.magnetic.T), strict=True))
        if signal is not None:
            parts |= {"signal_theta": signal[:, 0], "signal_phi": signal[:, 1]}
        for name, values in parts.items():
            columns |= {f"{name}_re": values.real, f"{name}_im": np.where(near.valid, values.imag, np.nan)}
        yield Table("points", "E in V/m and H in A/m", columns)

    def _sphere_pictures(self, near: OutputField, channels: Array) -> Iterator[Picture]:
        assert self._sphere
        radius, theta, phi = self._sphere
        shape, skip = (len(theta), len(phi), -1), slice(None, None, 1 + len(theta) // 400)
        vector, unit = (near.electric, "dBV/m") if self.field == "E" else (near.magnetic, "dBA/m")
        name = self.field if self.output_probe is None else "Signal"
        parts = {f"{name} θ": channels[:, 0], f"{name} φ": channels[:, 1]}
        if self.output_probe is None:
            parts[f"{name} radial"] = np.sum(vector * direction(*self._places.T), -1)
        total = np.sqrt(sum(abs(values) ** 2 for values in parts.values())).astype("f4")
        grids = {"Total": total} | {key: values.astype("c8") for key, values in parts.items()}
        layers = tuple(Layer(key, values.reshape(shape)[skip, skip, 0].T, unit) for key, values in grids.items())
        title = f"{name} at a radius of {show_quantity(radius, 'm', 4)}"
        yield Map(title, np.degrees(phi[skip]), np.degrees(theta[skip]), layers, "φ (°)", "θ (°)")
        closed = np.append(np.arange(len(phi))[skip], 0)
        surface = Layer("Total", total.reshape(shape)[skip, closed, 0], unit)
        points = (near.points.reshape(shape)[skip, closed] * MM).astype("f4")
        yield Scene("On the sphere", (Body(title, points, layers=(surface,)),))


def _point_pictures(near: OutputField) -> Iterator[Picture]:
    fields = {"E": np.sqrt(intensity(near.electric)), "ηH": ETA * np.sqrt(intensity(near.magnetic))}
    if len(near.points) > 1:
        number, few = np.arange(1, len(near.points) + 1), len(near.points) <= LISTED_POINTS
        curves = (
            Curve(name, number, amplitude_db(values), "points" if few else "solid") for name, values in fields.items()
        )
        yield Plot("Field at the points", "Point", "Level (dBV/m)", tuple(curves), decibels=True)
    layers = tuple(Layer(name, values, "dBV/m") for name, values in fields.items())
    ball = Ball("Minimum sphere", near.waves.centre * MM, near.radius * MM)
    yield Scene("Points", (Body("Points", near.points * MM, layers=layers), ball))

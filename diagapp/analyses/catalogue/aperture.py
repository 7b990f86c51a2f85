from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from diagapp.analyses.drawing import MM
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import RadiatorAnalysis
from diagapp.analyses.spectra import spectrum_picture
from diagapp.diagnose.aperture import ApertureField, aperture_field, apparent_radius, valid_radius
from diagapp.diagnose.facing import front_of
from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import Caveat
from diagapp.model.geometry import FACINGS, Frame
from diagapp.model.parameters import LENGTH, Quantity, option, span
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan, grid_points
from diagapp.model.units import show_quantity
from diagapp.waves.plane import MAX_RADIUS, continuation
from diagapp.waves.spherical import SphericalWaves
from viewers import pictures
from viewers.pictures import Layer, Picture


@dataclass(frozen=True, kw_only=True)
class Aperture(RadiatorAnalysis):
    """The field on a plane of the antenna's frame, inside the minimum sphere too."""

    title = "Aperture"
    menu = "Pattern"
    writes: ClassVar = {"output": "Ex and Ey on the plane, in V/m"}
    only_csv = True
    trends = ("peak_field_v_per_m",)

    z: float = option(LENGTH, "Where the plane lies along the antenna's axis.", 0.0)
    x: tuple[float, float, int] | None = option(span(LENGTH, 2001), "Values of x. Chosen to cover the antenna.", None)
    y: tuple[float, float, int] | None = option(span(LENGTH, 2001), "Values of y. Chosen to cover the antenna.", None)
    spectrum_radius: float | None = option(
        Quantity(above=0, high=MAX_RADIUS),
        "Radius of the plane-wave spectrum in units of k; past 1 it is invisible. Chosen from the noise.",
        None,
    )

    def examine(self, radiator: Radiator) -> Result:
        local, default = _in_frame(radiator, tuple(self.frame.origin), tuple(self.frame.axes.flat)), self._default_axis
        x, y = (np.linspace(*given) if given else default for given in (self.x, self.y))
        plane = aperture_field(local, x, y, self.z, self.spectrum_radius)
        strength = intensity(plane.field[..., :2])
        row, column = np.unravel_index(strength.argmax(), strength.shape)
        resolution = radiator.wavelength / (2 * valid_radius(local, plane.radius))
        facing = max(FACINGS, key=lambda name: self.frame.axes[:, 2] @ FACINGS[name][2])
        looking = "" if facing == "+z" else f" of the antenna's frame, which faces {facing},"
        figures = {
            "facing": facing,
            "z_m": self.z,
            "spectrum_radius_k": plane.radius,
            "resolution_m": resolution,
            "peak_field_v_per_m": np.sqrt(strength.max()),
            "peak_position_m": [x[row], y[column]],
        }
        finding = (
            f"On the plane z = {show_quantity(self.z, 'm', 4)}{looking} the field is strongest at "
            f"x = {x[row] * MM:z.1f} mm, "
            f"y = {y[column] * MM:z.1f} mm. Details down to {show_quantity(resolution, 'm', 3)} are resolved."
        )
        return Result(
            figures,
            (finding,),
            tuple(self._caveats(radiator, local)),
            pictures=Later(_pictures, local, plane),
            outputs={"output": Later(_outputs, radiator.frequency, plane)},
            sliders={"z": (min(-default[-1], self.z), max(default[-1], self.z))},
        )

    @cached_property
    def _default_axis(self) -> Array:
        """Wide enough for the antenna, and the same at every frequency of a sweep."""
        radiator = self.radiator()
        radius = self.radius_about(self.origin) or apparent_radius(radiator) + float(np.linalg.norm(self.origin))
        half = float(f"{1.1 * radius + 0.5 * radiator.wavelength:.2g}")
        detail = radiator.wavelength / (2 * np.sin(min(radiator.theta_max, np.pi / 2)))
        return np.linspace(-half, half, 2 * int(np.clip(3 * half / detail, 50, 200)) + 1)

    def _caveats(self, radiator: Radiator, local: Radiator) -> Iterator[Caveat]:
        facing = front_of(radiator)
        if facing and Frame.facing(facing).axes[:, 2] @ self.frame.axes[:, 2] < 0.5:
            yield Caveat(
                "facing",
                f"The antenna radiates mainly along the range's {facing}, which this plane does not face. "
                f"To see its aperture, set the facing to {facing}.",
            )
        if self.spectrum_radius and self.spectrum_radius > 1 and isinstance(local, SphericalWaves):
            trusted = continuation(local).trusted_radius(self.z)
            if self.spectrum_radius > trusted + 0.005:
                yield Caveat(
                    "amplified-noise", f"Past a radius of {trusted:.3f} k the spectrum is mostly amplified noise."
                )


@lru_cache(maxsize=1)
def _in_frame(radiator: Radiator, origin: tuple[float, ...], axes: tuple[float, ...]) -> Radiator:
    """The same object while the plane moves, so that its spectrum is remembered."""
    return radiator.in_frame(Frame(np.array(origin), np.reshape(axes, (3, 3))))


def _outputs(frequency: float, plane: ApertureField) -> Iterator[Scan]:
    values = plane.field[..., :2].reshape(1, -1, 2)
    yield Scan("planar", np.array([frequency]), grid_points(plane.x, plane.y), values, plane.z)


def _pictures(radiator: Radiator, plane: ApertureField) -> Iterator[Picture]:
    ex, ey, ez = np.moveaxis(plane.field, -1, 0)
    fields = {"Ex": ex, "Ey": ey, "Right-hand": (ex + 1j * ey) / np.sqrt(2), "Left-hand": (ex - 1j * ey) / np.sqrt(2)}
    strongest_first = sorted(fields.items(), key=lambda item: -float(np.linalg.norm(item[1])))
    layers = [Layer(name, values.astype("c8"), "dBV/m") for name, values in (*strongest_first, ("Ez", ez))]
    layers.append(Layer("Total", np.sqrt(intensity(plane.field)).astype("f4"), "dBV/m"))
    yield pictures.Aperture("Aperture", plane.x * MM, plane.y * MM, tuple(layers), z=plane.z * MM)
    yield spectrum_picture(radiator, plane.radius, plane.z)

"""The options of an analysis that scans a known antenna on the virtual range."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.grids import Step
from diagapp.analyses.scan_analysis import radiator_of
from diagapp.diagnose.dish import Dish
from diagapp.metrology import planning
from diagapp.metrology.range_errors import RangeErrors
from diagapp.metrology.sources import ANTENNAS, as_source, built_in_antenna, size_of
from diagapp.metrology.virtual_range import MOST_POINTS, VirtualRange
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import FLAG, FREQUENCY, LENGTH, SIZE, Choice, Quantity, ScanInput, Several, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.transform.sampling import round_step
from diagapp.transform.setup import Setup
from diagapp.waves.dipoles import Dipoles

RANGE, DISH = "Virtual range", "Reflector"
STEP = Step(low=0.05)


@dataclass(frozen=True, kw_only=True)
class VirtualScan(RangeErrors, Setup, Analysis):
    """The transform's options are for reading the antenna from its own scan. That scan also lends its geometry."""

    menu = "Range"

    antenna: Scan | str = option(
        ScanInput(built_in=ANTENNAS),
        "A scan, a far field or modes; or dipole, horn, array or reflector.",
        positional=True,
    )
    frequency: float | None = option(FREQUENCY, "Of a built-in antenna, or one point of a sweep.", None)
    surface: str = option(Choice("auto", "sphere", "cylinder"), "Auto follows the antenna's scan.", "auto", group=RANGE)
    scan_radius: float | None = option(SIZE, "That of the antenna's scan, or twice the least.", None, group=RANGE)
    theta_step: float | None = option(STEP, "That of the antenna's scan, or as planned.", None, group=RANGE)
    phi_step: float | None = option(STEP, "Likewise.", None, group=RANGE)
    theta_max: float | None = option(Quantity("°", low=10, high=180), "Where a sphere ends.", None, group=RANGE)
    z_step: float | None = option(SIZE, "Of a cylinder. By default half a wavelength.", None, group=RANGE)
    scan_height: float | None = option(SIZE, "Of a cylinder. By default enough for ±45°.", None, group=RANGE)
    scan_axis: str = option(
        Choice("phi", "theta", "z"), "The axis that moves while the other is stepped.", "phi", group=RANGE
    )
    double_sphere: bool = option(FLAG, "Scan negative θ too, which covers the sphere twice.", False, group=RANGE)
    speed: float = option(Quantity("°/s", above=0, high=360), "Of the scan, for the receiver's lag.", 6.0, group=RANGE)
    diameter: float | None = option(SIZE, "Of a reflector's aperture.", None, group=DISH, blank="none")
    focal_length: float | None = option(SIZE, "Of its paraboloid.", None, group=DISH, blank="none")
    magnification: float | None = option(Quantity(above=1), "Of a Cassegrain.", None, group=DISH, blank="none")
    blockage: float = option(Quantity("m", low=0), "Diameter of the shadow on the axis.", 0.0, group=DISH)
    aperture_centre: tuple[float, float] = option(
        Several("X,Y", LENGTH, LENGTH), "Of an offset-fed dish, from the paraboloid's axis.", (0.0, 0.0), group=DISH
    )

    @cached_property
    def dish(self) -> Dish | None:
        if self.diameter is None and self.focal_length is None:
            return None
        if self.diameter is None or self.focal_length is None:
            raise InputError("a reflector needs both its diameter and its focal length")
        if self.magnification and not self.blockage and isinstance(self.antenna, str):
            raise InputError("the built-in Cassegrain needs the blockage, which is its subreflector's diameter")
        shape: dict[str, Any] = {"magnification": self.magnification, "blockage": self.blockage}
        return Dish(diameter=self.diameter, focal_length=self.focal_length, centre=self.aperture_centre, **shape)

    @cached_property
    def truth(self) -> Radiator:
        if isinstance(self.antenna, Scan):
            return radiator_of(self.antenna, self.frequency or self.antenna.frequency, self)
        if self.frequency is None:
            raise InputError("a built-in antenna needs a frequency")
        if self.probe is not None or self.second_port is not None:
            raise InputError(
                "the probe is the one that measured the antenna's own scan, and a built-in antenna has none; "
                "a simulated scan takes a range probe"
            )
        return built_in_antenna(self.antenna, self.frequency, self.dish)

    @property
    def _is_sphere(self) -> bool:
        own = self.antenna.geometry if isinstance(self.antenna, Scan) else ""
        return self.surface == "sphere" or (self.surface == "auto" and own != "cylindrical")

    @cached_property
    def _model(self) -> Scan | None:
        """The antenna's own scan, where it lies on the same kind of surface."""
        wanted = "spherical" if self._is_sphere else "cylindrical"
        return self.antenna if isinstance(self.antenna, Scan) and self.antenna.geometry == wanted else None

    def _own_step(self, axis: int) -> float | None:
        """Of that scan, if it has a grid."""
        if self._model is None:
            return None
        levels = np.unique(self._model.points[:, axis].round(5))
        return float(np.median(np.diff(levels))) if 1 < len(levels) < len(self._model.points) / 3 else None

    def _angle_step(self, given: float | None, axis: int, order: int) -> float:
        step = np.radians(given) if given else self._own_step(axis) or round_step(order)
        return float(2 * np.pi / round(2 * np.pi / step))

    def _theta(self, order: int) -> Array:
        step, limit = self._angle_step(self.theta_step, 0, order), np.pi
        if self._model is not None:
            limit = np.arccos(np.cos(self._model.points[:, 0])).max()
        count = int((np.radians(self.theta_max) if self.theta_max else limit) / step + 1e-3)
        is_closed = count * step > np.pi - 1e-9
        return step * np.arange((is_closed - count) * self.double_sphere, count + 1)

    def _z(self, size: float, radius: float) -> Array:
        step, own = self.z_step or self._own_step(1) or self.truth.wavelength / 2, self._model
        ends = (own.points[:, 1].min(), own.points[:, 1].max()) if own and not self.scan_height else None
        height = self.scan_height or (np.ptp(ends) if ends else planning.height_for(np.pi / 4, 2 * size, size, radius))
        if not 4 <= height / step <= MOST_POINTS / 4:
            raise InputError(f"the cylinder's height must be from 4 to {MOST_POINTS // 4:,} steps of z")
        count = round(height / step)
        return step * (np.arange(count + 1) - count / 2) + np.mean(ends or 0)

    def virtual_range(self, probe: Dipoles | None = None) -> VirtualRange:
        truth, is_sphere = self.truth, self._is_sphere
        foreign = ("z_step", "scan_height") if is_sphere else ("theta_step", "theta_max", "double_sphere")
        if wrong := [name for name in foreign if getattr(self, name)]:
            raise InputError(
                f"{wrong[0].replace('_', ' ')} does not apply to a {'sphere' if is_sphere else 'cylinder'}"
            )
        if self.scan_axis == ("z" if is_sphere else "theta"):
            raise InputError(f"a {'sphere' if is_sphere else 'cylinder'} has no {self.scan_axis} axis to scan")
        size = self.radius_about((0, 0, 0)) or size_of(truth)
        order, own = planning.order_needed(truth.k, size), self._model
        radius = (
            self.scan_radius or (own and own.distance) or 2 * planning.least_distance(truth.k, size, truth.wavelength)
        )
        phi_step = self._angle_step(self.phi_step, int(is_sphere), order)
        phi = phi_step * np.arange(round(2 * np.pi / phi_step))
        first, second = (self._theta(order), phi) if is_sphere else (phi, self._z(size, radius))
        moving = int((self.scan_axis == "phi") == is_sphere)
        source = as_source(truth, radius, is_sphere)
        geometry: Any = "spherical" if is_sphere else "cylindrical"
        return VirtualRange(source, geometry, radius, first, second, moving, np.radians(self.speed), probe)

    def caveats(self, virtual: VirtualRange) -> tuple[Caveat, ...]:
        return tuple(dict.fromkeys((*self.truth.caveats, *virtual.antenna.caveats)))


def range_figures(virtual: VirtualRange) -> dict[str, Any]:
    first, second = (axis[1] - axis[0] for axis in (virtual.first, virtual.second))
    if virtual.geometry == "spherical":
        steps = {"theta_step_deg": np.degrees(first), "phi_step_deg": np.degrees(second)}
    else:
        steps = {"phi_step_deg": np.degrees(first), "z_step_m": second, "scan_height_m": np.ptp(virtual.second)}
    return {"frequency_hz": virtual.antenna.frequency, "scan_radius_m": virtual.radius, **steps}

from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Result
from diagapp.metrology import planning
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import FLAG, FREQUENCY, SIZE, Choice, Quantity, Whole, option
from diagapp.model.units import C0, show_quantity, wavenumber
from diagapp.transform.sampling import round_step

SPHERE, CYLINDER, TIME = "Sphere", "Cylinder", "Scan time"
SECONDS = Quantity("s", low=0, high=3600)


@dataclass(frozen=True, kw_only=True)
class Plan(Analysis):
    """The order, steps, least distance, valid angle and time of a spherical or cylindrical scan, before it is made."""

    title = "Plan a scan"
    menu = "Range"

    frequency: float = option(FREQUENCY, "The highest to be measured.")
    min_radius: float = option(SIZE, "Radius of the smallest sphere (or cylinder) about the origin round the antenna.")
    surface: str = option(Choice("sphere", "cylinder"), "Of the scan.", "sphere")
    scan_radius: float | None = option(SIZE, "Of the range. By default the least that will do.", None)
    probe_radius: float | None = option(SIZE, "Of the smallest sphere round the probe. By default a wavelength.", None)
    margin: int = option(Whole(1, 200), "Orders past kr₀. Ten gives about four digits.", planning.MARGIN)
    theta_max: float = option(Quantity("°", above=0, high=180), "Where the scan ends.", 180.0, group=SPHERE)
    cylinder_radius: float | None = option(
        SIZE,
        "Of the smallest cylinder about z round the antenna, which allows a wider φ step.",
        None,
        group=SPHERE,
        blank="none",
    )
    antenna_height: float | None = option(SIZE, "Along z. By default twice its radius.", None, group=CYLINDER)
    scan_height: float | None = option(SIZE, "By default enough for the elevation.", None, group=CYLINDER)
    elevation: float = option(Quantity("°", above=0, high=85), "Wanted above and below θ = 90°.", 45.0, group=CYLINDER)
    speed: float = option(Quantity("°/s", above=0), "Of the φ axis.", 6.0, group=TIME)
    step_time: float = option(SECONDS, "To step the other axis between turns.", 5.0, group=TIME)
    dwell: float = option(SECONDS, "The receiver's time at each point, for all frequencies.", 0.0, group=TIME)
    single_port: bool = option(FLAG, "The two polarisations need a scan each.", False, group=TIME)

    def _sphere(self, k: float, order: int, radius: float) -> tuple[dict[str, Any], int, str]:
        m_max = min(order, planning.order_needed(k, self.cylinder_radius or self.min_radius, self.margin))
        theta_step, phi_step = np.degrees([round_step(order), round_step(m_max)])
        valid = np.degrees(planning.valid_theta(np.radians(self.theta_max), self.min_radius, radius))
        if valid <= 0:
            raise InputError(f"a scan to θ = {self.theta_max:g}° is narrower than the antenna; no direction is valid")
        figures = {
            "azimuthal_order": m_max,
            "theta_step_deg": theta_step,
            "phi_step_deg": phi_step,
            "valid_theta_deg": [0.0, valid],
            "modes": planning.mode_count(order),
            "least_samples": planning.least_samples(order, m_max),
            "thinned_samples": planning.thinned_samples(order),
        }
        words = f"Scan θ from 0° to {self.theta_max:g}° in steps of {theta_step:g}°, and φ in steps of {phi_step:g}°"
        return figures, int(np.ceil(self.theta_max / theta_step - 1e-9)) + 1, words

    def _cylinder(self, order: int, radius: float) -> tuple[dict[str, Any], int, str]:
        own, z_step = self.antenna_height or 2 * self.min_radius, C0 / self.frequency / 2
        height = self.scan_height or planning.height_for(np.radians(self.elevation), own, self.min_radius, radius)
        if height <= own:
            raise InputError("the scan must be taller than the antenna")
        valid = np.degrees(planning.valid_elevation(height, own, self.min_radius, radius))
        phi_step = np.degrees(round_step(order))
        figures = {"phi_step_deg": phi_step, "z_step_m": z_step, "scan_height_m": height}
        words = (
            f"Scan {show_quantity(height, 'm', 3)} of z in steps of at most {show_quantity(z_step, 'm', 3)}, and φ in "
            f"steps of {phi_step:g}°"
        )
        return figures | {"valid_theta_deg": [90 - valid, 90 + valid]}, int(np.ceil(height / z_step)) + 1, words

    def run(self) -> Result:
        k, wavelength = wavenumber(self.frequency), C0 / self.frequency
        order = planning.order_needed(k, self.min_radius, self.margin)
        least = planning.least_distance(k, self.min_radius, self.probe_radius or wavelength)
        radius = self.scan_radius or least
        if radius <= self.min_radius:
            raise InputError("the scan's radius must exceed the antenna's minimum radius")
        own, turns, words = (
            self._sphere(k, order, radius) if self.surface == "sphere" else self._cylinder(order, radius)
        )
        per_turn, (low, high) = round(360 / own["phi_step_deg"]), own["valid_theta_deg"]
        pace = planning.Pace(np.radians(self.speed), self.step_time, self.dwell, 1 + self.single_port)
        seconds = pace.seconds(turns, per_turn)
        figures = {"order": order, **own, "least_distance_m": least, "scan_radius_m": radius}
        figures |= {"far_field_distance_m": 8 * self.min_radius**2 / wavelength}
        figures |= {"points": turns * per_turn, "scan_time_s": round(seconds)}
        duration = f"{seconds / 3600:.1f} hours" if seconds > 5400 else f"{seconds / 60:.0f} minutes"
        close = Caveat(
            "probe-too-close",
            f"The probe's sphere comes near the antenna's. Scan at {show_quantity(least, 'm', 3)} or more.",
        )
        findings = (
            f"{words}, at a radius of {show_quantity(radius, 'm', 3)}.",
            f"That takes about {duration}, and gives the far field for θ from {low:.1f}° to {high:.1f}°.",
        )
        return Result(figures, findings, (close,) if radius < least else ())

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.drawing import MM, circle
from diagapp.analyses.grids import Step
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.scan_analysis import radiator_of
from diagapp.metrology import plane_wave_synthesis as synthesis
from diagapp.metrology.quiet_zone import PlaneWave, QuietZone
from diagapp.model.arrays import Array, amplitude_db, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import ANGLE, FREQUENCY, SIZE, Choice, Quantity, ScanInput, Several, Whole, option
from diagapp.model.scan import Scan, grid_points
from diagapp.model.table import Table
from diagapp.model.units import C0, show_quantity, wavenumber
from diagapp.transform.setup import Setup
from diagapp.waves.spherical import SphericalWaves, order_for, order_holding
from viewers.pictures import Ball, Body, Curve, Layer, Map, Picture, Plot, Rule, Scene

ARRAY, WAVE = "Array", "Plane wave"
HIGHEST_ORDER = 300


@dataclass(frozen=True, kw_only=True)
class PlaneWaveSynthesis(Analysis):
    """Weights that make an array of probes radiate a plane wave, and the quality of its quiet zone."""

    title = "Quiet zone"
    menu = "Range"
    writes: ClassVar = {"output": "each element's position, direction and weight in A·m, for a wave of 1 V/m"}
    only_csv = True

    frequency: float = option(FREQUENCY, "The frequency.")
    zone_radius: float = option(SIZE, "Radius of the quiet zone, a sphere about the origin.")
    distance: float = option(SIZE, "From the zone's centre to the array's plane, or the radius of its sphere.")
    array: str = option(
        Choice("rings", "planar", "sphere"),
        "Uniform rings or a square grid on a plane, by least squares; or a sphere with its transform's weights.",
        "rings",
    )
    element: str = option(
        Choice("dipole", "huygens"), "Each probe. A Huygens source faces the zone.", "dipole", group=ARRAY
    )
    spacing: float | None = option(
        SIZE,
        "Between rings or elements on the plane. Chosen from the zone and the distance.",
        None,
        group=ARRAY,
    )
    count: int | None = option(
        Whole(1, 1000),
        "Rings, or elements along a side. By default, enough for about twice the zone.",
        None,
        group=ARRAY,
    )
    step: float | None = option(
        Step(1, 60), "Of the sphere, in θ and φ. Chosen from the zone's size.", None, group=ARRAY
    )
    power_limit: float = option(
        Quantity("dB", low=-100, high=100),
        "On a plane, the most power to radiate, against an isotropic source that gives the same field.",
        10.0,
        group=ARRAY,
    )
    order: int | None = option(
        Whole(1, HIGHEST_ORDER),
        "Highest order of the zone's waves. By default a few more than k · radius.",
        None,
        group=WAVE,
    )
    arrival: tuple[float, float] = option(
        Several("THETA,PHI", ANGLE, ANGLE),
        "Where the wave comes from. A plane array lies towards +z.",
        (0.0, 0.0),
        group=WAVE,
    )
    tilt: float = option(ANGLE, "Of the wave's linear polarisation, from x towards y.", 0.0, group=WAVE)
    antenna: Scan | None = option(
        ScanInput(),
        "The far field or modes of a test antenna, for a bound on the error in measuring it.",
        None,
        group=WAVE,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        wavelength = C0 / self.frequency
        if self.distance < self.zone_radius + wavelength:
            raise InputError("the array must stand at least a wavelength outside the zone")
        if self._order > HIGHEST_ORDER or self.distance > 1e6 * wavelength:
            raise InputError(
                f"the limits are a zone of order {HIGHEST_ORDER}, about 45 λ in radius, and a distance of 10⁶ λ"
            )
        if self.array == "rings" and self.arrival[0]:
            raise InputError("uniform rings give only a wave along their axis; use a planar array or a sphere")
        if self.array == "planar" and abs(self.arrival[0]) >= 80:
            raise InputError("a planar array needs a wave that arrives within 80° of +z")
        if (self.step and self.array != "sphere") or ((self.spacing or self.count) and self.array == "sphere"):
            raise InputError("a sphere takes a step, and an array on a plane takes a spacing and a count")

    @property
    def _order(self) -> int:
        return self.order or order_for(wavenumber(self.frequency) * self.zone_radius, 1)

    def _plane_array(self) -> tuple[synthesis.ProbeArray, dict[str, Any]]:
        """By default the spacing is a little under (7.128), and the array spans the zone and some Fresnel zones."""
        wavelength, theta = C0 / self.frequency, np.radians(self.arrival[0])
        spacing = self.spacing or 0.75 * wavelength * self.distance / (2 * self._order / wavenumber(self.frequency))
        half = (self.zone_radius + 2 * np.sqrt(wavelength * self.distance)) / np.cos(theta)
        reach = int(np.ceil((half + self.distance * abs(np.tan(theta))) / spacing))
        count = self.count or (reach + 1 if self.array == "rings" else 2 * reach + 1)
        shared = (self.frequency, self.distance, spacing, count, np.radians(self.tilt), self.element == "huygens")
        if self.array == "rings":
            array = synthesis.ring_array(*shared, self._order)
        else:
            array = synthesis.planar_array(*shared, symmetric=not theta and not self.tilt % 90)
        width = spacing * (count - 1) * (2 if self.array == "rings" else 1)
        return array, {"spacing_m": spacing, "count": count, "array_width_m": width}

    def run(self) -> Result:
        wave, design = PlaneWave.arriving(*np.radians([*self.arrival, self.tilt])), None
        if self.array == "sphere":
            needed = order_for(wavenumber(self.frequency) * self.zone_radius, 3) + 1
            count = round(180 / self.step) if self.step else max(needed, self._order + 1)
            array, weights = synthesis.transformation_weights(
                self.frequency, self.distance, count, self.element == "huygens", wave
            )
            layout: dict[str, Any] = {"step_deg": 180 / count}
        else:
            array, layout = self._plane_array()
            design = synthesis.Design.of(array, wave, self._order, self.distance)
            weights, power = design.weights(10 ** (self.power_limit / 10))
            layout["relative_power_db"] = power_db(power)
        zone = QuietZone(array.driven(weights), wave, self.zone_radius, self._order)
        figures = zone.figures() | {"order": self._order, "elements": len(weights)} | layout
        findings = [
            f"In a zone {show_quantity(2 * self.zone_radius, 'm', 3)} across, {len(weights)} elements give a "
            f"plane wave that varies by {figures['amplitude_ripple_db']:.2g} dB and "
            f"{figures['phase_ripple_deg']:.2g}°, peak to peak."
        ]
        warnings = list(self._caveats(figures))
        if self.antenna is not None:
            antenna = radiator_of(self.antenna, self.frequency, Setup())
            if antenna.coverage is not None:
                raise InputError("the error bound needs the test antenna's pattern on the whole sphere")
            power_by_n = SphericalWaves.of(antenna).power_by_n
            figures["antenna_error_bound_dbi"] = bound = amplitude_db(
                zone.error_bound(power_by_n[: order_holding(power_by_n, 1 - 1e-8) + 1])
            )
            findings.append(
                f"However the test antenna is turned, the error in its pattern stays under {bound:.1f} dBi."
            )
            warnings += said_of("antenna", "The test antenna", antenna.caveats)
        return Result(
            {"frequency_hz": self.frequency, **figures},
            tuple(findings),
            tuple(warnings),
            pictures=Later(self._pictures, zone, weights, design),
            outputs={"output": Later(_outputs, array, weights)},
        )

    def _caveats(self, figures: dict[str, Any]) -> Iterator[Caveat]:
        if figures["greatest_deviation_db"] > -20:
            limited = figures.get("relative_power_db", -np.inf) > self.power_limit - 0.01
            remedy = "a finer step" if self.array == "sphere" else "more elements, or a closer spacing"
            yield Caveat(
                "poor-quiet-zone",
                f"Somewhere in the zone the error field reaches {figures['greatest_deviation_db']:.0f} dB of the plane "
                f"wave. Try {'a higher power limit, or ' * bool(limited)}{remedy}.",
            )

    def _pictures(self, zone: QuietZone, weights: Array, design: synthesis.Design | None) -> Iterator[Picture]:
        half = min(1.5 * zone.radius, (zone.radius + self.distance) / 2)
        yield from _field_pictures(zone, half)
        n = np.arange(1, len(zone.error_spectrum))
        curve = Curve("uₙ", n, np.maximum(amplitude_db(zone.error_spectrum[1:]), -200))
        yield Plot("Error spectrum", "Order n", "Error (dB)", (curve,), (Rule("Zone's order", zone.order),))
        if design is not None:
            _, power, norm = design.trade_off()
            shown = (power > 1e-3) & (power < 10 ** (max(self.power_limit, 20) / 10 + 1))
            curve = Curve("Least error norm", power_db(power[shown]), amplitude_db(norm[shown]))
            rules = (Rule("Limit", self.power_limit, parameter="power_limit"),) * bool(
                power[-1] > 10 ** (self.power_limit / 10)
            )
            yield Plot("Error against power", "Relative power (dB)", "Error norm (dB)", (curve,), rules)
        positions = zone.sources.positions
        if design is None:  # the two probes at a point make one vector
            positions, weights = positions[::2], np.linalg.norm(weights.reshape(-1, 2), axis=1)
        elements = Body("Elements", positions * MM, layers=(Layer("Weight", weights / abs(weights).max()),))
        yield Scene("Weights", (elements, Ball("Quiet zone", np.zeros(3), zone.radius * MM)))


def _field_pictures(zone: QuietZone, half: float) -> Iterator[Picture]:
    axis = np.linspace(-half, half, 81 if len(zone.sources.positions) < 1500 else 41)
    first, second = grid_points(axis, axis).T
    planes = {
        "Field across the zone": ("Along H (mm)", np.column_stack([first, second, 0 * first])),
        "Field along the wave": ("Towards the array (mm)", np.column_stack([first, 0 * first, second])),
    }
    for title, (label, points) in planes.items():
        field, deviation = zone.relative_field(points.reshape(len(axis), len(axis), 3))
        layers = (
            Layer("Deviation T", np.maximum(power_db(deviation), -140).astype("f4"), "dB", "plain"),
            Layer("Co-polar over the plane wave", field[..., 0].astype("c8")),
            Layer("Cross-polar", field[..., 1].astype("c8")),
        )
        yield Map(title, axis * MM, axis * MM, layers, "Along E (mm)", label, (circle(zone.radius * MM, "Quiet zone"),))
    line = np.linspace(-1, 1, 161) * zone.radius
    cuts = {
        name: zone.relative_field(np.outer(line, along))[0][:, 0] for name, along in zip("EH", np.eye(3), strict=False)
    }
    for what, unit, measure in (("Amplitude", "dB", amplitude_db), ("Phase", "°", lambda z: np.angle(z, deg=True))):
        curves = tuple(Curve(f"Along {name}", line * MM, measure(values)) for name, values in cuts.items())
        yield Plot(f"{what} across the zone", "From the centre (mm)", f"{what} error ({unit})", curves)
    radii = np.linspace(0.1, 1, 10) * half
    curve = Curve("Greatest T", radii * MM, power_db(zone.profile(radii)))
    yield Plot("Spherical profile", "Radius (mm)", "Deviation (dB)", (curve,), (Rule("Zone", zone.radius * MM),))


def _outputs(array: synthesis.ProbeArray, weights: Array) -> Iterator[Table]:
    elements = array.elements
    columns = {f"{axis}_m": values for axis, values in zip("xyz", elements.positions.T, strict=True)}
    columns |= {f"along_{axis}": values for axis, values in zip("xyz", elements.electric.real.T, strict=True)}
    columns |= {"weight_re": weights.real, "weight_im": weights.imag}
    columns |= {"amplitude_db": amplitude_db(weights / abs(weights).max()), "phase_deg": np.angle(weights, deg=True)}
    yield Table("weights", "Weights", columns)

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.drawing import cut_curves, cuts_picture, level_scale, pattern_picture
from diagapp.analyses.grids import NARROW, Step, pattern_on
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import FRAME, RadiatorAnalysis
from diagapp.diagnose.beam import POLARISATIONS, Beam
from diagapp.diagnose.lobes import finest_step
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import angles, tangents
from diagapp.model.on_demand import OnDemand
from diagapp.model.parameters import ANGLE, FLAG, Choice, option, span
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Geometry, Scan
from diagapp.waves.spherical import SphericalWaves
from viewers.pictures import Picture

GRID = "Written grid"
MOST_SAMPLES = 30_000_000


@dataclass(frozen=True, kw_only=True)
class FarField(RadiatorAnalysis):
    """The far field, with its directivity, beamwidths, lobes, polarisation and phase centre."""

    title = "Far field"
    menu = "Pattern"
    writes: ClassVar = {"output": "the far field, or as .sph its modes"}
    trends = ("directivity_dbi", "peak_field_v", "e_plane_beamwidth_deg", "h_plane_beamwidth_deg", "cross_polar_db")

    polarisation: str = option(Choice(*POLARISATIONS), "The co-polarisation; auto takes that at the peak.", "auto")
    reference_angle: float | None = option(
        ANGLE, "Of a linear co-polarisation, from x towards y. Found from the tilt at the peak.", None
    )
    antenna_frame: bool = option(FLAG, "Give the pattern in the antenna's frame, not the range's.", False, group=FRAME)
    step: float | None = option(Step(low=0.001), "Step in θ and φ. Chosen to show every lobe.", None, group=GRID)
    theta: tuple[float, float, int] | None = option(
        span(ANGLE, 100_001), "Values of θ, which may be negative, in place of 0° to 180°.", None, group=GRID
    )
    phi: tuple[float, float, int] | None = option(
        span(ANGLE, 100_001), "Values of φ, in place of a full turn.", None, group=GRID
    )

    def framed(self, radiator: Radiator) -> Radiator:
        return radiator.in_frame(self.frame) if self.antenna_frame else radiator

    def examine(self, radiator: Radiator) -> Result:
        radiator = self.framed(radiator)
        reference = None if self.reference_angle is None else np.radians(self.reference_angle)
        beam = Beam(radiator, self.polarisation, reference)
        figures = beam.figures()
        if self.antenna_frame and self.frame.is_turned and radiator.coverage is not None:
            figures["valid_theta_deg"] = None  # the valid region is no longer a belt
        order = radiator.figures.get("order")
        measured = radiator.mode_noise if isinstance(radiator, SphericalWaves) else None
        forms = ("far-field", "modes") if radiator.coverage is None else ("far-field",)
        return Result(
            figures,
            (_finding(figures),),
            tuple(_edge_caveat(beam)),
            pictures=Later(_pictures, beam),
            outputs={"output": OnDemand(partial(self._form, beam), forms)},
            sliders={"order": (1, len(measured) - 1)} if order and measured is not None else {},
        )

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """θ and φ to write, the same at every frequency of a sweep."""
        radiator = self.framed(self.radiator())
        highest = self.frequency or self.scan.frequencies[-1]
        wanted, limit = np.degrees([finest_step(radiator) * radiator.frequency / highest, radiator.theta_max])
        rounds = (size * 10.0**-power for power in range(5) for size in (1, 0.5, 0.2))
        step = self.step or next((size for size in rounds if size <= wanted), wanted)
        narrow = limit < NARROW and not self.step
        theta = np.arange(int(limit / step) + 1) * step if narrow else np.linspace(0, 180, round(180 / step) + 1)
        turn = 360 if narrow else round(360 / step)
        phi = np.arange(turn) * 360 / turn
        theta, phi = np.linspace(*self.theta) if self.theta else theta, np.linspace(*self.phi) if self.phi else phi
        if len(theta) * len(phi) > MOST_SAMPLES:
            raise InputError(f"a grid of {len(theta)} × {len(phi)} is past the limit of {MOST_SAMPLES:,} samples")
        return np.radians(theta), np.radians(phi)

    def _form(self, beam: Beam, geometry: Geometry) -> Scan:
        if geometry == "modes":
            return SphericalWaves.of(beam.radiator).to_scan()
        return pattern_on(beam.radiator, *self._grid, beam.watts)


def _finding(figures: Mapping[str, Any]) -> str:
    where = f"θ = {figures['peak_theta_deg']:.2f}°, φ = {figures['peak_phi_deg']:.1f}°"
    directivity = figures["directivity_dbi"]
    sentence = f"The beam peaks at {where}" + (
        "" if directivity is None else f" with a directivity of {directivity:.2f} dBi"
    )
    widths = [figures[f"{plane}_plane_beamwidth_deg"] for plane in "eh"]
    if all(widths):
        sentence += f", and is {widths[0]:.3g}° by {widths[1]:.3g}° wide at half power"
    if (lobe := figures["highest_side_lobe_db"]) is not None:
        sentence += f". The highest side lobe is {-lobe:z.1f} dB down"
    return sentence + "."


def peak_is_at_edge(beam: Beam) -> bool:
    around = tangents(*angles(beam.peak)) * finest_step(beam.radiator) / 4
    return not beam.radiator.valid(*angles(beam.peak + np.concatenate([around, -around]))).all()


def _edge_caveat(beam: Beam) -> Iterator[Caveat]:
    if peak_is_at_edge(beam):
        yield Caveat(
            "peak-at-edge",
            "The strongest valid direction lies on the edge of the valid region, so the true peak may lie outside it.",
        )


def _pictures(beam: Beam) -> Iterator[Picture]:
    scale, unit = level_scale(beam)
    yield pattern_picture("Far field", beam)
    yield cuts_picture("Principal cuts", cut_curves(beam, scale), unit)

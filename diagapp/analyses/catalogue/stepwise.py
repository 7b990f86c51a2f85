from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.drawing import pattern_picture
from diagapp.analyses.grids import Step, pattern_on, sphere_axes
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scatterer_analysis import (
    NAMES,
    WRITTEN,
    ScattererAnalysis,
    ScattererInSpace,
    point,
)
from diagapp.analyses.scatterer_pictures import NearField, cut_plot, error_map, layout_scene, titles
from diagapp.diagnose.beam import Beam
from diagapp.model.arrays import amplitude_db, power_db
from diagapp.model.geometry import Frame, angles, direction, euler_rotation
from diagapp.model.parameters import ANGLE, SIZE, ScanInput, option
from diagapp.model.scan import Scan
from diagapp.model.units import wavenumber
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.planning import Suggestion
from diagapp.transform.stepwise.reconstruction import Reconstruction
from diagapp.transform.stepwise.samples import Samples
from diagapp.waves.spherical import order_for
from viewers.pictures import Picture

_BEAM = ("directivity_{}_dbi", "peak_theta_{}_deg", "peak_phi_{}_deg")


@dataclass(frozen=True, kw_only=True)
class Stepwise(ScattererInSpace, ScattererAnalysis):
    """The patterns of an antenna with and without a scatterer beside it, from scans on several small spheres."""

    title = "Antenna beside a scatterer"
    geometry = "spherical"
    writes: ClassVar = {
        "output": "the far field of the antenna alone, or as .sph its modes",
        "together": "the far field of the antenna with the scatterer, or as .sph its modes",
        "near_field": "the near field on a plane through both, in V/m",
    }
    trends = ("directivity_alone_dbi", "directivity_together_dbi", *ScattererAnalysis.trends)

    scan: tuple[Scan, ...] = option(
        ScanInput(many=True), "Spherical scans of the electric field, each with its own centre.", positional=True
    )
    min_radius: float | None = option(
        SIZE, "Radius of the smallest sphere round the antenna. Found from the data.", None
    )
    step: float | None = option(
        Step(), "Step in θ and φ of the far fields. Chosen to show every lobe.", None, group=WRITTEN
    )
    plane_angle: float = option(
        ANGLE, "Turns the near field's plane about the line from the antenna to the scatterer.", 0.0, group=WRITTEN
    )

    def layout(self, frequency: float, samples: Samples) -> Layout:
        return self.in_space(frequency, self.min_radius or 0.0)

    def examine(self, found: Reconstruction, suggestion: Suggestion | None) -> Result:
        beams = [
            Beam(radiator) if survey.valid_share > 0.01 else None
            for radiator, survey in zip(found.radiators, found.surveys, strict=True)
        ]
        figures: dict[str, Any] = {}
        for name, beam in zip(NAMES, beams, strict=True):
            figures |= zip((key.format(name) for key in _BEAM), _peak(beam), strict=True)
        figures["largest_change_db"] = _largest_change(found)
        near = NearField(
            found, self._plane(), ("Across (mm)", "Towards the scatterer (mm)" if self.scatterer else "z (mm)")
        )
        self._masked.update(index for index, survey in enumerate(found.surveys) if not survey.is_whole)
        return Result(
            figures,
            tuple(_findings(figures, found)),
            pictures=Later(_pictures, found, beams, near, suggestion),
            outputs=self.outputs(found, near),
        )

    def _plane(self) -> Frame:
        """Its y runs from the antenna to the scatterer."""
        centre = point(self.antenna_centre)
        theta, phi = map(float, angles(point(self.scatterer[:3]) - centre)) if self.scatterer else (0.0, 0.0)
        across, normal, along = euler_rotation(phi, theta, np.radians(self.plane_angle)).T
        return Frame(centre, np.column_stack([across, along, -normal]))

    @cached_property
    def _masked(self) -> set[int]:
        """The patterns that are masked at some frequency. Modes cannot hold a mask, so these are not given as modes."""
        return set()

    @cached_property
    def _step(self) -> float:
        """The same at every frequency of a sweep. The antenna is no larger than its distance from the scans."""
        centre, k = point(self.antenna_centre), wavenumber(self.frequency or self.scan[0].frequencies[-1])
        radius = self.min_radius or min(np.linalg.norm(scan.positions() - centre, axis=1).min() for scan in self.scan)
        reach = float(np.linalg.norm(centre) + radius)
        if self.scatterer:
            reach = max(reach, float(np.linalg.norm(self.scatterer[:3])) + self.scatterer[3])
        return self.step or next((step for step in (2, 1, 0.5) if step <= 90 / order_for(k * reach)), 0.25)

    def written(self, found: Reconstruction, index: int) -> Iterator[Scan]:
        radiator = found.radiators[index]
        watts = radiator.power_by_n.sum() if radiator.coverage is None else None
        yield pattern_on(radiator, *sphere_axes(self._step), watts, titles(found)[index if self.scatterer else 0])
        if index not in self._masked:
            yield radiator.to_scan()


def _peak(beam: Beam | None) -> tuple[float | None, ...]:
    """Directivity, θ and φ. A masked pattern has none, since its true peak may lie under the mask."""
    if beam is None or beam.isotropic is None:
        return None, None, None
    theta, phi = np.degrees(angles(beam.peak))
    return power_db(beam.peak_power / beam.isotropic), theta, phi if 0.1 < theta < 179.9 else 0.0


def _largest_change(found: Reconstruction) -> float | None:
    """The strongest scattered far field over the antenna's peak."""
    if not found.layout.body or not found.is_whole:
        return None
    alone, together = found.surveys
    return amplitude_db(np.linalg.norm(together.field - alone.field, axis=-1).max() / alone.peak)


def _findings(figures: dict[str, Any], found: Reconstruction) -> Iterator[str]:
    for name, opening in zip(NAMES, ("Alone, the antenna has", "With the scatterer it has"), strict=True):
        directivity, theta, phi = (figures[key.format(name)] for key in _BEAM)
        if directivity is not None and (found.layout.body or name == NAMES[0]):
            yield f"{opening} a directivity of {directivity:.2f} dBi, at θ = {theta:.1f}°, φ = {phi:.0f}°."
    if (change := figures["largest_change_db"]) is not None:
        yield f"The scatterer changes the far field by up to {10 ** (change / 20):.1%} of the peak ({change:.1f} dB)."
    if not found.is_whole:
        yield "The scans do not determine every direction, and a pattern that is masked has no directivity."


def _pictures(
    found: Reconstruction, beams: list[Beam | None], near: NearField, suggestion: Suggestion | None
) -> Iterator[Picture]:
    yield layout_scene(found, suggestion)
    yield from (pattern_picture(title, beam) for title, beam in zip(titles(found), beams, strict=False) if beam)
    theta = np.linspace(-180, 180, 721)
    for phi in (0, 90) if any(beams) else ():
        yield cut_plot(found, f"Cut at φ = {phi}°", theta, direction(np.radians(theta), np.radians(phi)), "θ (°)")
    yield near.picture()
    yield error_map(found)

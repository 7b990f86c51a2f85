from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.drawing import MM, circle
from diagapp.analyses.grids import Step
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scatterer_analysis import (
    FIT,
    NAMES,
    SYMMETRY,
    WRITTEN,
    ScattererAnalysis,
    point,
)
from diagapp.analyses.scatterer_pictures import NearField, cut_plot, masked, titles
from diagapp.model.arrays import amplitude_db, power_db
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame
from diagapp.model.parameters import LENGTH, SIZE, Choice, ScanInput, Several, option
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.model.units import wavenumber
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.planning import Suggestion
from diagapp.transform.stepwise.reconstruction import Reconstruction
from diagapp.transform.stepwise.samples import Region, Samples
from diagapp.transform.stepwise.spaces import NO_SYMMETRY, Plane, circle_axes, in_plane
from viewers.pictures import Curve, Mark, Picture, Plot


@dataclass(frozen=True, kw_only=True)
class Stepwise2D(ScattererAnalysis):
    """Line sources or a plane wave, with and without a cylinder beside them, from scans on circles or arcs."""

    title = "Source beside a cylinder (2-D)"
    geometry = "cylindrical"
    writes: ClassVar = {
        "output": "the pattern of the line sources alone, or a distant source's own field on a circle",
        "together": "the same with the cylinder",
        "near_field": "the near field over the plane, in V/m",
    }
    only_csv = True

    scan: tuple[Scan, ...] = option(
        ScanInput(many=True),
        "Cylindrical scans of one z, each a circle or an arc with its own centre.",
        positional=True,
    )
    source: str = option(
        Choice("lines", "distant"), "Line sources inside a circle, or a plane wave or other distant source.", "lines"
    )
    min_radius: float | None = option(SIZE, "Radius of the smallest circle round the lines. Found from the data.", None)
    antenna_centre: tuple[float, float] = option(Several("X,Y", LENGTH, LENGTH), "Centre of that circle.", (0.0, 0.0))
    scatterer: tuple[float, float, float] | None = option(
        Several("X,Y,RADIUS", LENGTH, LENGTH, SIZE),
        "The circle that holds the cylinder's cross-section, as x, y, radius.",
        None,
        blank="none",
    )
    symmetry: str = option(
        SYMMETRY,
        "Ez and Hz are known to be even (cos) or odd (sin) in φ, about the source's axis x.",
        NO_SYMMETRY,
        group=FIT,
    )
    step: float = option(Step(), "Step in φ.", 1.0, group=WRITTEN)
    at_radius: float | None = option(
        SIZE,
        "Radius round the cylinder at which a distant source's field is given. Without it, the first scan's.",
        None,
        group=WRITTEN,
    )

    def layout(self, frequency: float, samples: Samples) -> Layout:
        kinds = tuple(kind for kind in (0, 1) if samples.measured[:, 1 - kind].any())
        space, antenna = Plane(wavenumber(frequency), self.symmetry, kinds), point(self.antenna_centre)
        layout = self.placed(space, Region(antenna, self.min_radius or 0.0), self.scatterer)
        if self.source == "lines":
            if self.at_radius:
                raise InputError("line sources have a far field; a radius to give it at is for a distant source")
            return layout
        if self.min_radius or antenna.any():
            raise InputError("a distant source has no radius or centre; leave them out, or choose line sources")
        view = Region((layout.body or samples.surfaces[0]).centre, self.at_radius or samples.surfaces[0].radius)
        if layout.body and view.radius < layout.body.radius:
            raise InputError("the circle on which the field is wanted lies inside the scatterer")
        return replace(layout, antenna=view, distant=True)

    def examine(self, found: Reconstruction, suggestion: Suggestion | None) -> Result:
        near, figures, findings = NearField(found, Frame(), suggestion=suggestion), dict[str, Any](), []
        for name, title, survey in zip(NAMES, titles(found), found.surveys, strict=False):
            power = np.linalg.norm(survey.field[0], axis=-1) ** 2
            if found.layout.distant:
                figures[f"mean_field_{name}_v_per_m"] = level = np.sqrt(power.mean()) if survey.is_whole else None
                findings += [] if level is None else [f"{title}: {level:.4g} V/m rms round the circle."]
                continue
            directivity, peak = power_db(power.max() / power.mean()), 360 * power.argmax() / len(power)
            figures[f"directivity_{name}_db"] = directivity if survey.is_whole else None
            figures[f"peak_phi_{name}_deg"] = peak if survey.is_whole else None
            if survey.is_whole:
                findings.append(f"{title}: the pattern peaks at φ = {peak:.0f}°, {directivity:.2f} dB above its mean.")
        if not found.is_whole:
            findings.append("The scans do not determine the field in every direction.")
        return Result(
            figures,
            tuple(findings),
            pictures=Later(_pictures, found, near, suggestion),
            outputs=self.outputs(found, near),
        )

    def written(self, found: Reconstruction, index: int) -> Iterator[Scan | Table]:
        """A polarisation that was not measured is NaN."""
        degrees, view = np.arange(round(360 / self.step)) * self.step, found.layout.antenna
        phi = np.radians(degrees)
        values = np.einsum("pcx,px->pc", circle_axes(phi), masked(found, in_plane(phi))[index].field)
        values[:, ~found.samples.measured.any(0)] = np.nan
        values[np.isnan(values)] = complex(np.nan, np.nan)
        if found.layout.distant:
            points, centre = np.column_stack([phi, 0 * phi]), tuple(view.centre.tolist())
            yield Scan("cylindrical", np.array([found.frequency]), points, values[None], view.radius, centre)
            return
        (phi_re, z_re), (phi_im, z_im) = values.real.T, values.imag.T
        columns = {"phi_deg": degrees, "ephi_re": phi_re, "ephi_im": phi_im, "ez_re": z_re, "ez_im": z_im}
        yield Table("pattern", "Far field, in V/√m", columns)


def _pictures(found: Reconstruction, near: NearField, suggestion: Suggestion | None) -> Iterator[Picture]:
    phi = np.linspace(-180, 180, 721)
    if any(survey.valid_share for survey in found.surveys):
        title = "Field round the circle" if found.layout.distant else "Patterns"
        yield cut_plot(found, title, phi, in_plane(np.radians(phi)), "φ (°)")
    marks = [Mark(found.samples.points[:, :2] * MM, "Probe positions", joined=False)]
    if suggestion:
        best = suggestion.surface
        marks.append(replace(circle(best.radius * MM, "Best next circle", tuple(best.centre[:2] * MM)), alert=True))
    yield near.picture(*marks)
    errors = [survey.error[0] for survey in found.surveys]
    curves = (
        Curve(title, np.arange(len(error)) * 360 / len(error), amplitude_db(error))
        for title, error in zip(titles(found), errors, strict=False)
    )
    yield Plot("Predicted error", "φ (°)", "Error relative to the peak (dB)", tuple(curves))

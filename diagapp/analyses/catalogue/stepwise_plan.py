from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scatterer_analysis import (
    NOISE,
    ScattererInSpace,
    advice,
    centre_columns,
    error_figures,
    masking,
    point,
)
from diagapp.analyses.scatterer_pictures import error_map, layout_scene
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.parameters import ANGLE, FREQUENCY, POINT, SIZE, Quantity, Several, Whole, option
from diagapp.model.scan import Scan, grid_points
from diagapp.model.table import Table
from diagapp.model.units import wavenumber
from diagapp.transform.stepwise.planning import Suggestion, centres_in_planes, next_scan, optimum_angles, predicted
from diagapp.transform.stepwise.reconstruction import Reconstruction
from diagapp.transform.stepwise.samples import MOST_SAMPLES, Samples
from viewers.pictures import Picture

SPHERES, PROBE = "Spheres", "Probe positions"
POLAR = Quantity("°", low=0, high=180)


@dataclass(frozen=True, kw_only=True)
class StepwisePlan(ScattererInSpace, Analysis):
    """Where to put the probe for scans on several small spheres, and the error to expect from them."""

    title = "Plan scans beside a scatterer"
    menu = "Range"
    writes: ClassVar = {"output": "the probe positions"}
    only_csv = True

    frequency: float = option(FREQUENCY, "The frequency of the scans.")
    min_radius: float = option(SIZE, "Radius of the smallest sphere round the antenna.")
    radius: float = option(SIZE, "Radius of each scanned sphere.")
    noise: float = option(NOISE, "The rms noise of a sample, relative to the strongest.", -60.0)
    spheres: int = option(Whole(2, 50), "How many lie from pole to pole in each half-plane.", 5, group=SPHERES)
    planes: tuple[float, ...] = option(
        Several("PHI,…", ANGLE, repeat=True), "The φ of those half-planes.", (0.0, 90.0, 180.0, 270.0), group=SPHERES
    )
    distance: float | None = option(
        SIZE, "From the antenna to their centres. Without it, as far as the scatterer.", None, group=SPHERES
    )
    centres: tuple[tuple[float, float, float], ...] | None = option(
        Several("X,Y,Z;…", POINT, separator=";", repeat=True),
        "In place of planes: the centres, as x, y, z; x, y, z; and so on.",
        None,
        blank="none",
        group=SPHERES,
    )
    rings: int | None = option(
        Whole(1, 100), "Values of θ on each sphere. Without it, more than twice its kr.", None, group=PROBE
    )
    theta_range: tuple[float, float] = option(
        Several("FIRST:LAST", POLAR, POLAR, separator=":"), "The θ that the probe can reach.", (0.0, 180.0), group=PROBE
    )
    azimuthal_order: int = option(Whole(1, 100), "The m whose fit the rings make most stable.", 1, group=PROBE)

    def _centres(self) -> Array:
        """The scatterer's comes first, and takes the place of any sphere in the planes that would touch it."""
        if self.centres:
            return np.array(self.centres)
        antenna = point(self.antenna_centre)
        body = None if self.scatterer is None else point(self.scatterer[:3])
        distance = self.distance or (None if body is None else float(np.linalg.norm(body - antenna)))
        if not distance:
            raise InputError("give the distance of the spheres from the antenna, or their centres")
        centres = antenna + centres_in_planes(self.spheres, distance, np.radians(self.planes))
        if body is None or self.scatterer is None:
            return centres
        return np.vstack([body, centres[np.linalg.norm(centres - body, axis=1) > self.radius + self.scatterer[3]]])

    def _points(self, spheres: int) -> Array:
        """The thesis needs N > 2kA rings, and a ring needs 2N + 1 points."""
        first, last = np.radians(self.theta_range)
        if first >= last:
            raise InputError("the range of θ must rise")
        size = wavenumber(self.frequency) * self.radius
        rings = self.rings or int(min(2 * size, size + 10)) + 2
        if spheres * rings * (2 * rings + 1) > MOST_SAMPLES:
            raise InputError(f"the plan has more than the limit of {MOST_SAMPLES:,} probe positions")
        phi = np.arange(2 * rings + 1) * 2 * np.pi / (2 * rings + 1)
        return grid_points(optimum_angles(rings, self.azimuthal_order, first, last), phi)

    def run(self) -> Result:
        layout = self.in_space(self.frequency, self.min_radius)
        centres = list(dict.fromkeys(map(tuple, self._centres().tolist())))
        points = self._points(len(centres))
        blank = np.ones((1, len(points), 2))
        scans = [
            Scan("spherical", np.array([self.frequency]), points, blank, self.radius, centre, name=f"sphere {number}")
            for number, centre in enumerate(centres, 1)
        ]
        found = predicted(layout, Samples.of(scans, "spherical"), self.noise, self.tolerance)
        suggestion, theta = next_scan(found), np.degrees(np.unique(points[:, 0]))
        figures: dict[str, Any] = {
            "sphere_count": len(centres),
            "probe_positions": len(found.samples.points),
            "phi_step_deg": 360 * len(theta) / len(points),
            **error_figures(found, suggestion),
        }
        finding = (
            f"With noise at {self.noise:.0f} dB, {len(centres)} spheres of {len(points)} positions give a worst error "
            f"of about {max(survey.worst_db for survey in found.surveys):.0f} dB, relative to the peak of the pattern."
        )
        tables = (
            Table("spheres", "Spheres", {"sphere": list(range(1, len(centres) + 1)), **centre_columns(found)}),
            Table("rings", "Rings on each sphere", {"ring": list(range(1, len(theta) + 1)), "theta_deg": theta}),
        )
        return Result(
            figures,
            (finding, advice(found, suggestion)) if found.is_whole else (finding,),
            tuple(masking(found, suggestion)),
            tables,
            Later(_pictures, found, suggestion),
            {"output": Later(_positions, found.samples, points)},
        )


def _positions(samples: Samples, points: Array) -> Iterator[Table]:
    theta, phi = np.tile(np.degrees(points).T, len(samples.surfaces))
    x, y, z = np.round(samples.points.T, 9) + 0.0
    columns = {"sphere": samples.owner + 1, "theta_deg": theta, "phi_deg": phi, "x_m": x, "y_m": y, "z_m": z}
    yield Table("positions", "Probe positions", columns)


def _pictures(found: Reconstruction, suggestion: Suggestion | None) -> Iterator[Picture]:
    yield layout_scene(found, suggestion)
    yield error_map(found)

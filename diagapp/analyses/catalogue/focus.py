from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses import focus_pictures
from diagapp.analyses.focus_words import instruction, part_name, significant
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import RadiatorAnalysis
from diagapp.diagnose.dish import Dish
from diagapp.diagnose.dish_checks import DishCheck
from diagapp.diagnose.focus import Estimate, FocusFit, fit_focus
from diagapp.diagnose.focus_cuts import fit_cuts
from diagapp.diagnose.panels import CORNERS, Panel, panel_adjustments, panel_layout
from diagapp.diagnose.surface import Surface
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import ANGLE, FLAG, LENGTH, SIZE, Quantity, Several, Whole, option
from diagapp.model.radiator import Radiator
from diagapp.model.table import Table
from diagapp.model.units import show_quantity
from viewers.pictures import Picture

DISH, PANELS = "Reflector", "Panels"
WIDTH = Quantity("m", low=0)


@dataclass(frozen=True, kw_only=True)
class Focus(RadiatorAnalysis):
    """How far to move a reflector's feed or subreflector, and the error of its surface.

    The vertex of the paraboloid lies at the origin of the antenna's frame, and its axis along +z.
    """

    title = "Reflector focus"
    writes: ClassVar = {"output": "the surface error along +z", "panel_table": "the panels' corner adjustments"}
    only_csv = True
    trends = ("feed_offset_m", "subreflector_offset_m", "surface_rms_m")

    diameter: float = option(SIZE, "Of the aperture.")
    focal_length: float = option(SIZE, "Of the paraboloid; for a Cassegrain, of the main dish.")
    fit_pointing: bool = option(FLAG, "Fit the pointing too, instead of trusting the mount. Costs uncertainty.", False)
    two_cuts: bool = option(FLAG, "A quick estimate from the cuts at φ = 0° and 90° alone.", False)
    magnification: float | None = option(
        Quantity(above=1),
        "Of a Cassegrain. The subreflector is then the part to move.",
        None,
        group=DISH,
        blank="none: prime focus",
    )
    aperture_centre: tuple[float, float] = option(
        Several("X,Y", LENGTH, LENGTH), "Of an offset-fed dish, from the paraboloid's axis.", (0.0, 0.0), group=DISH
    )
    feed_tilt: float | None = option(
        Quantity("°", low=0, high=120),
        "Of an offset feed, from the vertex. By default it bisects the rim.",
        None,
        group=DISH,
    )
    blockage: float = option(WIDTH, "Diameter of the shadow on the axis, which is masked.", 0.0, group=DISH)
    struts: int = option(Whole(0, 12), "Number of evenly spaced struts, whose shadows are masked.", 0, group=DISH)
    strut_width: float = option(WIDTH, "Of each strut's shadow.", 0.0, group=DISH)
    strut_angle: float = option(ANGLE, "Of the first strut, from x towards y.", 0.0, group=DISH)
    resolution: float | None = option(
        SIZE, "Of the surface map. By default about a fiftieth of the diameter, if the data allow.", None, group=PANELS
    )
    panel_rings: tuple[float, ...] | None = option(
        Several("R0,R1,…", WIDTH, repeat=True),
        "Radii of the panel rings' edges, from the innermost.",
        None,
        group=PANELS,
        blank="none",
    )
    panel_sectors: tuple[int, ...] | None = option(
        Several("N1,N2,…", Whole(3, 360), repeat=True),
        "Panels in each ring, or one number for all.",
        None,
        group=PANELS,
        blank="none",
    )
    panel_angle: float = option(ANGLE, "Where the first sector starts, from x towards y.", 0.0, group=PANELS)

    @cached_property
    def dish(self) -> Dish:
        return Dish(
            diameter=self.diameter,
            focal_length=self.focal_length,
            centre=self.aperture_centre,
            magnification=self.magnification,
            blockage=self.blockage,
            struts=self.struts,
            strut_width=self.strut_width,
            strut_angle=np.radians(self.strut_angle),
            feed_tilt=None if self.feed_tilt is None else np.radians(self.feed_tilt),
        )

    @cached_property
    def panels(self) -> list[Panel]:
        if self.panel_rings is None and self.panel_sectors is None:
            return []
        if self.panel_rings is None or self.panel_sectors is None:
            raise InputError("a panel layout needs both its rings and its sectors")
        return panel_layout(self.panel_rings, self.panel_sectors, np.radians(self.panel_angle), self.dish.radius)

    @classmethod
    def history(cls, results: Sequence[tuple[str, Result]]) -> Sequence[Picture]:
        return tuple(focus_pictures.convergence(results)) if len(results) > 1 else ()

    def examine(self, radiator: Radiator) -> Result:
        if self.diameter < 4 * radiator.wavelength:
            raise InputError(
                f"a dish must be at least 4 wavelengths across: {show_quantity(4 * radiator.wavelength, 'm', 3)}"
            )
        if self.struts and not self.strut_width:
            raise InputError("give the width of the struts too")
        if self.two_cuts and (self.fit_pointing or self.panels):
            raise InputError("two cuts give neither the pointing nor the panels")
        local = radiator.in_frame(self.frame)
        return self._from_cuts(local) if self.two_cuts else self._from_image(local)

    def _offset_figures(self, estimate: Estimate) -> dict[str, Any]:
        part = part_name(self.dish)
        figures = {f"{part}_offset_m": estimate.offset, f"{part}_offset_sigma_m": estimate.sigma}
        if estimate.pointing is not None and estimate.pointing_sigma is not None:
            figures["pointing_deg"] = np.degrees(np.arcsin(estimate.pointing.clip(-1, 1)))
            figures["pointing_sigma_deg"] = np.degrees(estimate.pointing_sigma)
        return figures

    def _poor_fit(self, estimate: Estimate, doubts: Sequence[str], wavelength: float) -> Result:
        """No instruction, and an uncertainty as large as the offset, so that nobody acts on it."""
        vague = Estimate(estimate.offset, np.hypot(estimate.sigma, np.linalg.norm(estimate.offset) + wavelength))
        reasons = ", and ".join(doubts)
        caveat = Caveat(
            "poor-fit",
            f"The field does not fit this reflector: {reasons}. Check the diameter, the focal length, the facing and "
            "that the vertex is at the origin. The offset is not to be used.",
        )
        finding = f"No adjustment can be given, because the field does not fit the reflector as described: {reasons}."
        return Result(self._offset_figures(vague), (finding,), (caveat,))

    def _from_cuts(self, radiator: Radiator) -> Result:
        fit = fit_cuts(radiator, self.dish)
        if not fit.is_plausible:
            doubt = f"a dish leaves {fit.unexplained:.0%} of the cuts unexplained"
            doubt = doubt if fit.depth_fits else "a flatter or deeper dish fits the cuts far better"
            return self._poor_fit(fit.estimate, [doubt], radiator.wavelength)
        caveat = Caveat(
            "two-cuts",
            "Two cuts cannot see the surface between them, and barely check the focal length. Confirm with a scan.",
        )
        return Result(
            self._offset_figures(fit.estimate) | {"unexplained_percent": 100 * fit.unexplained},
            (instruction(fit.estimate.offset, fit.estimate.sigma, self.dish, None),),
            (caveat,),
            pictures=Later(focus_pictures.cut_pictures, self.dish, fit),
        )

    def _from_image(self, radiator: Radiator) -> Result:
        panels, fit = self.panels, fit_focus(radiator, self.dish, self.fit_pointing, self.resolution)
        checked, surface = DishCheck.of(fit.model), Surface(fit.model)
        checks: dict[str, Any] = {
            "unexplained_percent": 100 * checked.unexplained,
            "apparent_diameter_m": checked.diameter,
            "apparent_focal_length_m": checked.focal_length,
            "resolution_m": fit.model.resolution,
        }
        outputs: dict[str, Sequence[Table]] = {"output": Later(_surface_table, surface)}
        if checked.doubts:
            result = self._poor_fit(fit.chosen, checked.doubts, radiator.wavelength)
            image = focus_pictures.image_picture(surface)
            return replace(result, figures={**result.figures, **checks}, pictures=(image,), outputs=outputs)
        fit = replace(fit, trusted=checked.widened(fit.trusted, self.dish), free=checked.widened(fit.free, self.dish))
        figures = self._offset_figures(fit.chosen) | surface.figures() | checks
        findings = [
            instruction(fit.offset, fit.sigma, self.dish, figures["gain_rise_db"], figures["gain_rise_on_axis_db"]),
            f"The surface is within {figures['surface_rms_m'] * 1e3:.2g} mm rms of its paraboloid, which costs "
            f"{figures['ruze_loss_db']:.2f} dB.",
        ]
        tables, caveats = [_mount_table(fit), surface.zernike_terms()], list(_caveats(fit, checked))
        if panels:
            table = panel_adjustments(surface, panels)
            tables.append(table)
            outputs["panel_table"] = (table,)
            findings += _panel_finding(table)
            caveats += _panel_caveat(table, fit.model.resolution)
        pictures: Sequence[Picture] = Later(focus_pictures.surface_pictures, surface, fit.chosen, panels)
        return Result(figures, tuple(findings), tuple(caveats), tuple(tables), pictures, outputs)


def _surface_table(surface: Surface) -> Iterator[Table]:
    model = surface.model
    (x, y), level = model.imager.xy, 20 * np.log10(abs(model.measured) / abs(model.measured).max() + 1e-20)
    columns = {"x_m": x, "y_m": y, "height_m": surface.height, "amplitude_db": level}
    columns["phase_deg"] = np.where(surface.known, np.degrees(model.residual), np.nan)
    yield Table("surface", "Surface error", {key: values[model.imager.rho <= 1] for key, values in columns.items()})


def _mount_table(fit: FocusFit) -> Table:
    columns: dict[str, Any] = {"mount": ["trusted", "pointing fitted"]}
    for index, axis in enumerate("xyz"):
        columns[f"{axis}_m"] = [estimate.offset[index] for estimate in (fit.trusted, fit.free)]
        columns[f"{axis}_sigma_m"] = [estimate.sigma[index] for estimate in (fit.trusted, fit.free)]
    return Table("mount", "The offset, trusting the mount or not", columns)


def _caveats(fit: FocusFit, checked: DishCheck) -> Iterator[Caveat]:
    pointing, sigma = fit.free.pointing, fit.free.pointing_sigma
    if not fit.fit_pointing and pointing is not None and sigma is not None and np.any(abs(pointing) > 4 * sigma):
        yield Caveat(
            "mount",
            f"The coma does not match the squint: the dish seems to point {np.degrees(np.hypot(*pointing)):.2g}° "
            "off the axis, which would pass for a sideways offset. Fit the pointing too, or align the mount.",
        )
    if checked.focal_tolerance > 0.1 and significant(fit.offset, fit.sigma).any():
        how = "cannot confirm the focal length"
        if checked.focal_tolerance < 0.5:
            how = f"confirm the focal length only to {checked.focal_tolerance:.0%}"
        yield Caveat("focal-length-unchecked", f"These data {how}. An error of 1% in it changes the move by up to 2%.")
    if checked.off_centre > max(0.015 * fit.model.dish.diameter, 0.25 * fit.model.resolution):
        yield Caveat(
            "off-centre",
            f"The rim lies about {show_quantity(checked.off_centre, 'm', 2)} to one side of where it was said to be. "
            "Check the origin and the aperture's centre.",
        )


def _panel_finding(table: Table) -> list[str]:
    moves = np.column_stack([table.columns[f"{corner}_m"] for corner in CORNERS])
    if np.isnan(moves).all():
        return []
    worst = np.nan_to_num(abs(moves).max(1))
    needed = worst > 3 * np.nan_to_num(table.columns["uncertainty_m"])
    if not needed.any():
        return ["No panel is out of place by more than its uncertainty allows."]
    row = int(np.argmax(worst * needed))
    return [
        f"{needed.sum()} of {len(table)} panels can be improved. Ring {table.columns['ring'][row]}, sector "
        f"{table.columns['sector'][row]} needs the most: {worst[row] * 1e3:.2g} mm at one corner."
    ]


def _panel_caveat(table: Table, resolution: float) -> list[Caveat]:
    unknown = int(np.isnan(table.columns["uncertainty_m"]).sum())
    message = (
        f"{unknown} of {len(table)} panels lie in shadow or are too small for a resolution of "
        f"{show_quantity(resolution, 'm', 3)}, and have no adjustments. A finer resolution may help."
    )
    return [Caveat("panels-unresolved", message)] if unknown else []

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.focus_words import part_name
from diagapp.analyses.result import Later, Result
from diagapp.analyses.virtual_scan import DISH, VirtualScan, range_figures
from diagapp.diagnose.dish_checks import DishCheck
from diagapp.diagnose.focus import fit_focus
from diagapp.metrology.budget import Budget, Effect, Offset, root_sum_square, worst_case
from diagapp.metrology.range_errors import SPHERES_ONLY, RangeErrors, chapter_six
from diagapp.model.arrays import Array, amplitude_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import FACINGS, Frame
from diagapp.model.parameters import FLAG, POINT, Choice, Quantity, option
from diagapp.model.progress import part
from diagapp.model.radiator import Radiator
from diagapp.model.table import Table, label_and_unit
from diagapp.transform.setup import Setup
from viewers.pictures import Curve, Picture, Plot

SCAN, REFERENCE = "Sampling, truncation", "Gain reference"
MOST_BARS = 8


@dataclass(frozen=True, kw_only=True)
class ErrorBudget(VirtualScan):
    """What each of a range's errors does to this antenna's figures, and their combined uncertainty.

    Give each error as one standard deviation. With a reflector's size, the feed offset is included.
    """

    title = "Error budget"
    writes: ClassVar[Mapping[str, str]] = {"output": "the budget's table"}
    only_csv = True

    gain_reference: float = option(
        Quantity("dB", low=0, high=10), "Uncertainty of the gain standard, its mismatch and connectors.", 0.0
    )
    facing: str = option(Choice(*FACINGS), "The axis of the range along which the dish looks.", "+z", group=DISH)
    origin: tuple[float, float, float] = option(POINT, "Its vertex, in range coordinates.", (0.0, 0.0, 0.0), group=DISH)
    fit_pointing: bool = option(FLAG, "As in the focus analysis.", False, group=DISH)

    def _offset_finder(self, antenna: Radiator) -> Offset | None:
        dish, frame = self.dish, Frame(np.array(self.origin), Frame.facing(self.facing).axes)
        if dish is None:
            return None
        if doubts := DishCheck.of(fit_focus(antenna.in_frame(frame), dish, self.fit_pointing).model).doubts:
            raise InputError(f"the antenna does not fit this reflector, so it has no feed offset: {doubts[0]}")
        return lambda radiator: fit_focus(radiator.in_frame(frame), dish, self.fit_pointing).offset

    def run(self) -> Result:
        virtual, sizes, caveats = self.virtual_range(), self.present(), []
        if not sizes:
            sizes = chapter_six(self.truth.wavelength).present()
            sizes = {n: size for n, size in sizes.items() if virtual.geometry == "spherical" or n not in SPHERES_ONLY}
            message = "No tolerance was given, so those of Hansen's chapter 6 stand in. They are not this range's."
            caveats.append(Caveat("assumed-tolerances", message))
        if self.dish and not any(name.startswith("mount") for name in sizes):
            message = "The dish is taken as mounted perfectly. Its tilt and shift often rule the offset, so give them."
            caveats.append(Caveat("perfect-mount", message))
        setup = Setup(min_radius=self.min_radius, antenna_centre=self.antenna_centre, order=self.order)
        budget, declared = (
            Budget(virtual, setup, self._offset_finder(virtual.antenna)),
            {e.name: e for e in RangeErrors.options()},
        )
        effects, texts = {}, []
        for index, (name, size) in enumerate(sizes.items()):
            with part("Error budget", index, len(sizes)):
                effects[declared[name].label] = budget.effect(name, size)
            texts.append(declared[name].kind.text(float(f"{size:.4g}")))
        effects[SCAN] = scan = budget.of_the_scan()
        texts.append("")
        if self.gain_reference:
            effects[REFERENCE] = replace(Effect(**{n: 0 * v for n, v in vars(scan).items()}), gain=self.gain_reference)
            texts.append(f"{self.gain_reference:g} dB")
        total = root_sum_square(list(effects.values()))
        rows = {"Root sum square": total, "Worst case": worst_case(list(effects.values()))} | effects
        tables = tuple(self._tables(rows, ["", "", *texts]))
        figures = self._figures(budget, total)
        own = (caveat for caveat in budget.beam.radiator.caveats if caveat.code in ("undersampled", "truncated"))
        warnings = {caveat.code: caveat for caveat in (*self.caveats(virtual), *own, *caveats)}
        return Result(
            figures | range_figures(virtual),
            tuple(self._findings(figures, effects, total)),
            tuple(warnings.values()),
            tables,
            Later(_pictures, budget, effects, total),
            {"output": (Table("budget", "Error budget", {k: v for t in tables for k, v in t.columns.items()}),)},
        )

    def _tables(self, rows: Mapping[str, Effect], sizes: list[str]) -> Iterator[Table]:
        def column(name: str) -> Array:
            return np.array([getattr(effect, name) for effect in rows.values()])

        columns: dict[str, Any] = {"term": list(rows), "size": sizes}
        changes = {f"{name}_db": column(name) for name in ("directivity", "gain", "side_lobe", "cross_polar")}
        columns |= changes
        columns["on_axis_cross_polar_db"] = np.where(column("on_axis") > 1e-6, amplitude_db(column("on_axis")), np.nan)
        columns["beamwidth_deg"] = np.degrees(column("beamwidth"))
        yield Table("budget", "Each error's effect on the pattern", columns, (*changes, "beamwidth_deg"))
        if self.dish:
            offsets = {f"{axis}_m": values for axis, values in zip("xyz", column("offset").T, strict=True)}
            yield Table(
                "offset_budget",
                f"Each error's effect on the {part_name(self.dish)} offset",
                {"term": list(rows), **offsets},
                tuple(offsets),
            )

    def _figures(self, budget: Budget, total: Effect) -> dict[str, Any]:
        reference = budget.reference
        figures = {
            "directivity_dbi": reference.directivity,
            "directivity_sigma_dbi": total.directivity,
            "gain_uncertainty_db": total.gain,
            "side_lobe_db": reference.side_lobe,
            "side_lobe_sigma_db": total.side_lobe,
            "cross_polar_db": budget.beam.cross_polar_db() if np.isfinite(total.cross_polar) else np.nan,
            "cross_polar_sigma_db": total.cross_polar,
            "on_axis_cross_polar_error_db": amplitude_db(max(total.on_axis, 1e-10)),
            "beamwidth_deg": np.degrees(reference.beamwidth),
            "beamwidth_sigma_deg": np.degrees(total.beamwidth),
        }
        return figures | ({f"{part_name(self.dish)}_offset_uncertainty_m": total.offset} if self.dish else {})

    def _findings(self, figures: Mapping[str, Any], effects: Mapping[str, Effect], total: Effect) -> Iterator[str]:
        def chief(name: str) -> str:
            term = max(effects, key=lambda term: np.linalg.norm(getattr(effects[term], name)))
            return f"with most from “{term}”"

        yield "These uncertainties are one standard deviation, from simulated scans with independent errors."
        words = {"directivity": "directivity", "gain": "gain", "side_lobe": "highest side lobe"}
        for name, label in (words | {"cross_polar": "cross-polar level"}).items():
            if np.isfinite(size := getattr(total, name)):
                decimals = 2 if size >= 0.1 else 3 if size >= 0.01 else 4
                yield f"The {label} is good to ±{max(size, 1e-4):.{decimals}f} dB, {chief(name)}."
        if total.on_axis > 1e-5:
            level = figures["on_axis_cross_polar_error_db"]
            yield f"The range adds a cross-polar field of {level:.0f} dB at the peak, {chief('on_axis')}."
        if self.dish:
            sizes = ", ".join(f"±{1e3 * size:.2g}" for size in total.offset)
            yield f"The range moves the {part_name(self.dish)} offset by {sizes} mm in x, y and z, {chief('offset')}."


def _pictures(budget: Budget, effects: Mapping[str, Effect], total: Effect) -> Iterator[Picture]:
    cuts = budget.beam.cuts
    near = abs(cuts[0].angle) <= 20 * max(cut.width(-3) or np.pi for cut in cuts)
    angle = np.degrees(cuts[0].angle[near])
    for plane, levels, spreads in zip(("E-plane", "H-plane"), budget.reference.cuts, 2 * total.cuts, strict=True):
        curves = tuple(
            Curve(
                name,
                angle,
                *(amplitude_db(level), "solid"),
                *amplitude_db([np.maximum(level - spread, 0), level + spread]),
            )
            for name, level, spread in zip(("Co-polar", "Cross-polar"), levels[near].T, spreads[near].T, strict=True)
        )
        yield Plot(
            f"{plane}, with a band of ±2σ", "Angle from the peak (°)", "Level (dB)", curves, decibels=True, cut=True
        )
    for title, names in (("directivity and gain", ("directivity", "gain")), ("lobes", ("side_lobe", "cross_polar"))):
        sizes = {name: np.array([abs(getattr(effect, name)) for effect in effects.values()]) for name in names}
        if sizes := {name: values for name, values in sizes.items() if np.isfinite(values).all()}:
            largest = np.argsort(-np.max(list(sizes.values()), 0))[:MOST_BARS]
            bars = tuple(
                Curve(label_and_unit(name)[0], np.arange(len(largest)), values[largest], "bars")
                for name, values in sizes.items()
            )
            terms = tuple(list(effects)[index] for index in largest)
            yield Plot(f"The largest effects on the {title}", "", "Change (dB)", bars, x_names=terms)

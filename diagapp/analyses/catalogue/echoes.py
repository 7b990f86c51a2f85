from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from diagapp.analyses.before_after import beam_change, overlaid_cuts
from diagapp.analyses.drawing import MM, pattern_picture
from diagapp.analyses.grids import far_scan
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import RadiatorAnalysis, suppression_of
from diagapp.analyses.wording import from_peak, place
from diagapp.diagnose.beam import Beam
from diagapp.diagnose.echoes import Suppression, level_db
from diagapp.model.arrays import Array, intensity, power_db
from diagapp.model.parameters import POINT, SIZE, option
from diagapp.model.radiator import Radiator
from viewers.pictures import Arrow, Ball, Curve, Mark, Picture, Plot, Rule, Scene


@dataclass(frozen=True, kw_only=True)
class Echoes(RadiatorAnalysis):
    """The pattern before and after echo suppression, what was removed, and where that comes from.

    Set the antenna's centre and its minimum radius about that centre. It works best with the antenna well off the
    range's centre.
    """

    title = "Echoes"
    writes: ClassVar = {"output": "the far field without the echoes", "removed": "the far field that was removed"}
    unused = ("suppress_echoes",)
    trends = ("removed_power_db", "removed_peak_db")

    # The result turns on these two, so they stand outside the transform's group.
    antenna_centre: tuple[float, float, float] = option(
        POINT, "The antenna's centre, in range coordinates.", (0.0, 0.0, 0.0)
    )
    min_radius: float | None = option(
        SIZE, "Radius of the smallest sphere (or cylinder) round the antenna. Without it, judged from the data.", None
    )

    def radiator(self, frequency: float | None = None) -> Radiator:
        return suppression_of(self.scan, frequency or self.frequency or self.scan.frequency, self).after

    def examine(self, radiator: Radiator) -> Result:
        found = suppression_of(self.scan, radiator.frequency, self)
        before, after = Beam(found.before), Beam(found.after)
        changes, clause = beam_change(before, after, "cleaned")
        removed = [found.removed_share, intensity(found.removed_field).max() / after.peak_power]
        share, peak = power_db(np.maximum(removed, 1e-16))
        source = found.source if found.stands_out else None
        figures = {
            "removed_power_db": share,
            "removed_peak_db": peak,
            "echo_position_m": source,
            "filter_radius_m": found.radius,
            **changes,
        }
        findings = [
            f"No echo stands out from the scan's own errors. Whatever lies within {found.radius * MM:.0f} mm of the "
            f"antenna's {'axis' if self.scan.geometry == 'cylindrical' else 'centre'} counts as part of it."
        ]
        if found.stands_out:
            where = "" if source is None else f" The strongest seems to come from {place(source)} in the range."
            edge = found.before.coverage is not None and source is None
            what = "Echoes, or the ripple from the scan's edge," if edge else "Echoes from outside the antenna"
            findings = [f"{what} reach {from_peak(peak)} the beam's peak.{where}", f"With them removed, {clause}."]
        if any(caveat.code == "filter-cuts-antenna" for caveat in found.after.caveats):
            findings.insert(0, "The filter seems to remove part of the antenna itself, so what follows is in doubt.")
        return Result(
            figures,
            tuple(findings),
            pictures=Later(self._pictures, found, after, source),
            outputs={
                "output": Later(lambda: far_scan(found.after, self.finest)),
                "removed": Later(lambda: far_scan(found.removed, self.finest)),
            },
            sliders={"min_radius": (found.radius / 2, 2 * found.radius)},
        )

    def _pictures(self, found: Suppression, beam: Beam, source: Array | None) -> Iterator[Picture]:
        yield from overlaid_cuts(beam, {"Before": found.before, "After": found.after, "Removed": found.removed})
        cylinder = self.scan.geometry == "cylindrical"
        before, after = level_db(found)
        shown = np.isfinite(before)
        yield Plot(
            "Modes about the antenna's centre",
            "Order |m|, referred to θ = 90°" if cylinder else "Order n",
            "Mean power of a mode (dB)",
            (
                Curve("Before", found.orders[shown], before[shown]),
                Curve("After", found.orders[shown], after[shown], "points"),
            ),
            (Rule("kr₀", found.before.k * found.radius),),
            decibels=True,
        )
        yield pattern_picture("After", beam)
        yield pattern_picture("Before", beam, found.before)
        yield pattern_picture("Removed", beam, found.removed)
        if source is not None:
            centre = np.array(self.antenna_centre) * MM
            parts = (
                Ball("Antenna", centre, found.radius * MM),
                Mark(np.zeros((1, 3)), "Range's origin", joined=False),
                Mark(source[None] * MM, "Strongest echo", joined=False, alert=True),
                Arrow("", centre, source * MM, alert=True),
            )
            yield Scene("Where the echo comes from", parts)

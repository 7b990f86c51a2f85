from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.before_after import overlaid_cuts
from diagapp.analyses.drawing import MM, pattern_picture
from diagapp.analyses.grids import far_scan
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.scan_analysis import (
    RadiatorAnalysis,
    radiator_of,
    same_probe,
    setup_of,
    suppression_of,
    with_spare_orders,
)
from diagapp.analyses.wording import from_peak, listed, place
from diagapp.diagnose.aperture import apparent_radius
from diagapp.diagnose.beam import Beam
from diagapp.diagnose.difference import Difference, HotSpot, compare
from diagapp.diagnose.lobes import Survey
from diagapp.model.arrays import amplitude_db, intensity, power_db
from diagapp.model.errors import Caveat
from diagapp.model.geometry import angles
from diagapp.model.parameters import FLAG, LENGTH, SIZE, Choice, ScanInput, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.model.units import show_quantity
from diagapp.transform.setup import Setup
from diagapp.waves.sums import Sum
from viewers.pictures import Aperture, Layer, Mark, Picture

MOST_SENTENCES = 3
LEAST_SHARE = 1e-16
"""A difference with less of the power is rounding, as when a scan is compared with itself."""


@dataclass(frozen=True, kw_only=True)
class Compare(RadiatorAnalysis):
    """How the antenna differs from a good unit or a simulation: the stray signal, and hot spots on the aperture."""

    title = "Compare with a good unit"
    writes: ClassVar = {"output": "the hot spots", "stray": "the far field of the difference"}
    trends = ("stray_peak_db", "stray_power_db", "level_offset_db")

    reference: Scan = option(ScanInput(), "A good unit's scan, or a simulation.", positional=True)
    reference_kind: str = option(
        Choice("measured", "simulated"),
        "A measured reference shares the scan's probe and frame. A simulated one has no probe, and is given in the "
        "antenna's own frame.",
        "measured",
    )
    z: float = option(LENGTH, "Where the plane of the map lies along the antenna's axis.", 0.0)
    map_radius: float | None = option(SIZE, "How far the map reaches from the axis. Chosen to cover the antenna.", None)
    align_position: bool = option(FLAG, "Also move the reference to where the antenna stands.", False)
    align_pointing: bool = option(FLAG, "Also turn the reference to where the antenna points.", False)

    def _reference(self, frequency: float) -> Radiator:
        """In the antenna's frame."""
        scan, simulated = self.reference, self.reference_kind == "simulated"
        alike = not simulated and scan.geometry == self.scan.geometry
        setup = setup_of(self, order=None) if alike else Setup() if simulated else same_probe(self, scan)
        if self.suppress_echoes and alike:
            found = suppression_of(scan, frequency, setup).after
        else:
            found = with_spare_orders(scan, radiator_of(scan, frequency, setup), setup)
        return found if simulated else found.in_frame(self.frame)

    def examine(self, radiator: Radiator) -> Result:
        measured = with_spare_orders(self.scan, radiator, self).in_frame(self.frame)
        reference = self._reference(radiator.frequency)
        reach = self.radius_about(self.origin) or apparent_radius(radiator.in_frame(self.frame))
        radius = self.map_radius or 1.1 * reach + 0.5 * radiator.wavelength
        found = compare(measured, reference, self.z, radius, self.align_position, self.align_pointing)
        beam, alignment, stray = (
            Beam(measured),
            found.alignment,
            Survey.of(found.stray) if found.share > LEAST_SHARE else None,
        )
        peak, towards = stray.highest(stray.power) if stray else (0.0, beam.peak)
        figures = {
            "hot_spot_count": len(found.spots),
            "stray_peak_db": power_db(max(peak / beam.peak_power, LEAST_SHARE)),
            "stray_direction_deg": np.degrees(angles(towards)),
            "stray_power_db": power_db(max(found.share, LEAST_SHARE)),
            "level_offset_db": amplitude_db(alignment.gain),
            "phase_offset_deg": np.degrees(np.angle(alignment.gain)),
            **({"position_offset_m": alignment.shift} if self.align_position else {}),
            **({"turn_about_xyz_deg": np.degrees(alignment.turn)} if self.align_pointing else {}),
            "map_noise_db": power_db(2 * found.noise / intensity(found.reference_image).max()),
            "resolution_m": found.lens.resolution,
        }
        theirs = said_of("reference", "The reference", (c for c in reference.caveats if c not in radiator.caveats))
        table = _table(found)
        return Result(
            figures,
            tuple(self._findings(found, figures, table)),
            (*theirs, *self._caveats(found)),
            (table,),
            Later(_pictures, found, beam),
            {"output": (table,), "stray": Later(lambda: far_scan(found.stray, self.finest))},
            {"z": (min(-radius, self.z), max(radius, self.z))},
        )

    def _findings(self, found: Difference, figures: dict[str, Any], table: Table) -> Iterator[str]:
        stray = f"a stray signal that peaks {from_peak(figures['stray_peak_db'])} the beam"
        if _is_unlike(found):
            yield "The antenna has little in common with the reference, so what follows is in doubt."
        if not found.spots and not _beyond_noise(found):
            yield f"The antenna matches the reference to within the noise: the difference is {stray}."
        else:
            spots = {0: "It is spread too evenly for any hot spot to stand out", 1: "One hot spot stands out"}
            count = spots.get(len(found.spots), f"{len(found.spots)} hot spots stand out")
            yield f"The antenna differs from the reference by {stray}. {count} on the aperture."
        if found.movable > 0.5:
            yield "Most of that difference is in where the antenna stands or points, not in the antenna itself."
        for spot, row in zip(found.spots[:MOST_SENTENCES], table.records(), strict=False):
            yield _sentence(spot, row)
        if self.align_position:
            yield f"Against the reference, the antenna is moved by {place(found.alignment.shift)}."
        if self.align_pointing:
            x, y, z = np.degrees(found.alignment.turn)
            yield f"Against the reference, its axis is tilted by {np.hypot(x, y):.3f}° and rolled by {abs(z):.2f}°."

    def _caveats(self, found: Difference) -> Iterator[Caveat]:
        if found.movable > 0.5:
            yield Caveat(
                "misaligned",
                f"A move or a turn of the whole antenna would explain {found.movable:.0%} of the difference, so the "
                "hot spots may not be blemishes. Align the position and the pointing.",
            )
        if _is_unlike(found):
            yield Caveat(
                "unlike-reference",
                "The reference accounts for under half of the antenna's power, so the match of level and phase means "
                "little. Check that both have the same polarisation, facing and steering.",
            )


def _is_unlike(found: Difference) -> bool:
    return found.share > max(1, 2 * found.noise_share) and found.movable <= 0.5


def _beyond_noise(found: Difference) -> bool:
    return found.share > max(2 * found.noise_share, 1e-7)


def _table(found: Difference) -> Table:
    powers, peak = np.array([spot.power for spot in found.spots]), intensity(found.reference_image).max()
    ratios = np.array([spot.ratio for spot in found.spots], complex)
    columns: dict[str, Any] = {
        "rank": list(range(1, len(powers) + 1)),
        "x_m": [spot.position[0] for spot in found.spots],
        "y_m": [spot.position[1] for spot in found.spots],
        "level_db": power_db(powers / peak),
        "above_noise_db": power_db(powers / (2 * found.noise)),
        "width_m": [spot.width for spot in found.spots],
        "amplitude_change_db": amplitude_db(ratios),
        "phase_change_deg": np.degrees(np.angle(ratios)),
        "position_m": [list(spot.position) for spot in found.spots],
    }
    return Table("hotspots", "Hot spots", columns)


def _sentence(spot: HotSpot, row: dict[str, Any]) -> str:
    width = show_quantity(float(f"{spot.width:.2g}"), "m")
    sentence = (
        f"Hot spot {row['rank']} lies at {place(spot.position[:2])} and is about {width} across or less. "
        f"It is {from_peak(row['level_db'])} the aperture's peak field "
        f"and {row['above_noise_db']:.0f} dB above the noise."
    )
    change, turn = row["amplitude_change_db"] or 0, row["phase_change_deg"] or 0
    clauses = [f"is {abs(change):.1f} dB {'stronger' if change > 0 else 'weaker'}"] * (abs(change) >= 0.1)
    clauses += [f"{'leads' if turn > 0 else 'lags'} by {abs(turn):.0f}°"] * (abs(turn) >= 1)
    return sentence + (f" Averaged over the spot, the field {listed(clauses)}." if clauses else "")


def _pictures(found: Difference, beam: Beam) -> Iterator[Picture]:
    axis, peak = found.lens.axis * MM, np.sqrt(intensity(found.reference_image).max())
    image, good = found.image / peak, found.reference_image / peak
    layers = (
        Layer("Difference", np.sqrt(intensity(image)).astype("f4")),
        Layer("Difference in Ex", image[..., 0].astype("c8")),
        Layer("Difference in Ey", image[..., 1].astype("c8")),
        Layer("Antenna", np.sqrt(intensity(image + good)).astype("f4")),
        Layer("Reference", np.sqrt(intensity(good)).astype("f4")),
    )
    at = np.array([spot.position[:2] for spot in found.spots]) * MM
    marks = (Mark(at, "Hot spots", False, tuple(str(rank + 1) for rank in range(len(at))), True),) if len(at) else ()
    yield Aperture("Difference on the aperture", axis, axis, layers, marks=marks, z=found.lens.z * MM)
    reference = Sum.of(beam.radiator, found.stray, -1)
    yield from overlaid_cuts(beam, {"Antenna": beam.radiator, "Reference": reference, "Stray signal": found.stray})
    if found.share > LEAST_SHARE:
        yield pattern_picture("Equivalent stray signal", beam, found.stray)

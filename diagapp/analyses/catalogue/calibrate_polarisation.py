from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.checked_scan import SampleAnalysis, point_of
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.strays import stray_caveats
from diagapp.metrology.polarisation_scans import PolarisationScan, Ports, circular_ratio, ellipse, three_antennas
from diagapp.model.arrays import amplitude_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import ANGLE, Choice, Quantity, ScanInput, option
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.transform.setup import Setup
from viewers.pictures import Curve, Plot

THREE = "Three-antenna method"
IMPURE, INCONSISTENT = 0.02, 0.01
ESTIMATES = ("0° and 270°", "180° and 90°", "Harmonics", "Harmonics, with Q", "Right hand", "Left hand", "At 45°")


@dataclass(frozen=True, kw_only=True)
class CalibratePolarisation(SampleAnalysis):
    """The polarisation and balance of the probe's ports, from a turn of φ at θ = 0°, and a scan corrected for them.

    The antenna that turns is nearly linear. Its polarisation is given, or found with a third antenna.
    """

    title = "Polarisation calibration"
    writes: ClassVar[Mapping[str, str]] = {"output": "the corrected scan"}
    unused = (*SampleAnalysis.unused, *(entry.name for entry in Setup.options()))
    trends = ("amplitude_imbalance_db", "phase_imbalance_deg", "first_port_axial_ratio_db")

    apply_to: Scan | None = option(ScanInput(), "A scan by the same probe to correct, in place of this one.", None)
    tilt: float = option(ANGLE, "Of the turning antenna, from x towards y. With three antennas, to within 45°.", 0.0)
    axial_ratio: float | None = option(
        Quantity("dB", above=3), "Of the turning antenna, if not perfectly linear.", None, blank="linear"
    )
    sense: str = option(Choice("right", "left"), "The hand that goes with that axial ratio.", "right")
    third_by_probe: Scan | None = option(ScanInput(), "A third antenna turning before the probe.", None, group=THREE)
    antenna_by_third: Scan | None = option(
        ScanInput(), "The first antenna turning before the third, as the first channel.", None, group=THREE
    )

    def _antennas(self, turn: PolarisationScan, frequency: float) -> tuple[dict[str, complex], float | None]:
        """Each antenna's Q, and how far the two ports disagree about them."""
        if self.third_by_probe is None and self.antenna_by_third is None:
            ratio = (self.axial_ratio or np.inf) * (1 if self.sense == "right" else -1)
            return {"Turning antenna": circular_ratio(ratio, np.radians(self.tilt))}, None
        if self.third_by_probe is None or self.antenna_by_third is None:
            raise InputError("the three-antenna method needs both the third antenna's scans")
        if self.axial_ratio:
            raise InputError("three antennas give the axial ratio, so leave it out")
        third, pair = (
            PolarisationScan.of(point_of(s, frequency)) for s in (self.third_by_probe, self.antenna_by_third)
        )
        if (np.isnan(third.left) != np.isnan(turn.left)).any():
            raise InputError("both scans by the probe must hold the same channels")
        sets = zip(turn.products, third.products, strict=True)
        found = np.array([three_antennas(pair.products[0], own, other, np.radians(self.tilt)) for own, other in sets])
        first, other = found[:, :2].mean(0)
        return {"Turning antenna": first, "Third antenna": other}, float(abs(found[0, 0] / found[-1, 0] - 1))

    def at(self, frequency: float) -> Result:
        scan = point_of(self.scan, frequency)
        turn = PolarisationScan.of(scan)
        antennas, disagreement = self._antennas(turn, frequency)
        antenna = antennas["Turning antenna"]
        ports, names = turn.ports(antenna), ["First port", "Second port"][: len(turn.products)]
        antennas |= {name: product / antenna for name, product in zip(names, turn.products, strict=True)}
        ratios, tilts, senses = zip(*map(ellipse, antennas.values()), strict=True)
        columns: dict[str, Any] = {
            "antenna": list(antennas),
            "axial_ratio_db": ratios,
            "tilt_deg": np.degrees(tilts),
            "sense": senses,
        }
        tables = [Table("polarisations", "Polarisation on the axis, each in its own frame", columns)]
        figures: dict[str, Any] = {"frequency_hz": scan.frequency}
        for name in names:
            key, (ratio, tilt, _) = name.lower().replace(" ", "_"), ellipse(antennas[name])
            figures |= {f"{key}_axial_ratio_db": ratio, f"{key}_tilt_deg": np.degrees(tilt)}
        finding = (
            f"The probe's ports leak at most {amplitude_db(max(abs(ports.first), abs(ports.second), 1e-6)):.0f} dB."
        )
        if turn.is_dual:
            level, phase = amplitude_db(ports.balance), np.angle(ports.balance, deg=True)
            figures |= {"amplitude_imbalance_db": level, "phase_imbalance_deg": phase}
            finding += f" The first channel reads {level:+z.2f} dB and {phase:+z.2f}° against the second."
            tables.append(_estimates(turn, ports, antenna))
        figures["other_harmonics_db"] = amplitude_db(max(turn.residual, 1e-10))
        if disagreement is not None and turn.is_dual:
            figures["port_disagreement_db"] = amplitude_db(max(disagreement / 2, 1e-10))
        return Result(
            figures,
            (finding,),
            (*self._inherited(frequency), *self._caveats(turn, disagreement)),
            tuple(tables),
            (_picture(turn),),
            {"output": Later(lambda: [ports.corrected_scan(point_of(self.apply_to or self.scan, frequency))])},
        )

    def _inherited(self, frequency: float) -> Iterator[Caveat]:
        yield from self.scan.caveats
        if self.apply_to is not None:
            target = point_of(self.apply_to, frequency)
            yield from said_of("corrected", "The scan to correct", (*target.caveats, *stray_caveats(target)))

    def _caveats(self, turn: PolarisationScan, disagreement: float | None) -> Iterator[Caveat]:
        if turn.residual > IMPURE:
            yield Caveat(
                "impure-turn",
                f"Harmonics other than ±1 lie at {amplitude_db(turn.residual):.0f} dB. Lower the power if the receiver "
                "compresses, and check the alignment and the noise.",
            )
        if (disagreement or 0) > INCONSISTENT:
            yield Caveat(
                "ports-disagree", "The ports disagree about the antennas: something changed between the scans."
            )
        if disagreement is None and self.axial_ratio is None:
            yield Caveat(
                "assumed-linear",
                f"The turning antenna was taken as perfectly linear at a tilt of {self.tilt:g}°. Any error in that "
                "passes to the ports; a third antenna removes it.",
            )


def _estimates(turn: PolarisationScan, ports: Ports, antenna: complex) -> Table:
    found = np.array(turn.estimates(ports, antenna))
    columns = {"estimate": ESTIMATES, "level_db": amplitude_db(found), "phase_deg": np.angle(found, deg=True)}
    return Table("balance_estimates", "Hansen's seven estimates of the balance", columns)


def _picture(turn: PolarisationScan) -> Plot:
    peak, phi, curves = np.nanmax(abs(turn.values)), np.linspace(0, 2 * np.pi, 721), []
    for index in np.flatnonzero(np.isfinite(turn.left)).tolist():
        name, fit = (
            ("First", "Second")[index],
            turn.left[index] * np.exp(1j * phi) + turn.right[index] / np.exp(1j * phi),
        )
        level = amplitude_db(turn.values[:, index] / peak)
        curves.append(Curve(f"{name} channel", np.degrees(turn.phi) % 360, level, "points", colour=index))
        curves.append(Curve(f"{name}, fitted", np.degrees(phi), amplitude_db(fit / peak), colour=index))
    return Plot("Polarisation scan", "φ (°)", "Level (dB)", tuple(curves), decibels=True)

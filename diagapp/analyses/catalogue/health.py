from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from diagapp.analyses.checked_scan import CheckedScan, drift_picture, point_of
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.scan_analysis import FRAME_OPTIONS, radiator_of
from diagapp.analyses.strays import stray_caveats
from diagapp.diagnose.plausibility import check_data
from diagapp.metrology.corrections import TwoDistances
from diagapp.metrology.cuts import Lines, is_one_plane, ticks
from diagapp.metrology.health import Check, Health
from diagapp.model.arrays import intensity, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import ScanInput, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.model.units import wavenumber
from viewers.pictures import Curve, Picture, Plot, Rule


@dataclass(frozen=True, kw_only=True)
class ScanHealth(CheckedScan):
    """Is this scan good? Sampling, noise, truncation, drift, channel balance, alignment and multiple reflections."""

    title = "Scan health"
    on_import = True
    unused = FRAME_OPTIONS
    writes: ClassVar[Mapping[str, str]] = {"output": "the mean far field of the two distances"}
    trends = ("noise_floor_db", "edge_level_db", "amplitude_imbalance_db", "phase_imbalance_deg", "theta_zero_deg")

    second_scan: Scan | None = option(
        ScanInput(), "The same scan a quarter wavelength farther or nearer, to show multiple reflections.", None
    )

    def _two_distances(self, radiator: Radiator) -> TwoDistances | None:
        scan, second = self.scan, self.second_scan
        if second is None:
            return None
        if second.geometry != scan.geometry or scan.geometry == "beam-map" or not scan.distance or not second.distance:
            raise InputError("the two distances must be near-field scans of one geometry")
        return TwoDistances.of(radiator, radiator_of(second, radiator.frequency, self), second.distance - scan.distance)

    def at(self, frequency: float) -> Result:
        radiator, warnings = None, []
        try:
            radiator = None if is_one_plane(self.scan) else self.radiator(frequency)
        except InputError as error:
            if self.second_scan is not None:
                raise
            if self.scan.geometry != "far-field":  # cuts are not meant to be transformed
                warnings.append(Caveat("no-transform", f"Only the samples were checked, because {error}."))
        health = self.health(frequency, radiator, self._two_distances(radiator) if radiator else None)
        if self.second_scan is not None:
            warnings += said_of("second", "The second scan", stray_caveats(point_of(self.second_scan, frequency)))
        checks = health.checks()
        if radiator:
            warnings += [caveat for caveat in radiator.caveats if caveat.code not in _CHECKED]
        elif np.isfinite(health.scan.values).any() and not np.isinf(health.scan.values).any():
            warnings += check_data(health.scan)
        columns: dict[str, list[str]] = {
            "check": [check.name for check in checks],
            "verdict": [check.verdict for check in checks],
            "seen": [check.seen if check.caveats else check.text for check in checks],
        }
        figures = {key: value for check in checks for key, value in check.figures.items()}
        return Result(
            {"frequency_hz": health.scan.frequency, **figures},
            tuple(_findings(checks)),
            tuple(dict.fromkeys((*self.scan.caveats, *warnings, *(c for check in checks for c in check.caveats)))),
            (Table("checks", "Checks", columns),),
            Later(_pictures, health) if checks[0].verdict != "not checked" or figures else (),
            {"output": (health.reflections.far_field,)} if health.reflections else {},
        )


_CHECKED = ("undersampled", "no-noise-floor", "truncated", "gap-filled", "radius-guessed", "size-unclear")
"""The transform's warnings that a check words better, or that say nothing against the scan."""


def _findings(checks: list[Check]) -> Iterator[str]:
    for verdict, lead in (
        ("attention", "Needs attention"),
        ("good", "Found good"),
        ("not checked", "Could not be checked"),
    ):
        if names := [check.name.lower() for check in checks if check.verdict == verdict]:
            yield f"{lead}: {', '.join(names)}."


def _pictures(health: Health) -> Iterator[Picture]:
    if not health.scan.has_phase:
        return
    peak = np.nanmax(abs(health.scan.values)) ** 2
    for is_angle in (True, False):
        tests = [test for test in health.n_tests if test.is_angle == is_angle]
        # Along a length the harmonics are direction cosines; along u and v, places in the aperture.
        is_map, k = health.scan.geometry == "beam-map", wavenumber(health.scan.frequency)
        scale = 1 if is_angle else (1e3 if is_map else 1) / k
        curves = tuple(
            Curve(
                f"Along {test.name}",
                test.orders * scale,
                power_db(np.maximum(test.spectrum.level / peak, 1e-20)),
                "points" if test.name == "φ" else "solid",
            )
            for test in tests
        )
        if curves:
            label = "Harmonic" if is_angle else "Distance from the axis (mm)" if is_map else "Direction cosine"
            rules = (Rule("Last significant", round(tests[0].highest)),) if is_angle else ()
            yield Plot("N-test" if is_angle else "Spectrum of the samples", label, "Level (dB)", curves, rules)
    if health.drift:
        yield drift_picture(health.drift)
    if health.flipped.alignment:
        yield from _flip_picture(health.flip_test or health.scan)


def _flip_picture(scan: Scan) -> Iterator[Plot]:
    cuts = Lines.of(scan, 0)
    if cuts is None:
        return
    across, theta = ticks(cuts.across).tolist(), np.degrees((cuts.along + np.pi) % (2 * np.pi) - np.pi)
    opposite = ticks(cuts.across + np.pi).tolist()
    first = next((index for index, place in enumerate(opposite) if place in across), None)
    if first is None:
        return
    level = power_db(intensity(np.nan_to_num(cuts.values)) / np.nanmax(abs(scan.values)) ** 2)
    level[np.isnan(cuts.values).all(-1)] = np.nan
    order, second = np.argsort(theta), across.index(opposite[first])
    names = [f"φ = {np.degrees(cuts.across[index]):g}°" for index in (first, second)]
    curves = (
        Curve(names[0], theta[order], level[order, first]),
        Curve(f"{names[1]}, flipped", -theta[order[::-1]], level[order[::-1], second], "dashed"),
    )
    yield Plot("Flip test", "θ (°)", "Level (dB)", curves, decibels=True, cut=True)

"""What each error of a range does to one antenna's results (Hansen, sections 6.2 and 6.7)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diagapp.diagnose.beam import Beam
from diagapp.metrology.range_errors import RANDOM, RangeErrors
from diagapp.metrology.virtual_range import VirtualRange
from diagapp.model.arrays import Array, amplitude_db, intensity, power_db
from diagapp.model.caching import cached_property
from diagapp.model.geometry import angles, direction, to_cartesian
from diagapp.model.progress import part
from diagapp.model.radiator import Radiator
from diagapp.transform.methods import to_radiator
from diagapp.transform.setup import Setup

TRIALS = 4
NO_CROSS_POLAR = 1e-4
"""Under −80 dB a cross-polar lobe is as good as absent, and a change of it in decibels means nothing."""
Offset = Callable[[Radiator], Array]


@dataclass(frozen=True, eq=False)
class Effect:
    """The changes in decibels, radians and metres. NaN where the scan or the antenna has no such figure."""

    directivity: float
    gain: float
    side_lobe: float
    cross_polar: float
    """Of the highest cross-polar lobe."""
    beamwidth: float
    on_axis: float
    """The cross-polar field that is added at the peak, over the co-polar one."""
    offset: Array
    cuts: Array
    """(plane, angle, co and cross): of the amplitude over the peak's."""


def _joined(effects: list[Effect], join: Callable[[Array], Any]) -> Effect:
    return Effect(**{name: join(np.array([vars(effect)[name] for effect in effects])) for name in vars(effects[0])})


def root_sum_square(effects: list[Effect]) -> Effect:
    return _joined(effects, lambda values: np.sqrt(np.sum(values**2, 0)))


def worst_case(effects: list[Effect]) -> Effect:
    return _joined(effects, lambda values: abs(values).sum(0))


@dataclass(frozen=True, eq=False)
class Budget:
    """Scans the antenna with one error at a time, transforms each scan, and compares it with a faultless one."""

    range: VirtualRange
    setup: Setup
    offset_of: Offset | None = None
    """Finds a reflector's feed."""

    @cached_property
    def beam(self) -> Beam:
        """As the range would give it with no error."""
        return Beam(to_radiator(self.range.measure(), self.setup))

    @cached_property
    def side_lobe(self) -> Array | None:
        """The direction of the highest."""
        lobe = self.beam.highest_side_lobe
        return None if lobe is None else lobe[1]

    @cached_property
    def _cut_directions(self) -> Array:
        return self.beam.along_planes(self.beam.cuts[0].angle)

    def _cross_polar(self, radiator: Radiator) -> float:
        """The highest on the survey's grid, within 30 dB of the peak and on its side of the sphere."""
        beam, survey = self.beam, self.beam.survey
        towards = direction(survey.theta[:, None], survey.phi)
        strong = (survey.power > 1e-3 * beam.peak_power) & (towards @ beam.peak > 0)
        rows = strong.any(1)
        field = to_cartesian(radiator.far_grid(survey.theta[rows], survey.phi), survey.theta[rows, None], survey.phi)
        return float(abs(beam.polarisation.components(towards[rows], field)[strong[rows], 1]).max())

    def figures(self, radiator: Radiator) -> Effect:
        """The figures themselves, in the directions and the polarisation of the faultless beam."""
        beam, own = self.beam, Beam(radiator)
        # Only the main beam is climbed: another lobe may be as high, and the valid region may differ.
        start = np.array([np.unravel_index(beam.survey.power.argmax(), beam.survey.power.shape)])
        power = replace(beam.survey, radiator=radiator).climb(start)[0]
        peak, whole = np.sqrt(power), beam.watts is not None and own.isotropic is not None
        cuts = beam.polarisation.components(self._cut_directions, radiator.far_vector(self._cut_directions)) / peak
        cuts = np.where(beam.radiator.valid(*angles(self._cut_directions))[..., None], cuts, np.nan)
        widths = [replace(cut, field=field).width(power_db(0.5)) for cut, field in zip(beam.cuts, cuts, strict=True)]
        co, cross = cuts[0, cuts.shape[1] // 2]
        lobe = np.nan if self.side_lobe is None else intensity(radiator.far_vector(self.side_lobe)) / power
        return Effect(
            power_db(power / (own.isotropic or 1)) if whole else np.nan,
            power_db(power),
            power_db(lobe),
            amplitude_db(self._cross_polar(radiator) / peak),
            min(filter(None, widths), default=np.nan),
            cross / co,
            self.offset_of(radiator) if self.offset_of else np.full(3, np.nan),
            abs(cuts),
        )

    @cached_property
    def reference(self) -> Effect:
        return self.figures(self.beam.radiator)

    def _change(self, radiator: Radiator, sign: int = 1) -> Effect:
        found, reference = vars(self.figures(radiator)), self.reference
        changes = {name: sign * (found[name] - value) for name, value in vars(reference).items()}
        changes["on_axis"] = abs(changes["on_axis"])
        if reference.cross_polar < amplitude_db(NO_CROSS_POLAR):
            changes["cross_polar"] = np.nan
        return Effect(**changes)

    def of_the_scan(self) -> Effect:
        """What sampling and truncation alone cost."""
        return self._change(self.range.antenna, -1)

    def effect(self, name: str, size: float) -> Effect:
        """With its sign; for an error that differs from scan to scan, the rms of a few seeded trials."""
        errors, trials, found = RangeErrors(**{name: size}), TRIALS if name in RANDOM else 1, []
        for seed in range(trials):
            with part("Trials", seed, trials):
                found.append(self._change(to_radiator(self.range.measure(errors, seed), self.setup)))
        return found[0] if trials == 1 else _joined(found, lambda values: np.sqrt(np.mean(values**2, 0)))

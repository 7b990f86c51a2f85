"""Analyses of one scan: the transform, the antenna's frame, and sweeps."""

from __future__ import annotations

import weakref
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Result
from diagapp.analyses.sweep import swept
from diagapp.diagnose.facing import likely_facing
from diagapp.model.geometry import FACINGS, Frame, euler_rotation
from diagapp.model.parameters import ANGLE, FREQUENCY, POINT, Choice, ScanInput, Several, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.transform.methods import to_radiator
from diagapp.transform.setup import Setup

FRAME = "Antenna frame"


@lru_cache(maxsize=3)
def _radiator(identity: int, scan: weakref.ref[Scan], index: int, setup: Setup) -> Radiator:
    point = scan()
    assert point is not None
    return to_radiator(point.at(index), setup)


def radiator_of(scan: Scan, frequency: float, setup: Setup) -> Radiator:
    """The last few are remembered, so that several analyses of a scan, or a moving slider, share one transform."""
    own = Setup(**{entry.name: getattr(setup, entry.name) for entry in Setup.options()})
    return _radiator(id(scan), weakref.ref(scan), scan.index_of(frequency), own)


@dataclass(frozen=True, kw_only=True)
class ScanAnalysis(Setup, Analysis):
    """An analysis of one scan, with the set-up that all such analyses share."""

    scan: Scan = option(ScanInput(), "A near-field scan, a far field or mode coefficients.", positional=True)
    frequency: float | None = option(FREQUENCY, "One point of a sweep. Without it, every point is analysed.", None)
    facing: str = option(
        Choice(*FACINGS, "auto"), "The axis of the range along which the antenna looks.", "+z", group=FRAME
    )
    orientation: tuple[float, float, float] = option(
        Several("PHI,THETA,CHI", ANGLE, ANGLE, ANGLE),
        "Turns the antenna's frame further: about its z, the new y, then the new z.",
        (0.0, 0.0, 0.0),
        group=FRAME,
    )
    origin: tuple[float, float, float] = option(
        POINT, "The origin of the antenna's frame, in range coordinates.", (0.0, 0.0, 0.0), group=FRAME
    )

    def radiator(self, frequency: float | None = None) -> Radiator:
        """In range coordinates. The default is the chosen frequency, or the middle one of the sweep."""
        return radiator_of(self.scan, frequency or self.frequency or self.scan.frequency, self)

    @cached_property
    def frame(self) -> Frame:
        """The antenna's frame, which is the same at every frequency."""
        facing = Frame.facing(likely_facing(self.radiator()) if self.facing == "auto" else self.facing)
        return Frame(np.array(self.origin), facing.axes @ euler_rotation(*np.radians(self.orientation)))


@dataclass(frozen=True, kw_only=True)
class RadiatorAnalysis(ScanAnalysis):
    """An analysis of the antenna that one scan measured. A subclass says what it finds at one frequency."""

    trends: ClassVar[tuple[str, ...]] = ()
    """The figures to plot against frequency."""

    @abstractmethod
    def examine(self, radiator: Radiator) -> Result:
        """The result at one frequency, for a radiator in range coordinates. Its figures and caveats are added."""

    def at(self, frequency: float) -> Result:
        radiator = self.radiator(frequency)
        result = self.examine(radiator)
        shared = {key: value for key, value in radiator.figures.items() if key not in result.figures}
        figures = {"frequency_hz": radiator.frequency, **result.figures, **shared}
        return replace(result, figures=figures, warnings=tuple(dict.fromkeys((*radiator.caveats, *result.warnings))))

    def run(self) -> Result:
        if self.frequency is not None or len(self.scan.frequencies) == 1:
            return self.at(self.frequency or self.scan.frequency)
        return swept(self.at, self.scan.frequencies, self.trends)

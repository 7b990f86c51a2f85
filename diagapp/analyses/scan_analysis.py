"""Analyses of one scan: the transform, the antenna's frame, and sweeps."""

from __future__ import annotations

import weakref
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Result
from diagapp.analyses.strays import stray_caveats
from diagapp.analyses.sweep import swept
from diagapp.diagnose.echoes import Suppression, suppress_on_cylinder, suppress_on_sphere
from diagapp.diagnose.facing import likely_facing
from diagapp.diagnose.plausibility import check_data
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import FACINGS, Frame, euler_rotation
from diagapp.model.parameters import ANGLE, FLAG, FREQUENCY, POINT, Choice, ScanInput, Several, option
from diagapp.model.progress import advance
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.transform.methods import to_radiator
from diagapp.transform.setup import GROUP, Setup
from diagapp.waves.spherical import SphericalWaves

FRAME, FRAME_OPTIONS = "Antenna frame", ("facing", "orientation", "origin")
NEAR_FIELDS = ("spherical", "cylindrical", "planar")


def sample_caveats(point: Scan) -> tuple[Caveat, ...]:
    """What the samples of one frequency show to be wrong, which a transform would take in without a word."""
    return (*check_data(point), *stray_caveats(point))


@lru_cache(maxsize=4)
def _radiator(identity: int, scan: weakref.ref[Scan], index: int, setup: Setup) -> Radiator:
    """`identity` keeps scans of equal data but other names apart, and the weak reference lets a closed project go."""
    sweep = scan()
    assert sweep is not None
    advance("Transforming", 0)
    radiator = to_radiator(point := sweep.at(index), setup)
    advance("Checking the samples", 0)
    return replace(radiator, caveats=(*sample_caveats(point), *radiator.caveats))


def setup_of(setup: Setup, **changes: Any) -> Setup:
    """Only the transform's part of an analysis."""
    return Setup(**{entry.name: getattr(setup, entry.name) for entry in Setup.options()} | changes)


def same_probe(setup: Setup, scan: Scan, **more: Any) -> Setup:
    """For another antenna's scan on the same range. Its size and order are its own, and a far field has no probe."""
    shared = ("probe", "second_port", "probe_correction", "probe_roll") if scan.geometry in NEAR_FIELDS else ()
    return Setup(**{name: getattr(setup, name) for name in shared}, **more)


def radiator_of(scan: Scan, frequency: float, setup: Setup) -> Radiator:
    """The last few are remembered, so that several analyses of a scan, or a moving slider, share one transform."""
    return _radiator(id(scan), weakref.ref(scan), scan.index_of(frequency), setup_of(setup))


@lru_cache(maxsize=2)
def _suppression(
    sized: Radiator, whole: Radiator, cylinder: bool, centre: tuple[float, ...], radius: Any
) -> Suppression:
    caveats = tuple(caveat for caveat in sized.caveats if caveat.code != "modes-dropped" or whole is sized)
    figures = sized.figures | {key: whole.figures[key] for key in ("order",) if key in whole.figures}
    before = replace(whole, coverage=sized.coverage, caveats=caveats, figures=figures)
    return (suppress_on_cylinder if cylinder else suppress_on_sphere)(before, np.array(centre), radius)


def suppression_of(scan: Scan, frequency: float, setup: Setup) -> Suppression:
    """The echo filter sees every mode that was measured, while the antenna's own size sets the valid region."""
    if scan.geometry == "beam-map":
        raise InputError("a beam map covers too little of the sphere for echoes to be told from the antenna")
    sized = whole = radiator_of(scan, frequency, setup)
    if setup.min_radius and not setup.order and any(caveat.code == "modes-dropped" for caveat in sized.caveats):
        with suppress(InputError):  # with the echoes taken for the antenna, no valid direction may be left
            whole = radiator_of(scan, frequency, setup_of(setup, min_radius=None))
    return _suppression(sized, whole, scan.geometry == "cylindrical", setup.antenna_centre, setup.min_radius)


def with_spare_orders(scan: Scan, radiator: Radiator, setup: Setup) -> Radiator:
    """With a few orders more than the noise allows a pattern.

    The first orders that sink under the noise belong to the antenna's outermost corners, and a fault finder that went
    without them would see those corners as weak.
    """
    if not isinstance(radiator, SphericalWaves) or radiator.mode_noise is None or setup.order or radiator.coverage:
        return radiator
    order = min(radiator.order + 2 + round(radiator.order ** (1 / 3)), len(radiator.mode_noise) - 1)
    if order <= radiator.order or any(caveat.code in ("modes-dropped", "gap-filled") for caveat in radiator.caveats):
        return radiator
    return radiator_of(scan, radiator.frequency, setup_of(setup, order=order))


@dataclass(frozen=True, kw_only=True)
class ScanAnalysis(Setup, Analysis):
    """An analysis of one scan, with the set-up that all such analyses share."""

    trends: ClassVar[tuple[str, ...]] = ()
    """The figures to plot against frequency."""

    scan: Scan = option(ScanInput(), "A near-field scan, a far field or mode coefficients.", positional=True)
    frequency: float | None = option(
        FREQUENCY, "One point of a sweep. Without it, every point is analysed.", None, blank="all"
    )
    suppress_echoes: bool = option(
        FLAG,
        "Keep only the modes that an antenna of the minimum radius, at the antenna's centre, can radiate.",
        False,
        group=GROUP,
    )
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

    @abstractmethod
    def at(self, frequency: float) -> Result: ...

    def run(self) -> Result:
        return self.over_frequencies(self.at)

    def over_frequencies(self, at: Callable[[float], Result]) -> Result:
        if self.frequency is None and len(self.scan.frequencies) > 1:
            return swept(at, self.scan.frequencies, self.trends)
        return at(self.frequency or self.scan.frequency)

    def radiator(self, frequency: float | None = None) -> Radiator:
        """In range coordinates. The default is the chosen frequency, or the middle one of the sweep."""
        frequency = frequency or self.frequency or self.scan.frequency
        if self.suppress_echoes:
            return suppression_of(self.scan, frequency, self).after
        return radiator_of(self.scan, frequency, self)

    @property
    def finest(self) -> Radiator:
        """As measured at the highest frequency that is analysed, where the lobes are narrowest."""
        return radiator_of(self.scan, self.frequency or self.scan.frequencies[-1], self)

    @cached_property
    def frame(self) -> Frame:
        """The antenna's frame, which is the same at every frequency."""
        facing = Frame.facing(likely_facing(self.radiator()) if self.facing == "auto" else self.facing)
        return Frame(np.array(self.origin), facing.axes @ euler_rotation(*np.radians(self.orientation)))


@dataclass(frozen=True, kw_only=True)
class RadiatorAnalysis(ScanAnalysis):
    """An analysis of the antenna that one scan measured. A subclass says what it finds at one frequency."""

    @abstractmethod
    def examine(self, radiator: Radiator) -> Result:
        """The result at one frequency, for a radiator in range coordinates. Its figures and caveats are added."""

    def at(self, frequency: float) -> Result:
        radiator = self.radiator(frequency)
        advance("Analysing", 0)
        result = self.examine(radiator)
        shared = {key: value for key, value in radiator.figures.items() if key not in result.figures}
        figures = {"frequency_hz": radiator.frequency, **result.figures, **shared}
        return replace(result, figures=figures, warnings=tuple(dict.fromkeys((*radiator.caveats, *result.warnings))))

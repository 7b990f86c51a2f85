"""What the analyses of an antenna beside a scatterer share: their parameters, figures and findings."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.drawing import MM
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scatterer_pictures import NearField
from diagapp.analyses.strays import stray_caveats
from diagapp.analyses.sweep import swept
from diagapp.model.arrays import Array, amplitude_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import (
    FREQUENCY,
    LENGTH,
    POINT,
    SIZE,
    Choice,
    Parameters,
    Quantity,
    Several,
    Whole,
    option,
)
from diagapp.model.scan import Geometry, Scan
from diagapp.model.table import Table
from diagapp.model.units import show_quantity, wavenumber
from diagapp.transform.stepwise.fitting import METHODS, reconstruct, rms
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.planning import Suggestion, next_scan
from diagapp.transform.stepwise.reconstruction import Reconstruction
from diagapp.transform.stepwise.samples import Region, Samples, shared_frequencies
from diagapp.transform.stepwise.spaces import NO_SYMMETRY, Space, Volume

MATERIAL, FIT, WRITTEN = "Permittivity", "Fit", "Written fields"
SYMMETRY = Choice(NO_SYMMETRY, "cos", "sin")
NOISE = Quantity("dB", low=-300, high=0)
NAMES = ("alone", "together")


@dataclass(frozen=True, kw_only=True)
class Scatterer(Parameters):
    """The body's material, and the error that is too much."""

    permittivity: float | None = option(
        Quantity(low=1, high=1e4),
        "Relative permittivity of a homogeneous scatterer that fills its radius. Without it, the body may be anything.",
        None,
        group=MATERIAL,
        blank="unknown",
    )
    loss_tangent: float = option(Quantity(low=0, high=1e6), "Goes with the permittivity.", 0.0, group=MATERIAL)
    tolerance: float = option(
        Quantity("dB", low=-120, high=0),
        "A direction is masked where its predicted error, relative to the peak, exceeds this.",
        -30.0,
        group=FIT,
    )

    def placed(self, space: Space, antenna: Region, scatterer: Sequence[float] | None) -> Layout:
        """`scatterer` is its centre, in two or three coordinates, and then its radius."""
        if self.permittivity is None and self.loss_tangent:
            raise InputError("a loss tangent needs a permittivity")
        if scatterer is None:
            if self.permittivity is not None:
                raise InputError("a permittivity needs a scatterer: give its centre and radius")
            return Layout(space, antenna)
        permittivity = None if self.permittivity is None else self.permittivity * complex(1, -self.loss_tangent)
        return Layout(space, antenna, Region(point(scatterer[:-1]), scatterer[-1]), permittivity)


@dataclass(frozen=True, kw_only=True)
class ScattererInSpace(Scatterer):
    """Where the antenna and the body stand, in three dimensions."""

    antenna_centre: tuple[float, float, float] = option(POINT, "Centre of the antenna's sphere.", (0.0, 0.0, 0.0))
    scatterer: tuple[float, float, float, float] | None = option(
        Several("X,Y,Z,RADIUS", LENGTH, LENGTH, LENGTH, SIZE),
        "The sphere that holds the scatterer, as x, y, z, radius. Without it, the antenna stands alone.",
        None,
        blank="none",
    )
    symmetry: str = option(
        SYMMETRY,
        "Eθ is known to vary as cos φ and Eφ as sin φ (cos), or the other way round (sin).",
        NO_SYMMETRY,
        group=FIT,
    )

    def in_space(self, frequency: float, radius: float) -> Layout:
        antenna = Region(point(self.antenna_centre), radius)
        return self.placed(Volume(wavenumber(frequency), self.symmetry), antenna, self.scatterer)


def point(coordinates: Sequence[float]) -> Array:
    return np.pad(np.array(coordinates, float), (0, 3 - len(coordinates)))


def error_figures(found: Reconstruction, suggestion: Suggestion | None) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, survey in zip(NAMES, found.surveys, strict=True):
        figures |= {f"worst_error_{name}_db": survey.worst_db, f"valid_{name}_percent": 100 * survey.valid_share}
    return figures | {
        "next_centre_m": suggestion and np.round(suggestion.surface.centre[: found.layout.space.dimensions], 6),
        "next_radius_m": suggestion and suggestion.surface.radius,
        "next_gain_db": suggestion and suggestion.gain_db,
    }


def advice(found: Reconstruction, suggestion: Suggestion | None) -> str:
    space = found.layout.space
    if suggestion is None:
        return f"There is no room for another {space.ball} of this size."
    if suggestion.gain_db < 0.5:
        return f"No further {space.ball} of this size would help much: lower the noise, or scan a larger one."
    where = ", ".join(f"{value * MM:z.1f}" for value in suggestion.surface.centre[: space.dimensions])
    return (
        f"One more whole {space.ball} of radius {suggestion.surface.radius * MM:.1f} mm would help most at ({where}) "
        f"mm, where it would lower the mean error by {suggestion.gain_db:.0f} dB."
    )


def masking(found: Reconstruction, suggestion: Suggestion | None) -> Iterator[Caveat]:
    if not found.is_whole:
        alone, together = (np.ceil(100 * (1 - survey.valid_share)) for survey in found.surveys)
        shares = f"{alone:.0f}% of the directions"
        if found.layout.body:
            shares += f" without the scatterer and {together:.0f}% with it"
        level = amplitude_db(found.tolerance)
        message = f"The scans leave the error above {level:.0f} dB in {shares}. Those are masked. "
        misfit = any(caveat.code == "misfit" for caveat in found.caveats)
        remedy = "Find the cause of the misfit before you scan more." if misfit else advice(found, suggestion)
        yield Caveat("undetermined", message + remedy)


def _material(found: Reconstruction) -> Iterator[str]:
    estimate, shape = found.permittivity, found.layout.space.solid
    if estimate and found.layout.body:
        radius = show_quantity(found.layout.body.radius, "m", 4)
        digits = int(np.clip(1 - np.floor(np.log10(max(estimate.sigma, 1e-9))), 1, 3))
        yield (
            f"The scatterer behaves as a homogeneous {shape} of radius {radius}, with a relative permittivity of "
            f"{estimate.value.real:.{digits}f} ± {max(estimate.sigma, 1e-3):.{digits}f} and a loss tangent of "
            f"{estimate.loss_tangent:.3f}."
        )
    elif found.layout.body and found.layout.permittivity is None:
        yield f"The scans do not single out a homogeneous {shape} of this radius, so no permittivity is given."


def centre_columns(found: Reconstruction) -> dict[str, Array]:
    centres = np.array([surface.centre for surface in found.samples.surfaces])
    return {f"{name}_m": centres[:, axis] for axis, name in enumerate("xyz"[: found.layout.space.dimensions])}


def _scan_table(found: Reconstruction) -> Table:
    samples, residuals = found.samples, found.residuals
    assert residuals
    each = [residuals[residuals.owner == index] for index in range(len(samples.surfaces))]
    columns: dict[str, Any] = {
        "scan": [surface.name for surface in samples.surfaces],
        **centre_columns(found),
        "radius_m": [surface.radius for surface in samples.surfaces],
        "values": [int(left.measured.sum()) for left in each],
        "residual_db": [amplitude_db(rms(left) / samples.strongest) for left in each],
    }
    return Table("scans", "Scans, and what the joint fit leaves of each", columns)


@dataclass(frozen=True, kw_only=True)
class ScattererAnalysis(Scatterer, Analysis):
    """An analysis of several scans. A subclass declares `scan`, places the bodies and shows the result."""

    geometry: ClassVar[Geometry]
    trends: ClassVar[tuple[str, ...]] = ("permittivity", "loss_tangent", "worst_error_alone_db")

    method: str = option(
        Choice(*METHODS), "One regularised fit of all the scans, or El-Arini's continuation from scan to scan.", "joint"
    )
    frequency: float | None = option(
        FREQUENCY, "One point of a sweep. Without it, every point is analysed.", None, blank="all"
    )
    noise: float | None = option(
        NOISE, "The rms noise of a sample, relative to the strongest. Found from the data.", None, group=FIT
    )
    order: int | None = option(
        Whole(1, 300), "Highest order of the antenna's waves. Without it, from its radius.", None, group=FIT
    )

    @abstractmethod
    def layout(self, frequency: float, samples: Samples) -> Layout: ...

    @abstractmethod
    def examine(self, found: Reconstruction, suggestion: Suggestion | None) -> Result:
        """The figures, findings, pictures and outputs that are the subclass's own."""

    @abstractmethod
    def written(self, found: Reconstruction, index: int) -> Iterator[Scan | Table]:
        """The forms of the pattern alone (0) or with the scatterer (1)."""

    def outputs(self, found: Reconstruction, near: NearField) -> dict[str, Later[Any]]:
        alone, together = (Later(self.written, found, index) for index in (0, 1))
        return {"output": alone, "together": together, "near_field": Later(near.tables)}

    @property
    def distinct_scans(self) -> list[Scan]:
        """A scan that is given twice is no new evidence."""
        return list(dict.fromkeys(scan for _, scan in self.scans()))

    def reconstruction(self, frequency: float | None = None) -> Reconstruction:
        """The default is the chosen frequency, or the middle one of the sweep."""
        scans = self.distinct_scans
        frequencies = shared_frequencies(scans, frequency or self.frequency)
        frequency = float(frequencies[len(frequencies) // 2])
        points = [scan.at(scan.index_of(frequency)) for scan in scans]
        samples = Samples.of(points, self.geometry)
        found = reconstruct(
            self.layout(frequency, samples),
            samples,
            method=self.method,
            order=self.order,
            noise_db=self.noise,
            tolerance_db=self.tolerance,
        )
        inherited = dict.fromkeys(caveat for scan in scans for caveat in scan.caveats)
        strays = (
            Caveat(caveat.code, f"{surface.name}: {caveat.message}")
            for scan, surface in zip(points, samples.surfaces, strict=True)
            for caveat in stray_caveats(scan)
        )
        return replace(found, caveats=(*inherited, *strays, *found.caveats))

    def at(self, frequency: float) -> Result:
        found = self.reconstruction(frequency)
        suggestion = None if found.is_whole else next_scan(found)
        own, estimate = self.examine(found, suggestion), found.permittivity
        assert found.residuals
        figures = {
            "frequency_hz": frequency,
            "method": self.method,
            **own.figures,
            "permittivity": estimate and estimate.value.real,
            "permittivity_sigma": estimate and estimate.sigma,
            "loss_tangent": estimate and estimate.loss_tangent,
            "order": found.layout.order,
            "residual_db": amplitude_db(rms(found.residuals) / found.samples.strongest),
            **error_figures(found, suggestion),
        }
        return replace(
            own,
            figures=figures,
            findings=(*own.findings, *_material(found)),
            warnings=(*found.caveats, *masking(found, suggestion)),
            tables=(_scan_table(found),),
        )

    def run(self) -> Result:
        frequencies = shared_frequencies(self.distinct_scans, self.frequency)
        return self.at(float(frequencies[0])) if len(frequencies) == 1 else swept(self.at, frequencies, self.trends)

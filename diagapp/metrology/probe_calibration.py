"""A probe's own waves, from scans in which it stood as the antenna (Hansen, sections 3.2.5 and 5.2.5)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.beam import Beam
from diagapp.metrology.cuts import is_on_sphere
from diagapp.model.arrays import intensity, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.progress import advance
from diagapp.model.scan import Scan, grid_points
from diagapp.transform.methods import to_radiator
from diagapp.transform.probes import normalised
from diagapp.transform.setup import Setup
from diagapp.transform.sphere_grid import ROUNDING, folded
from diagapp.waves import harmonics
from diagapp.waves.spherical import SphericalWaves

MOST_ROUNDS = 12
SETTLED = 1e-5
NARROWEST_BEAM = np.radians(30)
"""That of an aperture about two wavelengths wide."""


@dataclass(frozen=True, eq=False)
class Calibration:
    probe: SphericalWaves
    """Scaled to 1 on its axis, with its co-polarisation along x."""
    asymmetry: float | None = None
    """Of cuts: the rms of what symmetrising removed, over the pattern's."""
    auxiliary: SphericalWaves | None = None
    changes: tuple[float, ...] = ()
    """Of the probe's coefficients in each round of the iteration after the first."""


def is_cuts(scan: Scan) -> bool:
    """Whether the samples lie in at most the two principal planes and the two between them."""
    planes = np.rint(np.degrees(scan.points[:, 1]) * 10) % 1800
    return is_on_sphere(scan) and len(np.unique(planes)) <= 4


def symmetric_scan(cuts: Scan, roll: float = 0.0) -> tuple[Scan, float]:
    """The whole sphere f₁ cos φ θ̂ − f₂ sin φ φ̂ (5.6) of a round probe, and the asymmetry of its cuts.

    Least squares at each θ takes E- and H-plane cuts or the 45° cut alike, and averages their two sides (5.66).
    Each plane is scaled to 1 on the axis, so the two need not share a reference.
    """
    theta, phi, values = folded(cuts.points, cuts.values[0])
    _, first, ring = np.unique(np.rint(theta / (2 * ROUNDING)), return_index=True, return_inverse=True)
    shape = np.column_stack([np.cos(phi - roll), -np.sin(phi - roll)])
    shape = np.where(np.isfinite(values) & (abs(shape) > 0.3), shape, 0)
    values = np.where(shape != 0, values, 0)
    sums, weights = np.zeros((len(first), 2), complex), np.zeros((len(first), 2))
    np.add.at(sums, ring, shape * values)
    np.add.at(weights, ring, shape**2)
    planes, both = sums / np.maximum(weights, 1e-9), weights.min(1) > 0
    if not both[0] or theta[first[0]] > ROUNDING or both.sum() < 5:
        raise InputError(
            "the cuts must give the co-polarisation in the E-plane (φ = 0°) and the H-plane (φ = 90°), or both "
            "polarisations at φ = 45°, at five or more shared values of θ that include 0°"
        )
    if np.any(abs(planes[0]) <= 0.1 * abs(planes).max(0)) or abs(planes[0]).min() < 0.03 * np.nanmax(abs(cuts.values)):
        raise InputError(
            "the cuts have no co-polar beam along +z; for a probe polarised along y, give a co-polarisation of 90°"
        )
    asymmetry = float(np.linalg.norm(values - shape * planes[ring]) / np.linalg.norm(values))
    around = np.arange(8) * np.pi / 4
    field = (planes / planes[0])[both, None] * np.column_stack([np.cos(around), -np.sin(around)])
    points = grid_points(theta[first[both]], around)
    return replace(cuts, points=points, values=field.reshape(1, -1, 2), radii=None), asymmetry


def unlike_a_probe(beam: Beam) -> Iterator[Caveat]:
    """Any antenna's scan gives a pattern, and as the probe the wrong one spoils every transform without a sign."""
    width = min(cut.width(power_db(0.5)) or np.inf for cut in beam.cuts)
    off_axis = power_db(beam.peak_power / intensity(beam.radiator.far_field(0.0, 0.0)))
    if width < NARROWEST_BEAM:
        seen = f"Its beam is only {np.degrees(width):.3g}° wide, like an array's or a large horn's"
    elif off_axis > 3:
        seen = f"Its peak lies off the axis, and is {off_axis:.1f} dB stronger than the axis"
    else:
        return
    yield Caveat(
        "unlike-a-probe",
        f"This pattern is unusual for a probe. {seen}. It belongs to the antenna that was scanned, not to the one "
        "that scanned it, so check that the probe was mounted as the antenna. If it was, use it only from so far away "
        "that the antenna under test lies inside its main beam.",
    )


def calibrate(scan: Scan, setup: Setup, roll: float = 0.0) -> Calibration:
    """From a whole pattern or cuts at one frequency. `roll` is where the co-polarisation lay, from x towards y."""
    if scan.geometry not in ("spherical", "far-field", "modes"):
        raise InputError(f"a probe is calibrated on a sphere, and {scan.name or 'this'} is a {scan.geometry} scan")
    asymmetry = None
    if is_cuts(scan):
        (scan, asymmetry), roll = symmetric_scan(scan, roll), 0.0
    radiator = to_radiator(scan, setup, as_waves=True)
    return Calibration(normalised(radiator.in_frame(Frame(axes=euler_rotation(roll, 0, 0)))), asymmetry)


def calibrate_pair(scan: Scan, interchanged: Scan, setup: Setup, roll: float = 0.0) -> Calibration:
    """Two unknown probes, each scanned by the other (Table 3.1).

    The set-up's probe, or else a Huygens source, is the first guess at the auxiliary one. Its polarisation on the axis
    must be right, since two antennas alone show only the product of their ratios.
    """
    if {scan.geometry, interchanged.geometry} != {"spherical"}:
        raise InputError("two probes are calibrated from two spherical near-field scans")
    found, changes = calibrate(scan, replace(setup, probe=setup.probe or "huygens"), roll), []
    for index in range(MOST_ROUNDS):
        advance("Calibrating", index / MOST_ROUNDS)
        auxiliary = calibrate(interchanged, Setup(probe=found.probe.to_scan()), roll).probe
        before = found.probe.coefficients
        found = calibrate(scan, replace(setup, probe=auxiliary.to_scan(), probe_roll=0.0), roll)
        after = found.probe.coefficients
        change = after - harmonics.resized(before, *harmonics.orders(after))
        changes.append(float(np.linalg.norm(change) / np.linalg.norm(after)))
        if changes[-1] < max(SETTLED, found.probe.noise):
            return replace(found, auxiliary=auxiliary, changes=tuple(changes))
    caveat = Caveat(
        "not-settled",
        f"After {MOST_ROUNDS} rounds the pattern still changes by {100 * changes[-1]:.2g} %. Measure farther apart.",
    )
    probe = replace(found.probe, caveats=(*found.probe.caveats, caveat))
    return Calibration(probe, found.asymmetry, auxiliary, tuple(changes))

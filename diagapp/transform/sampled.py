"""A far field that is not a whole θ/φ sphere: a few cuts, a cone, a front half, or a u-v or az/el grid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import tau
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array, amplitude_db, intensity, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, angles, direction, tangents, to_cartesian, to_tangential
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan, grid_points
from diagapp.transform.sampled_lattice import CHARTS, FEWEST, Lattice, bridged_intervals, filled, find_lattice, step_of
from diagapp.transform.sampled_quality import bandwidth_along, interpolation_error, sample_noise
from diagapp.transform.sampled_rings import PAD, Rings, round_the_pole
from diagapp.transform.setup import Setup
from diagapp.transform.sphere_grid import sphere_grid
from diagapp.transform.spherical import spherical_waves
from diagapp.waves.spherical import MAX_ORDER, SphericalWaves, order_for

_EDGE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class SampledPattern(Radiator):
    """Quintic splines through the Cartesian field on its own grid, and zero beyond the grid."""

    lattice: Lattice
    spline: Any
    limits: Array
    """(axis, 2): the coordinates between which the spline holds."""
    bandwidth: float
    widest: float

    @property
    def reach(self) -> float:
        return self.bandwidth / self.k

    @property
    def theta_max(self) -> float:
        return self.widest

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        places = np.stack(self.lattice.coordinates(direction(theta, phi)), -1)
        inside = ((places >= self.limits[:, 0]) & (places <= self.limits[:, 1])).all(-1)
        vectors = np.zeros((*inside.shape, 3), complex)
        vectors[inside] = self.spline(places[inside]).view(complex)
        return to_tangential(vectors, theta, phi)


def _spline(first: Array, second: Array, vectors: Array, degree: int = 5) -> Any:
    from scipy.interpolate import NdBSpline, make_interp_spline

    coefficients, knots, degrees = np.ascontiguousarray(vectors).view(float), [], []
    for axis, nodes in enumerate((first, second)):
        if len(nodes) == 1:
            nodes, coefficients = nodes + np.array([-1, 1]), np.repeat(coefficients, 2, axis)
        own = degree if len(nodes) > degree + 1 else 3 if len(nodes) >= FEWEST else 1
        fit = make_interp_spline(nodes, coefficients, own, axis=axis)
        coefficients = np.moveaxis(fit.c, 0, axis)
        knots.append(fit.t)
        degrees.append(own)
    return NdBSpline(tuple(knots), coefficients, tuple(degrees))


@dataclass(frozen=True, eq=False)
class _Coverage:
    """A direction is valid beside a sample, or inside a bridged cell whose corners are all samples."""

    lattice: Lattice
    known: Array
    rings: Rings | None
    slack: float
    """How far to either side of a lone cut its values hold."""

    def __call__(self, directions: Array) -> Array:
        lattice, (first, second) = self.lattice, self.lattice.coordinates(directions)
        rows, columns, known = lattice.first, lattice.second, self.known
        low, high, valid = self._between(rows, first, 1.0, bridged_intervals(rows))
        stretch = np.sin(first) if lattice.chart.kind == "polar" else 1.0
        if self.rings is None:
            left, right, across = self._between(columns, second, stretch, bridged_intervals(columns))
        else:
            columns = np.r_[columns[-1] - tau, columns, columns[0] + tau]
            known = np.pad(known, ((0, 0), (1, 1)), "wrap")
            left, right, across = self._between(columns, second, stretch, np.zeros(len(columns) - 1, bool))
            across |= self.rings.resolved[low] & self.rings.resolved[high]
            if len(rows) >= FEWEST and rows[0] <= step_of(rows) + _EDGE:  # the splines run through the pole
                valid |= first <= rows[0]
            if len(rows) >= FEWEST and rows[-1] >= np.pi - step_of(rows) - _EDGE:
                valid |= first >= rows[-1]
        return valid & across & known[low, left] & known[low, right] & known[high, left] & known[high, right]

    def _between(self, nodes: Array, at: Array, stretch: Any, bridged: Array) -> tuple[Array, Array, Array]:
        """The nodes that each place depends on, and whether it can be had from them."""
        high = np.searchsorted(nodes, at).clip(0, len(nodes) - 1)
        low = (high - 1).clip(0)
        nearest = np.where(abs(at - nodes[low]) < abs(at - nodes[high]), low, high)
        offset = abs(at - nodes[nearest]) * stretch
        within = np.append(bridged, False)[low] & (at >= nodes[0]) & (at <= nodes[-1]) & (offset > _EDGE)
        beside = offset <= (_EDGE if bridged.any() else self.slack)
        return np.where(within, low, nearest), np.where(within, high, nearest), within | beside


def _symmetric(points: Array, values: Array) -> tuple[Array, Array]:
    """Polar cuts whose samples lie differently on the two sides of the pole, moved along θ to lie alike."""
    theta, row = np.unique(points[:, 0].round(10), return_inverse=True)
    phi, column = np.unique(points[:, 1].round(10), return_inverse=True)
    if not (theta[0] < 0 < theta[-1] and FEWEST <= len(theta) == len(points) / len(phi)):
        return points, values
    step = step_of(theta)
    if abs((2 * theta / step + 0.5) % 1 - 0.5).max() < 1e-3 or not bridged_intervals(theta).all():
        return points, values
    grid = np.full((len(theta), len(phi), 2), np.nan, complex)
    grid[row, column] = values
    if np.isnan(grid).any():
        return points, values
    from scipy.interpolate import make_interp_spline

    even = step * np.arange(np.ceil(theta[0] / step), np.floor(theta[-1] / step) + 1)
    moved = make_interp_spline(theta, grid, 5 if len(theta) > 6 else 3)(even)
    return grid_points(even, phi), moved.reshape(-1, 2)


def _expanded(scan: Scan, lattice: Lattice, vectors: Array, setup: Setup) -> SphericalWaves | None:
    """A whole sphere of azimuth and elevation is a θ/φ sphere about another axis, so it expands exactly."""
    if lattice.chart.kind != "polar" or lattice.chart is CHARTS[0]:
        return None
    axes, points = lattice.chart.axes, grid_points(lattice.first, lattice.second)
    values = to_tangential(vectors.reshape(-1, 3) @ axes, *points.T)
    grid = sphere_grid(points, values)
    if grid is None or not grid.whole_rings:
        return None
    turned = replace(setup, antenna_centre=tuple(np.array(setup.antenna_centre) @ axes))
    return spherical_waves(replace(scan, points=points, values=values[None]), turned, None).in_frame(Frame(axes=axes.T))


def _survey(pattern: SampledPattern, towards: Array) -> tuple[float, float]:
    """The share of the sphere that is valid, and the directivity if nothing were radiated elsewhere."""
    rows = int(np.clip(3 * pattern.bandwidth * pattern.widest / np.pi, 90, 400))
    columns = int(np.clip(3 * pattern.bandwidth * np.sin(min(pattern.widest, np.pi / 2)), 181, 601))
    edges = np.linspace(0, pattern.widest, rows + 1)
    theta, phi = (edges[1:] + edges[:-1]) / 2, (np.arange(columns) + 0.3) * tau / columns
    areas = -np.diff(np.cos(edges))[:, None] * pattern.valid(theta[:, None], phi) / (2 * columns)
    mean = np.sum(intensity(pattern.far_grid(theta, phi)) * areas)
    square = grid_points(*[np.linspace(-2, 2, 41) / pattern.bandwidth] * 2)
    near = angles(towards + square @ tangents(*angles(towards)))
    peak = np.max(intensity(pattern.far_field(*near)) * pattern.valid(*near))
    return float(areas.sum()), float(power_db(peak / max(mean, 1e-300)))


def _caveats(lattice: Lattice, rings: Rings | None, error: float, lost: int) -> Iterator[Caveat]:
    if lost:
        yield Caveat("missing-samples", f"{lost} samples of the pattern are lost; the cells round them are not valid.")
    if error > 0.03:
        yield Caveat(
            "undersampled",
            f"The pattern is noisy, or changes too fast for its grid: between samples it may be wrong by "
            f"{amplitude_db(error):.0f} dB of the peak. Unless that is noise, export it at half the step or less.",
        )
    if rings and rings.assumes_symmetry:
        yield Caveat(
            "assumed-symmetry",
            f"The {len(lattice.second)} half cuts agree with a body of revolution (m = ±1), so the pattern between "
            "them was filled in as one.",
        )


def sampled_pattern(scan: Scan, setup: Setup) -> Radiator:
    """The antenna whose far field a one-frequency scan samples. Only where the samples resolve it is it valid."""
    points, values = _symmetric(scan.points, scan.values[0])
    directions, vectors = direction(*points.T), np.ascontiguousarray(to_cartesian(values, *points.T))
    levels = np.nan_to_num(intensity(vectors))
    lattice = find_lattice(directions, vectors) if levels.any() else None
    if lattice is None or max(lattice.known.shape) < FEWEST:
        raise InputError(
            f"{scan.name or 'the far field'} needs at least {FEWEST} samples along a cut, or a grid of θ and φ, "
            "azimuth and elevation, or u and v"
        )
    whole, known, lost = filled(lattice), lattice.known, int(np.isnan(values).any(-1).sum())
    if not lost and (waves := _expanded(scan, lattice, whole, setup)):
        return waves
    rings = round_the_pole(lattice, whole)
    first, second, whole = (
        (rings.first, rings.second, rings.vectors) if rings else (lattice.first, lattice.second, whole)
    )
    steps = [step_of(axis) for axis in (lattice.first, lattice.second) if len(axis) >= FEWEST]
    if lattice.chart.kind == "uv":  # towards the horizon the field is not smooth in u and v
        known = known & (np.hypot(lattice.first[:, None], lattice.second) <= 1 - 2 * max(steps))
    sine = np.sin(lattice.first).max() if lattice.chart.kind == "polar" else 1.0
    slack = min(steps[0] * (sine if len(lattice.first) < FEWEST else 1) / 50, np.radians(0.05))
    across = bandwidth_along(second, whole.swapaxes(0, 1)) / sine if not rings or len(first) < FEWEST else 0.0
    bandwidth = max(bandwidth_along(first, whole), across, 3.0)
    if rings:  # the bandwidth needed each cut on both sides of the pole, but the splines need only its start
        start = max(int(np.searchsorted(first, 0)) - PAD, 0)
        first, whole = first[start:], whole[start:]
    theta, spline = angles(directions)[0], _spline(first, second, whole)
    coverage = _Coverage(lattice, known, rings, slack)
    margin = slack * (len(lattice.first) < FEWEST) if lattice.chart is CHARTS[0] else max(steps)
    pattern = SampledPattern(
        frequency=scan.frequency,
        coverage=coverage,
        strongest_sample=directions[levels.argmax()],
        lattice=lattice,
        spline=spline,
        limits=np.array([axis[[0, -1]] for axis in (first, second)]) + np.array([-slack, slack]) / [[1], [sine]],
        bandwidth=bandwidth,
        widest=float(min(theta.max() + margin, np.pi)),
    )
    error = interpolation_error(lattice, spline, _spline(first, second, whole, 3), known)
    caveats = tuple(_caveats(lattice, rings, error / np.sqrt(levels.max()), lost))
    # A tenth of the worst error between samples is a typical one.
    pattern = replace(pattern, noise=max(sample_noise(lattice, known), error / 10))
    share, directivity = _survey(pattern, directions[levels.argmax()])
    if share > 1 - 1e-9 and known.all():
        return _complete(replace(pattern, coverage=None, caveats=caveats), setup)
    is_area = len(lattice.first) >= FEWEST and (rings.resolved.all() if rings else len(lattice.second) >= FEWEST)
    span = np.degrees([0.0 if coverage(np.array([0.0, 0, 1])) else theta.min(), theta.max()])
    where = f"{100 * share:.3g} % of the sphere" if is_area else "only its cuts"
    message = (
        f"The pattern covers {where}, with θ from {span[0]:.4g}° to {span[1]:.4g}°. It is valid only there, and gives "
        "no directivity or aperture field to rely on. Export the whole sphere for those."
    )
    is_belt = is_area and rings and lattice.chart is CHARTS[0]
    figures: dict[str, Any] = {"valid_theta_deg": span.tolist() if is_belt else None}
    if is_area:
        figures["directivity_of_covered_part_dbi"] = directivity
    return replace(pattern, caveats=(*caveats, Caveat("truncated", message)), figures=figures)


def _complete(pattern: SampledPattern, setup: Setup) -> Radiator:
    figures = {"valid_theta_deg": [0.0, 180.0]}
    if order_for(pattern.bandwidth, 8) > MAX_ORDER:
        return replace(pattern, figures=figures)
    waves = SphericalWaves.of(pattern, setup.order)
    return replace(waves, figures=figures | {"order": waves.order})

"""What samples on a sphere must obey at the poles. Points are (θ, φ), and values (point, 2) are θ and φ components."""

import numpy as np

from diagapp.model.arrays import Array, intensity
from diagapp.model.geometry import direction, to_cartesian
from diagapp.model.scan import as_grid
from diagapp.transform.sphere_grid import SphereGrid, sphere_grid
from diagapp.waves import harmonics

_TINY = 1e-6
_TOP_M = 4
"""A harmonic exp(jmφ) leaves the pole as θ^(|m| − 1), so only the lowest can be rough there."""


def near_poles(theta: Array) -> Array:
    """The indices of the samples on the three rings that lie nearest to the poles."""
    turns = theta / np.pi
    away = abs(turns - np.rint(turns))
    limit = -1.0
    for _ in range(3):
        limit = away.min(where=away > limit, initial=1) + 1e-4
    return np.flatnonzero(away <= limit)


def disagreement(points: Array, values: Array) -> float:
    """Among samples that share a direction, the power of their differences as a share of their own."""
    known = np.isfinite(values).all(-1) & np.isfinite(points).all(-1)
    keys = np.round(direction(*points[known].T) @ [1.0, np.e, np.pi**2], 9)
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    vectors = to_cartesian(values[known], *points[known].T)
    means = np.zeros((len(sizes), 3), complex)
    np.add.at(means, group, vectors / sizes[group, None])
    total = intensity(vectors[sizes[group] > 1]).sum()
    return float(intensity(vectors - means[group]).sum() / total) if total else 0.0


def looks_folded(points: Array, values: Array) -> bool:
    """Whether cuts through a pole are far smoother once the components at negative θ are reversed."""
    theta = (points[:, 0] + np.pi) % (2 * np.pi) - np.pi
    if not (theta < -_TINY).any() or not np.isfinite(points).all():
        return False
    steps = np.unique(np.round(abs(theta[abs(theta) > _TINY]), 6))[:2]
    if len(steps) < 2:
        return False
    rings = [np.flatnonzero(abs(theta - angle) < 2 * _TINY) for angle in (-steps[1], -steps[0], 0, *steps)]
    nodes = np.array([angle for angle, ring in zip((-steps[1], -steps[0], 0, *steps), rings, strict=True) if len(ring)])
    rings = [ring for ring in rings if len(ring)]
    phis = [np.round(points[ring, 1], 6) for ring in rings]
    shared = set.intersection(*map(set, phis))
    if len(nodes) < 4 or not shared:
        return False
    places = [dict(zip(own.tolist(), ring, strict=True)) for own, ring in zip(phis, rings, strict=True)]
    cuts = np.nan_to_num(values[[[place[phi] for phi in shared] for place in places]]).reshape(len(nodes), -1)
    inner, outer = (np.sum(abs(cuts[abs(nodes) == step]) ** 2) for step in steps)
    if outer > (steps[1] / steps[0]) ** 3 * inner:
        return False  # in a null that is flatter than a cone, θ³ cannot be told from |θ|³
    parabola = np.vander(nodes / steps[1], 3)
    misfit = np.eye(len(nodes)) - parabola @ np.linalg.pinv(parabola)

    def roughness(negative: Array) -> float:
        return float(np.sum(abs(misfit @ (cuts * np.where(negative, -1, 1)[:, None])) ** 2))

    # Noise is as rough one way as the other, so it needs many cuts or a wide margin to tell.
    margin = 10 if len(shared) > 3 else 100
    return margin * min(roughness(nodes < 0), roughness(nodes <= 0)) < roughness(nodes < -np.inf)


def looks_mirrored(points: Array, values: Array) -> bool:
    """Whether the mode spectrum falls far faster once the sign of one channel is turned.

    That exchanges the two hands of polarisation, as swapping the channels does. For each m one hand leaves a pole as
    θ^(|m| − 1) and the other as θ^(|m| + 1), so the exchange leaves a cusp even where the pole is a null. Noise, a
    ragged edge or coarse steps are as rough one way as the other.
    """
    grid = _low_harmonics(points, values)
    if grid is None or not (rings := grid.whole_rings) or len(grid.theta) < 10:
        return False
    order, tails = len(grid.theta) - 2, []
    for sign in (1, -1):
        power = abs(harmonics.analyse(grid.values * [1, sign], order, grid.top_m, rings)) ** 2
        tails.append(np.cumsum(power.sum((0, 1))[::-1])[::-1])
    total = tails[0][0]
    given, turned = (tail[_TOP_M:-2] + 1e-14 * total for tail in tails)  # the last few orders are too few to average
    return bool(((given > 10 * turned) & (turned < 1e-3 * total)).any() and (3 * given > turned).all())


def _low_harmonics(points: Array, values: Array) -> SphereGrid | None:
    """The field with |m| ≤ 4 alone, on a few meridians. A sphere that stops short is faded out and padded."""
    grid = _in_order(points, values) or sphere_grid(points, values)
    if grid is None or grid.top_m < 2:
        return None
    m = np.arange(-min(_TOP_M, grid.top_m), min(_TOP_M, grid.top_m) + 1)
    series = np.exp(-2j * np.pi * np.outer(m, np.arange(grid.phi_count)) / grid.phi_count) @ grid.values
    field, theta = np.fft.ifft(np.fft.ifftshift(series, 1), axis=1) * (len(m) / grid.phi_count), grid.theta
    thinned = grid.values[:, :: 1 + grid.phi_count // 16]
    if not np.isfinite(field).all() or intensity(field).mean() < 0.1 * intensity(thinned).mean():
        return None
    if 0 < (lacking := int((np.pi - theta[-1]) / grid.step + 1e-3)) < 3 * len(theta):
        fade = np.cos(np.pi / 2 * (theta / (theta[-1] + grid.step)) ** 2) ** 4
        field = np.pad(field * fade[:, None, None], ((0, lacking), (0, 0), (0, 0)))
        theta = np.r_[theta, theta[-1] + grid.step * np.arange(1, lacking + 1)]
    return SphereGrid(theta, 0.0, field, 1.0)


def _in_order(points: Array, values: Array) -> SphereGrid | None:
    """The usual grid, which needs no sorting: θ rising from the north pole, and one turn of φ."""
    if (lines := as_grid(points, values)) is None:
        return None
    theta, phi, grid = lines
    count = len(phi) - int(abs(phi[-1] - phi[0] - 2 * np.pi) < _TINY)
    if count < 5 or abs(phi - phi[0] - np.arange(len(phi)) * 2 * np.pi / count).max() > _TINY:
        return None
    is_even = theta[-1] > theta[0] and np.ptp(np.diff(theta)) < 1e-9
    return SphereGrid(theta, phi[0], grid[:, :count], 1.0) if is_even and 0 <= theta[0] < theta[-1] < 3.1416 else None

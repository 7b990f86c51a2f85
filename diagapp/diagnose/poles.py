"""What samples on a sphere must obey at the poles. Points are (θ, φ), and values (point, 2) are θ and φ components."""

import numpy as np

from diagapp.model.arrays import Array, intensity
from diagapp.model.geometry import direction, to_cartesian

_TINY = 1e-6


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

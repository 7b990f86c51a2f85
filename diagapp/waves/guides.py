"""The modes of hollow rectangular and circular waveguides, across a centred aperture."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import jn_zeros, jnp_zeros, jv, roots_legendre

from diagapp.model.arrays import Array

_HIGHEST = 9


@dataclass(frozen=True, eq=False)
class GuideModes:
    """Modes in rising order of cut-off. A circular mode with m above 0 comes twice, turned, under one name."""

    names: tuple[str, ...]
    points: Array
    """(point, 2): quadrature nodes."""
    areas: Array
    fields: Array
    """(point, 2, mode): Ex and Ey, with ∫|e|² = 1."""


Candidate = tuple[float, str, Array]
"""A cut-off wavenumber, a name and the field at each point."""


def _lowest(candidates: list[Candidate], points: Array, areas: Array, k: float, count: int) -> GuideModes:
    """The first `count` names that propagate, with any that share the last one's cut-off."""
    candidates = sorted(candidates, key=lambda mode: (round(mode[0] / k, 9), mode[1]))
    cutoffs = list({name: cutoff for cutoff, name, _ in candidates}.values())
    limit = max(min(k, cutoffs[min(count, len(cutoffs)) - 1]), cutoffs[0]) * (1 + 1e-9)
    names, fields = zip(*((name, field) for cutoff, name, field in candidates if cutoff <= limit), strict=True)
    stacked = np.stack(fields, -1)
    return GuideModes(names, points, areas, stacked / np.sqrt(np.einsum("p,pcm->m", areas, stacked**2)))


def _gauss(length: float, k: float) -> tuple[Array, Array]:
    nodes, weights = roots_legendre(int(0.45 * k * length) + 2 * _HIGHEST)
    return nodes * length / 2, weights * length / 2


def _standing(index: int, position: Array, length: float) -> tuple[Array, Array]:
    """The wave that vanishes at both walls, as cos for an odd index and sin for an even one, and its slope's shape."""
    phase = index * np.pi * position / length + np.pi / 2 * (index % 2)
    return np.sin(phase), np.cos(phase)


def rectangular_modes(width: float, height: float, k: float, count: int) -> GuideModes:
    """TE10 is ŷ cos(πx/a), TE20 is ŷ sin(2πx/a) and TE01 is x̂ cos(πy/b), with a the width along x."""
    (x, dx), (y, dy) = _gauss(width, k), _gauss(height, k)
    x, y = (axis.ravel() for axis in np.meshgrid(x, y, indexing="ij"))
    candidates = []
    for m, n in list(np.ndindex(_HIGHEST + 1, _HIGHEST + 1))[1:]:
        (sx, cx), (sy, cy) = _standing(m, x, width), _standing(n, y, height)
        kx, ky = m * np.pi / width, n * np.pi / height
        te = np.column_stack([-ky * cx * sy, kx * sx * cy]) * (1 if m else -1)
        candidates.append((np.hypot(kx, ky), f"TE{m}{n}", te))
        if m and n:
            candidates.append((np.hypot(kx, ky), f"TM{m}{n}", np.column_stack([kx * cx * sy, ky * sx * cy])))
    return _lowest(candidates, np.column_stack([x, y]), np.outer(dx, dy).ravel(), k, count)


def circular_modes(diameter: float, k: float, count: int) -> GuideModes:
    """On the axis TE11 and TM11 point along +x̂, or turned, +ŷ. Near it TM01 points outwards and TE01 along +φ̂."""
    radius, spokes = diameter / 2, 2 * int(0.45 * k * diameter) + 4 * _HIGHEST
    rho, weights = _gauss(radius, k)
    rho, angle = rho + radius / 2, np.arange(spokes) * 2 * np.pi / spokes
    outward, around = np.column_stack([np.cos(angle), np.sin(angle)]), np.column_stack([-np.sin(angle), np.cos(angle)])
    candidates = []
    for m in range(_HIGHEST + 1):
        for family, roots in (("TE", jnp_zeros(m, 4)), ("TM", jn_zeros(m, 4))):
            for n, root in enumerate(roots, 1):
                below, above = (jv(m + shift, root * rho / radius)[:, None, None] for shift in (-1, 1))
                radial, turning = (below + above, below - above)[:: 1 if family == "TE" else -1]
                for lag in (0, np.pi / 2) if m else (np.pi / 2 * (family == "TE"),):
                    phase = (m * angle - lag)[:, None]
                    field = radial * np.cos(phase) * outward - turning * np.sin(phase) * around
                    candidates.append((root / radius, f"{family}{m}{n}", field.reshape(-1, 2) * (1 if m else -1)))
    areas = np.repeat(rho * weights * 2 * np.pi / spokes, spokes)
    return _lowest(candidates, (rho[:, None, None] * outward).reshape(-1, 2), areas, k, count)

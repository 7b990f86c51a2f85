"""E and H of very many dipoles at very many points, by a one-level fast multipole method.

Space is cut into cubes. Neighbours act directly, and all others through plane waves:

    E(r) = −jk/4π ∮ F(ŝ) T(ŝ·D̂) exp(−jk ŝ·(r − c)) dΩ,     T = Σ (−j)^l (2l+1) h_l(kD) P_l

where F is a source cube's far field about its centre, c the centre of the point's cube, and D the way between them.
"""

from dataclasses import replace

import numpy as np
from scipy.special import roots_legendre

from diagapp.model.arrays import Array, unique_rows
from diagapp.model.geometry import direction
from diagapp.model.progress import part, steps
from diagapp.model.units import ETA
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.translation import hankel

DIRECT_PAIRS = 4_000_000
_CUBES = 9


def _cubes(points: Array, low: Array, side: float) -> tuple[Array, list[Array]]:
    """The whole-number place of each cube that holds points, and which points those are."""
    cells = ((points - low) / side).astype(int)
    first, index = unique_rows(cells)
    places = cells[first]
    return places, np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])


def _translations(offsets: Array, size: float, order: int, towards: Array) -> Array:
    """T by (offset, direction), for offsets in cubes whose side is `size`/k. It is zero between neighbours."""
    table, degrees = np.zeros((len(offsets), len(towards)), np.complex64), np.arange(order + 1)
    squares, angle = np.sum(offsets**2, 1), np.linspace(0, np.pi, 200 * order)
    legendre = np.polynomial.legendre.legvander(np.cos(angle), order)
    for square in steps(np.unique(squares[abs(offsets).max(1) > 1]), "Summing near fields"):
        rows = (squares == square) & (abs(offsets).max(1) > 1)
        series = (-1j) ** (degrees % 4) * (2 * degrees + 1) * hankel(order, size * np.sqrt(square))
        between = np.arccos(np.clip(offsets[rows] @ towards.T / np.sqrt(square), -1, 1))
        table[rows] = np.interp(between, angle, legendre @ series)
    return table


def near_fields(dipoles: Dipoles, points: Array, direct_pairs: int = DIRECT_PAIRS) -> tuple[Array, Array]:
    """E and H at points shaped (point, 3), to about −60 dB."""
    if len(points) * len(dipoles.positions) <= direct_pairs:
        return dipoles.e_field(points), dipoles.h_field(points)
    k, everything = dipoles.k, np.vstack([points, dipoles.positions])
    low, side = everything.min(0), max(np.ptp(everything, axis=0).max() * 1.0001 / _CUBES, dipoles.wavelength)
    order = int(np.sqrt(3) * k * side + 1.5 * (k * side) ** (1 / 3))
    nodes, weights = roots_legendre(order + 1)
    towards = direction(np.arccos(nodes)[:, None], np.arange(2 * order + 2) * np.pi / (order + 1)).reshape(-1, 3)
    weights = np.repeat(weights, 2 * order + 2) * np.pi / (order + 1)
    (from_cubes, sources), (to_cubes, targets) = (_cubes(each, low, side) for each in (dipoles.positions, points))
    between = (to_cubes[:, None] - from_cubes).reshape(-1, 3)
    first, which = unique_rows(between)
    offsets = between[first]
    table, which = _translations(offsets, k * side, order, towards), which.reshape(len(to_cubes), -1)

    def some(index: Array) -> Dipoles:
        chosen = {name: getattr(dipoles, name)[index] for name in ("positions", "electric", "magnetic")}
        return replace(dipoles, **chosen)

    def waves(at: Array, place: Array) -> Array:
        phase = (k * towards @ (at - low - side * (place + 0.5)).T).astype(np.float32)
        return np.cos(phase) + 1j * np.sin(phase)

    patterns = np.empty((len(towards), len(sources), 3), np.complex64)
    for cube in steps(range(len(sources)), "Summing near fields"):
        own = some(sources[cube])
        sums = waves(own.positions, from_cubes[cube]) @ np.hstack([ETA * own.electric, own.magnetic])
        patterns[:, cube] = np.cross(sums[:, 3:] + np.cross(towards, sums[:, :3]), towards)
    e, h = np.empty((2, *points.shape), complex)
    for cube, index in enumerate(targets):
        with part("Summing near fields", cube, len(targets)):
            arriving = (np.ascontiguousarray(table[which[cube]].T)[:, None] @ patterns)[:, 0]
            arriving = arriving * (weights * -((k / (4 * np.pi)) ** 2))[:, None]
            leaving = waves(points[index], to_cubes[cube]).conj().T
            e[index], h[index] = leaving @ arriving, leaving @ np.cross(towards, arriving) / ETA
            if close := [sources[each] for each in np.flatnonzero(abs(offsets[which[cube]]).max(1) <= 1)]:
                near = some(np.concatenate(close))
                e[index] += near.e_field(points[index])
                h[index] += near.h_field(points[index])
    return e, h

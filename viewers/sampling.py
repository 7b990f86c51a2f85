"""Thinning large inputs, and reading a pattern between its samples. Angles are in degrees."""

from __future__ import annotations

import numpy as np

from viewers.pictures import Array, Layer, Modes, Pattern
from viewers.scales import real


def thin(values: Array, most: int) -> Array:
    """Rising indices of about `most` samples at most: both ends, and the highest, the lowest and a gap of each run."""
    count = len(values)
    if count <= most:
        return np.arange(count)
    run = -(-2 * count // most)
    runs = np.pad(values, (0, -count % run), mode="edge").reshape(-1, run)
    gaps = np.isnan(runs)
    starts = run * np.arange(len(runs))
    kept = [
        starts + np.where(gaps, -np.inf, runs).argmax(1),
        starts + np.where(gaps, np.inf, runs).argmin(1),
        (starts + gaps.argmax(1))[gaps.any(1)],
    ]
    return np.unique(np.minimum(np.concatenate([[0, count - 1], *kept]), count - 1))


def thin_grid(values: Array, most: int) -> tuple[Array, Array]:
    """The rows and columns to keep: evenly spread, with all those round the peak, where a narrow beam lies."""
    peak = np.unravel_index(np.nan_to_num(values, nan=-np.inf).argmax(), values.shape)
    kept = []
    for count, centre in zip(values.shape, peak, strict=True):
        even = np.linspace(0, count - 1, min(count, most)).round().astype(int)
        kept.append(np.union1d(even, np.clip(centre + np.arange(-most // 6, most // 6), 0, count - 1)))
    return kept[0], kept[1]


def pooled(values: Array, most: int, kind: str) -> Array:
    """An image of at most `most` pixels a side, each the strongest of its block so that no hot spot is lost."""
    for axis, count in enumerate(values.shape):
        if count > most:
            starts = np.arange(most) * count // most
            if kind == "phase":
                values = values.take(starts, axis)
                continue
            high, low = np.fmax.reduceat(values, starts, axis), np.fmin.reduceat(values, starts, axis)
            values = np.where(-low > high, low, high) if kind == "signed" else high
    return values


def existing(modes: Modes) -> Array:
    """The levels, with NaN where |m| > n if that part holds only padding."""
    level, beyond = np.asarray(modes.level, float), np.abs(modes.m) > modes.n[:, None]
    return np.where(beyond, np.nan, level) if len(np.unique(level[beyond])) <= 1 else level


def direction(theta: Array | float, phi: Array | float) -> Array:
    theta, phi = np.radians(theta), np.radians(phi)
    return np.stack(np.broadcast_arrays(np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)), -1)


def angles(vector: Array) -> tuple[Array, Array]:
    x, y, z = np.moveaxis(vector, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x)) % 360


def peak_of(pattern: Pattern) -> tuple[float, float]:
    if pattern.peak is not None:
        return pattern.peak
    level = np.nan_to_num(real(pattern.layers[0]), nan=-np.inf)
    row, column = np.unravel_index(level.argmax(), level.shape)
    return float(pattern.theta[row]), float(pattern.phi[column])


def beam_radius(pattern: Pattern) -> float:
    """How far from the peak the pattern still comes within 3 dB of it."""
    level = np.nan_to_num(real(pattern.layers[0]), nan=-np.inf)
    rows, columns = np.nonzero(level >= level.max() - 3)
    cosine = direction(pattern.theta[rows], pattern.phi[columns]) @ direction(*peak_of(pattern))
    step = np.diff(pattern.theta).min(initial=180.0)
    return float(max(np.degrees(np.arccos(np.clip(cosine.min(), -1, 1))), step))


def is_closed(pattern: Pattern) -> bool:
    """Whether φ goes all the way round."""
    phi = pattern.phi
    return len(phi) > 1 and bool(phi[0] + 360 - phi[-1] < 1.5 * (phi[1] - phi[0]))


def _stencil(count: int, grid: Array, wanted: Array, width: int, closed: bool) -> list[tuple[Array, Array]]:
    """Indices and Lagrange weights of the `width` samples round each place. Outside the grid the weights are NaN."""
    if closed:
        grid = np.concatenate([grid - 360, grid, grid + 360])
    width = min(width, len(grid))
    place = np.nan_to_num(np.interp(wanted, grid, np.arange(len(grid))))
    first = np.clip(place.astype(int) - (width - 1) // 2, 0, len(grid) - width)
    exact = np.abs(place - place.round()) < 1e-6  # on a sample, a neighbour that is not valid must not spoil it
    inside = np.where((wanted >= grid[0] - 1e-6) & (wanted <= grid[-1] + 1e-6), 1.0, np.nan)
    stencil = []
    for own in range(width):
        weight = inside
        for other in set(range(width)) - {own}:
            weight = weight * (wanted - grid[first + other]) / (grid[first + own] - grid[first + other])
        stencil.append((np.where(exact, place.round().astype(int), first + own) % count, weight))
    return stencil


def sample(pattern: Pattern, layer: Layer, theta: Array, phi: Array) -> Array:
    """A layer that `shown` gave, in any directions. Levels blend as amplitudes, and phases across their wrap."""
    phi = (phi - pattern.phi[0] + 1e-9) % 360 + pattern.phi[0] - 1e-9

    def blend(values: Array, width: int) -> Array:
        rows = _stencil(len(pattern.theta), pattern.theta, theta, width, False)
        columns = _stencil(len(pattern.phi), pattern.phi, phi, width, is_closed(pattern))
        return np.asarray(sum(down * along * values[row, column] for row, down in rows for column, along in columns))

    if layer.kind == "phase":
        return np.angle(blend(np.exp(1j * np.radians(layer.values)), 2), deg=True)
    if layer.kind != "level":
        return blend(np.clip(layer.values, -1e300, 1e300), 2)
    # Straight lines would flatten a lobe. A cubic may undershoot in a null, and gives NaN beside a gap.
    amplitude = 10 ** (layer.values / 20)
    straight, cubic = blend(amplitude, 2), blend(amplitude, 4)
    return 20 * np.log10(np.maximum(np.where(np.isnan(cubic), straight, np.maximum(cubic, straight / 2)), 1e-20))

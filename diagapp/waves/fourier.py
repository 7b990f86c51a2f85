"""Fourier sums on even grids and at arbitrary frequencies, on ducc0."""

import ducc0
import numpy as np
from scipy.special import erf

from diagapp.model.arrays import Array
from diagapp.waves.harmonics import ALL_CORES


def threads_for(size: int) -> int:
    """Waking threads costs more than a small transform does."""
    return ALL_CORES if size > 20_000 else 1


def fft2(values: Array, inverse: bool = False, axes: tuple[int, ...] = (0, 1)) -> Array:
    """As numpy's fft and ifft, over these axes."""
    values = values if np.iscomplexobj(values) else values + 0j
    # ducc0 holds the interpreter while it makes room for its own output.
    return ducc0.fft.c2c(values, axes, not inverse, 2 * inverse, np.empty_like(values, order="C"), nthreads=ALL_CORES)


def fast_size(size: float) -> int:
    return int(ducc0.fft.good_size(int(np.ceil(size))))


def series_at(series: Array, angles: Array) -> Array:
    """Σ series[b, i, …] exp(j (i − size // 2) angles[p, 0] + …), shaped (b, p), for angles shaped (p, dimension)."""
    if not len(angles):
        return np.zeros((len(series), 0), complex)
    coordinates, threads = np.ascontiguousarray(angles, float), threads_for(series[0].size + len(angles))
    return ducc0.nufft.u2nu(grid=series, coord=coordinates, forward=False, epsilon=1e-10, nthreads=threads)


def smooth_step(x: Array, low: float, high: float) -> Array:
    """0 below `low` and 1 above `high`, to 1e-8. Its spectrum dies within 64/(high − low)."""
    return (1 + erf(8 * ((x - low) / (high - low) - 0.5))) / 2

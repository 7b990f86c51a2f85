"""A Fourier series in θ and φ, each over a full turn, at the points of a scan."""

from __future__ import annotations

from math import tau

import ducc0
import numpy as np

from diagapp.model.arrays import Array
from diagapp.waves.fourier import threads_for


class Torus:
    """Σ series[channel, l + N, m + M] exp(jlθ + jmφ) at `points`, and its adjoint.

    With `lattice`, the points lie on that many even steps round each turn from the first point, and an FFT reaches
    them. Other points take a non-uniform FFT of this `accuracy`.
    """

    def __init__(self, points: Array, order: int, m_max: int, lattice: tuple[int, int] | None, accuracy: float) -> None:
        self.shape, self.count, self.lattice = (2 * order + 1, 2 * m_max + 1), len(points), lattice
        self.threads = threads_for(self.shape[0] * self.shape[1] + len(points))
        if lattice is None:
            self.plan = ducc0.nufft.plan(
                nu2u=False,
                coord=np.ascontiguousarray(points % tau),
                grid_shape=self.shape,
                epsilon=accuracy,
                nthreads=self.threads,
            )
            return
        first, second = np.arange(-order, order + 1)[:, None], np.arange(-m_max, m_max + 1)
        self.shift = np.exp(1j * first * points[0, 0]) * np.exp(1j * second * points[0, 1])
        self.terms = (first % lattice[0] * lattice[1] + second % lattice[1]).ravel()
        row, column = (np.rint((points - points[0]) * lattice / tau).astype(int) % lattice).T
        self.cells = row * lattice[1] + column

    def _fft(self, flat: Array, forward: bool) -> Array:
        grid = flat.reshape(self.lattice or ())
        return ducc0.fft.c2c(grid, forward=forward, out=grid, nthreads=self.threads).ravel()

    def forward(self, series: Array) -> Array:
        """(channel, point)."""
        values = np.empty((len(series), self.count), complex)
        for terms, out in zip(series, values, strict=True):
            if self.lattice is None:
                self.plan.u2nu(grid=terms, forward=False, out=out)
            else:
                grid = np.zeros(self.lattice[0] * self.lattice[1], complex)
                grid[self.terms] = (terms * self.shift).ravel()
                self._fft(grid, False).take(self.cells, out=out)
        return values

    def adjoint(self, values: Array) -> Array:
        series = np.empty((len(values), *self.shape), complex)
        for samples, out in zip(values, series, strict=True):
            if self.lattice is None:
                self.plan.nu2u(points=np.ascontiguousarray(samples, complex), forward=True, out=out)
            else:
                grid = np.zeros(self.lattice[0] * self.lattice[1], complex)
                np.add.at(grid, self.cells, samples)
                np.multiply(self._fft(grid, True)[self.terms].reshape(self.shape), self.shift.conj(), out=out)
        return series

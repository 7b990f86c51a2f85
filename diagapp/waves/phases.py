"""Sums of plane waves between points and directions, by non-uniform FFT. No matrix is ever formed."""

import ducc0
import numpy as np

from diagapp.model.arrays import Array
from diagapp.waves.fourier import threads_for


class Phases:
    """The matrix exp(j wave_vector·position) and its adjoint. Both act on the first axis of an array."""

    def __init__(self, positions: Array, wave_vectors: Array, accuracy: float = 1e-7) -> None:
        # An axis along which the points do not spread is only a phase, and is left out of the transform.
        spread = np.ptp(positions, axis=0) * abs(wave_vectors).max()
        used = spread > accuracy
        used[np.argmax(spread)] = True
        self._common = np.exp(1j * (wave_vectors[:, ~used] @ positions[0, ~used]))
        self._plan = ducc0.nufft.experimental.plan3(
            coord_in=np.ascontiguousarray(positions[:, used], float),
            coord_out=np.ascontiguousarray(wave_vectors[:, used], float),
            epsilon=accuracy,
            nthreads=threads_for(len(positions) + len(wave_vectors)),
        )

    def radiate(self, weights: Array) -> Array:
        """Σ over the points, for each direction."""
        rows = np.ascontiguousarray(weights.reshape(len(weights), -1).T, complex)
        sums = self._plan.exec(forward=False, points_in=rows) * self._common
        return sums.T.reshape(-1, *weights.shape[1:])

    def focus(self, waves: Array) -> Array:
        """Σ over the directions with the phases reversed, for each point."""
        rows = np.ascontiguousarray(waves.reshape(len(waves), -1).T * self._common.conj(), complex)
        return self._plan.exec_adjoint(forward=False, points_in=rows).T.reshape(-1, *waves.shape[1:])


def focus_on_grid(wave_vectors: Array, waves: Array, step: float, count: int) -> Array:
    """Σ waves · exp(−j wave_vector·r) on a square or cube about the origin, with an odd `count` of points a side."""
    out = np.empty((count,) * wave_vectors.shape[1], complex)
    ducc0.nufft.nu2u(
        points=np.ascontiguousarray(waves, complex),
        coord=np.ascontiguousarray(wave_vectors * step),
        forward=True,
        epsilon=1e-4,
        nthreads=threads_for(out.size),
        out=out,
    )
    return out

"""The permittivity of a sphere or cylinder, from the waves that fall on it and those that leave it."""

from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.progress import steps
from diagapp.transform.stepwise.inference import Posterior
from diagapp.transform.stepwise.layout import Layout

MOST = 150.0
_LOSS_TANGENTS = np.array([0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.5, 3])
_CLOSE_FIT = 0.02
"""A sphere that gives the scattered waves to within this share is accepted, however low the noise."""


@dataclass(frozen=True)
class Permittivity:
    value: complex
    sigma: float
    """Of the real part, and of the imaginary part."""

    @property
    def loss_tangent(self) -> float:
        return max(-self.value.imag / self.value.real, 0.0)

    def contradicts(self, given: complex) -> bool:
        return abs(given - self.value) > max(5 * self.sigma, 0.01 * abs(given))


def _starts(cost: Array, grid: Array) -> Array:
    """The lowest few valleys along the real part. A body's resonances give it many."""
    along = np.pad(cost.min(1), 1, constant_values=np.inf)
    valleys = np.flatnonzero((along[1:-1] <= along[:-2]) & (along[1:-1] < along[2:]))
    valleys = valleys[np.argsort(along[valleys + 1])[:5]]
    return grid[valleys, cost[valleys].argmin(1)]


def estimated_permittivity(layout: Layout, free: Posterior) -> Permittivity | None:
    """From a fit that left the body free. None unless just one homogeneous body that fills its region explains it.

    The Mie series (4.12) must turn the falling waves into the scattered ones, to within their joint error.
    """
    from scipy.linalg import solve_triangular
    from scipy.optimize import least_squares

    assert layout.body
    space, radius, order, split = layout.space, layout.body.radius, layout.body_order, layout.split
    falling, falling_error = layout.lighting @ free.mean[:split], layout.lighting @ free.spread[:split]
    leaving, leaving_error = free.mean[split:], free.spread[split:]
    size = np.linalg.norm(leaving_error, axis=1)
    used = np.argsort(-abs(leaving) / size)[:100]
    if not np.any(abs(leaving) > 4 * size):
        return None

    def unexplained(value: Array | complex) -> Array:
        return (leaving - space.scattering(order, radius, value) * falling)[..., used]

    def refined(start: complex) -> tuple[float, Permittivity]:
        for _ in range(2):  # the weights depend a little on the answer
            error = (leaving_error - space.scattering(order, radius, start)[:, None] * falling_error)[used]
            root = np.asarray(np.linalg.qr(error.conj().T, "r")).conj().T

            def weighted(pair: Array, root: Array = root) -> Array:
                return solve_triangular(root, unexplained(complex(*pair)), lower=True).view(float) * np.sqrt(2)

            bounds = ([0.5, -10 * MOST], [2 * MOST, MOST])
            fit = least_squares(weighted, [start.real, start.imag], bounds=bounds, max_nfev=30)
            start = complex(*fit.x)
        excess = max(fit.cost / len(used), 1.0)
        return fit.cost, Permittivity(start, float(np.sqrt(excess) / max(np.linalg.norm(fit.jac[:, 0]), 1e-300)))

    count = int(np.clip(120 * space.k * radius, 120, 1500))
    grid = np.linspace(1, np.sqrt(MOST), count)[:, None] ** 2 * (1 - 1j * _LOSS_TANGENTS)
    rough = np.sum(abs(unexplained(grid) / np.hypot(size[used], 0.03 * abs(leaving).max())) ** 2, -1)
    fits = sorted(map(refined, steps(_starts(rough, grid), "Estimating the permittivity")), key=lambda fit: fit[0])
    cost, best = fits[0]
    explains = cost < 2 * len(used) or np.linalg.norm(unexplained(best.value)) < _CLOSE_FIT * np.linalg.norm(leaving)
    rivals = [other for more, other in fits if more < cost + 5 and best.contradicts(other.value)]
    passive = best.value.imag < 5 * best.sigma + 0.01 * best.value.real
    return best if explains and passive and not rivals and best.sigma < 0.25 * abs(best.value) else None

"""A distant source is often one plane wave and little else, and a fit that allows for this needs far fewer samples."""

import numpy as np

from diagapp.model.arrays import Array
from diagapp.transform.stepwise.inference import Inversion, System
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.spaces import circle_axes, in_plane

LEADS = (5.0, 50.0, 500.0, 1e4, 1e6)
"""How many times the plane wave may outweigh the rest."""
MOST_LEFT = 0.15
"""The share of the samples' rms that one plane wave may leave. Past it, the source is near, or there are several."""
BUNDLE = np.linspace(-1.5, 1.5, 7)
"""The directions of the wave's neighbours, in radians times kρ."""
CONVINCING = 6.0
"""The gain in log evidence that pays for having searched for the wave's direction and lead."""


def _waves(layout: Layout, phi: Array) -> Array:
    """The coefficients j⁻ⁿ exp(−jnφ) of waves travelling towards φ (3.31), shaped (φ, unknown, polarisation)."""
    return (circle_axes(phi) @ layout.space.patterns(layout.order, in_plane(phi))).conj().mT


def _direction(layout: Layout, matrix: Array, values: Array) -> tuple[float, float]:
    """That of the plane wave which explains the samples best, from ever finer grids; and the share that it leaves."""
    best, step = 0.0, np.pi / (2 * layout.order + 2)
    offsets = np.arange(4 * layout.order + 4)
    while step > 1e-3 / layout.order:
        seen = matrix @ _waves(layout, phi := best + step * offsets)
        left = np.linalg.norm(values - (seen @ (np.linalg.pinv(seen) @ values)[..., None])[..., 0], axis=1)
        best, step, offsets = float(phi[left.argmin()]), step / 16, np.arange(-16, 17)
    return best, float(left.min() / np.linalg.norm(values))


def led_by_plane_wave(layout: Layout, system: System, noise: float) -> Inversion:
    """Waves from every side alike or, if the samples clearly favour it, one plane wave far above such waves.

    Its close neighbours are fitted too, so that the predicted errors allow for a wrong direction or a curved front.
    """
    prior = layout.prior()
    plain = Inversion(system, prior)
    if layout.body and layout.permittivity is None:
        return plain
    prior = np.diag(prior) if prior.ndim == 1 else prior
    phi, left = _direction(layout, system.triangle[:, :-1] @ prior, system.triangle[:, -1])
    if left > MOST_LEFT:
        return plain
    waves = np.hstack(list(_waves(layout, phi + BUNDLE / max(layout.space.k * layout.antenna.radius, 1))))
    leading = prior @ waves / np.linalg.norm(waves, axis=1).max()
    trials = [Inversion(system, np.hstack([lead * leading, prior])) for lead in LEADS]
    evidence = np.array([trial.solve(noise).evidence for trial in trials])
    best = int(evidence.argmax())
    return trials[best] if evidence[best] > plain.solve(noise).evidence + CONVINCING else plain

"""Regularised least squares in which the data choose the regularisation, and which knows its own error.

The unknowns are x = prior · z, where z is white with an unknown level, and the samples carry white noise. Both levels
are those under which the samples are most probable (the evidence; MacKay, "Bayesian interpolation", 1992).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.progress import advance
from diagapp.transform.noise import white

SKETCH = 96
_DAMPINGS = np.logspace(-31, 2, 331)
_PLAUSIBLE = 2.0
"""Levels whose log evidence lies within this of the best cannot be told from it."""


@dataclass(frozen=True, eq=False)
class Posterior:
    mean: Array
    spread: Array
    """The covariance of the error is spread · spreadᴴ."""
    noise: float
    """The rms of a sample that the errors allow for."""
    level: float = 1.0
    """The rms of z."""
    evidence: float = 0.0
    spare: float = np.inf
    """How many samples the unknowns left over, from which to tell the noise."""

    @cached_property
    def sketch(self) -> Array:
        """A few random errors with the same covariance, to within half a decibel."""
        columns = self.spread.shape[1]
        return self.spread if columns <= SKETCH else self.spread @ white((columns, SKETCH)) / np.sqrt(SKETCH)


@dataclass(frozen=True, eq=False)
class System:
    """Equations of any number, reduced to a triangle whose last column is the right-hand side."""

    triangle: Array
    rows: int

    @classmethod
    def of(cls, blocks: Iterable[tuple[Array, Array]]) -> System:
        kept: list[Array] = []
        rows = 0
        for matrix, values in blocks:
            kept = [np.asarray(np.linalg.qr(np.vstack([*kept, np.column_stack([matrix, values])]), "r"))]
            rows += len(values)
        return cls(kept[0], rows)


class Inversion:
    """A system under a prior, decomposed once. The prior is a matrix, or a vector for a diagonal one."""

    def __init__(self, system: System, prior: Array) -> None:
        matrix, values = system.triangle[:, :-1], system.triangle[:, -1]
        advance("Solving", 0)
        left, self.gains, right = np.linalg.svd(matrix * prior if prior.ndim == 1 else matrix @ prior)
        self.directions = prior[:, None] * right.conj().T if prior.ndim == 1 else prior @ right.conj().T
        self.seen, unexplained = np.split(left.conj().T @ values, [len(self.gains)])
        self.rows, self.rest = system.rows, float(np.sum(abs(unexplained) ** 2))

    def spread(self, level: float, noise: float) -> Array:
        gains = np.pad(self.gains, (0, self.directions.shape[1] - len(self.gains)))
        return self.directions * (level * noise / np.hypot(level * gains, noise))

    def solve(self, noise: float = 0.0) -> Posterior:
        """A stated `noise` is used unless the samples show more. Without one, errors allow for all they could hide."""
        damping = _DAMPINGS * self.gains[0] ** 2
        variance = self.gains**2 + damping[:, None]
        misfit = np.sum(abs(self.seen) ** 2 / variance, 1) + self.rest / damping
        volume = np.log(variance).sum(1) + (self.rows - len(self.gains)) * np.log(damping)

        def evidence_at(power: Array) -> Array:
            return -misfit / power - volume - self.rows * np.log(power)

        power = misfit / self.rows
        evidence = evidence_at(power)
        best, cautious = evidence.argmax(), np.flatnonzero(evidence > evidence.max() - _PLAUSIBLE)[-1]
        if noise:
            stated = evidence_at(noise**2 / damping)
            if noise**2 > power[best] * damping[best] or stated.max() > evidence[best] - 2 * _PLAUSIBLE:
                power, evidence, best, cautious = noise**2 / damping, stated, stated.argmax(), stated.argmax()
        level, allowed = float(np.sqrt(power[[best, cautious]].max())), float(np.sqrt((power * damping)[cautious]))
        return Posterior(
            self.directions[:, : len(self.gains)] @ (self.gains / variance[best] * self.seen),
            self.spread(level, allowed),
            allowed,
            level,
            float(evidence[best]),
            self.rows - float(np.sum(self.gains**2 / variance[best])),
        )

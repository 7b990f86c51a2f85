"""A linear fit in which most unknowns stay near zero and a few may be anything.

An array at half a wavelength hides a fifth of its excitations in the invisible region, so least squares alone smears
a dead element over its neighbours. Here each unknown has a Gaussian prior: narrow while it looks ordinary, and wide
once it stands out. One prior at a time is changed, by a rank-one update of the posterior.
"""

from __future__ import annotations

import numpy as np

from diagapp.diagnose.hermitian import invert, subtract_product
from diagapp.diagnose.noise import COMPLEX_MEDIAN
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.progress import advance

_BATCH = 64


class Posterior:
    """Of x, from the normal equations `gram` x = `projection` in units of the noise, and prior `variances`.

    Only the lower triangle of `gram` is read, and it is overwritten.
    """

    def __init__(self, gram: Array, projection: Array, variances: Array) -> None:
        self.variances = variances.copy()
        self.alone = 1 / np.maximum(gram.diagonal().real, 1e-6 / variances)
        """The variance of each unknown if all the others were known."""
        gram[np.diag_indices(len(gram))] += 1 / variances
        try:
            invert(gram, "Solving for the elements")
        except np.linalg.LinAlgError:
            message = "the elements cannot be told apart in this pattern: check the layout and its units"
            raise InputError(message) from None
        self.mean: Array = gram @ projection
        self.spread: Array = gram.diagonal().real.copy()
        # The covariance is the first less Σ gain · column columnᴴ. Those leave it in batches, which is quicker.
        self._covariance, self._columns, self._gains = gram, np.empty((len(gram), 0), complex), np.empty(0)

    def unbiased(self) -> tuple[Array, Array]:
        """Each unknown's estimate and variance with its own prior lifted, while the others keep theirs."""
        seen = np.maximum(1 - self.spread / self.variances, 1e-9)
        return self.mean / seen, self.spread / seen

    def about_mean(self, weights: Array) -> tuple[Array, Array]:
        """As `unbiased`, with Σ weights*·x taken as known: a gain common to all is no error of any one."""
        shared = self._covariance @ weights - self._columns @ (self._gains * (weights @ self._columns.conj()))
        spread = np.maximum(
            self.spread - abs(shared) ** 2 / np.vdot(weights, shared).real, 0.5 * np.minimum(self.alone, self.spread)
        )
        pull = self.variances * weights
        seen = np.maximum(1 - spread / (self.variances - abs(pull) ** 2 / np.vdot(weights, pull).real), 1e-9)
        return self.mean / seen, spread / seen

    def set_prior(self, index: int, variance: float) -> None:
        if len(self._gains) == _BATCH:
            subtract_product(self._covariance, self._columns * self._gains, self._columns)
            self._columns, self._gains = self._columns[:, :0], self._gains[:0]
        column = self._covariance[:, index] - self._columns @ (self._gains * self._columns[index].conj())
        change = 1 / variance - 1 / self.variances[index]
        gain = change / (1 + change * column[index].real)
        self.mean = self.mean - gain * self.mean[index] * column
        self.spread = self.spread - gain * abs(column) ** 2
        self._columns, self._gains = np.column_stack([self._columns, column]), np.append(self._gains, gain)
        self.variances[index] = variance

    def held(self, ordinary: Array, scale: Array, level: float) -> Array:
        """Unknowns that are plainly large, though in a cluster so wide that none is resolved from the rest."""
        size = abs(self.mean) ** 2
        return (size > level * (self.alone + ordinary)) & (size > 0.01 * scale**2) & (size > 1.5 * self.spread)

    def sort(self, free: Array, ordinary: Array, scale: Array, level: float) -> Array:
        """Free the unknowns whose power stands `level` above the `ordinary` variance, and pin the rest again."""
        free = free.copy()
        while (~free).sum() > len(free) / 2:
            estimate, variance = self.unbiased()
            score = np.where(free, 0, abs(estimate) ** 2 / (variance + ordinary))
            best = int(score.argmax())
            # While the ordinary variance is still too small, everything would stand out.
            if score[best] < level * max(1, np.median(score[~free]) / COMPLEX_MEDIAN):
                break
            advance("Finding faults", free.mean())
            free[best] = True
            self.set_prior(best, 2 * abs(estimate[best]) ** 2)
        while True:
            estimate, variance = self.unbiased()
            loose = free & ~self.held(ordinary, scale, level)
            score = np.where(loose, abs(estimate) ** 2 / (variance + ordinary), np.inf)
            worst = int(score.argmin())
            if score[worst] > 0.8 * level:
                return free
            advance("Finding faults", free.mean())
            free[worst] = False
            self.set_prior(worst, ordinary[worst])

"""The transmission formula (Hansen 3.10) between two antennas whose far fields are known, at any distance.

With one on the z axis of the other, the translation theorem reduces the double sum over their modes to

    reaction = Σ (−j)^l (2l+1) h_l(kd) ∮ F₁(u)·F₂(−u) P_l(cos θ) dΩ / η,

whose integrals do not depend on d. Reflections between the two antennas are left out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from diagapp.model.arrays import Array
from diagapp.model.units import ETA
from diagapp.waves import harmonics
from diagapp.waves.spherical import SphericalWaves
from diagapp.waves.translation import hankel


@dataclass(frozen=True, eq=False)
class Reaction:
    k: float
    moments: Array
    """The terms of the sum, without h_l."""

    @classmethod
    def of(cls, first: SphericalWaves, second: SphericalWaves) -> Reaction:
        """Both about their own centres, and in axes whose z runs from the first centre to the second."""
        top = first.order + second.order
        cosine, weights = roots_legendre(top + 1)
        theta = np.arccos(cosine)
        # Towards −u, θ̂ is the same vector and φ̂ is reversed.
        product = harmonics.on_rings(first.coefficients, theta, top + 2)
        product *= harmonics.on_rings(second.coefficients, np.pi - theta, top + 2, np.pi)
        rings = 2 * np.pi * weights * (product[..., 0] - product[..., 1]).mean(1)
        degree = np.arange(top + 1)
        integrals = rings @ np.polynomial.legendre.legvander(cosine, top)
        return cls(first.k, (-1j) ** (degree % 4) * (2 * degree + 1) * integrals / ETA)

    def at(self, distance: float) -> tuple[complex, float]:
        """∫ (E₁·J₂ − H₁·M₂) in volt-amperes, and the size of the terms that had to be left out.

        Past l = kd the terms fall only until the noise of the patterns takes over, so the sum stops at its smallest.
        """
        terms = self.moments * hankel(len(self.moments) - 1, self.k * distance)
        first = int(self.k * distance)
        if first >= len(terms) - 1:
            return complex(terms.sum()), 0.0
        following = np.append(abs(terms[1:]) + np.append(abs(terms[2:]), abs(terms[-1])), np.inf)
        last = first + int(np.argmin(following[first:]))
        if last >= len(terms) - 3:  # still falling where the modes end
            return complex(terms.sum()), 0.0
        return complex(terms[: last + 1].sum()), float(following[last])

    def far_limit(self, distance: Array) -> Array:
        """The reaction by the far fields alone, as in Friis's formula (3.71)."""
        degree, x = np.arange(len(self.moments)), self.k * distance
        return self.moments @ 1j ** ((degree + 1) % 4) * np.exp(-1j * x) / x

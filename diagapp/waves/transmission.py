"""The transmission formula (Hansen 4.40) as a fast linear operator, for any probe at any points, with its adjoint.

The sum over n for each ±μ is a Legendre transform of spin μ. It is made on even rings and continued round the full turn
of θ with the parity of m − μ (4.72), which leaves a Fourier series in θ and φ. Samples are never folded over a pole:
there the probe is upside down, and its even orders change sign against its odd ones.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import ducc0
import numpy as np
from numpy.polynomial import chebyshev

from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.waves import harmonics
from diagapp.waves.fourier import threads_for
from diagapp.waves.torus import Torus

ACCURACY = 1e-10


@dataclass(frozen=True, eq=False)
class Responses:
    """What each port receives of each wave: Σ terms[t] · factors[t, point], where the radius varies between points."""

    terms: Array
    """(term, port, s, μ, n), for s = TE, TM. One port alone serves both channels, turned by χ = 0 and 90°."""
    factors: Array | None = None

    @classmethod
    def of(cls, *ports: Array) -> Responses:
        """From responses by helicity, as `translation` gives them."""
        mu_max = max(port.shape[1] for port in ports) // 2
        padded = [np.pad(port, ((0, 0), (mu_max - port.shape[1] // 2,) * 2, (0, 0))) for port in ports]
        return cls(np.einsum("hs,phun->psun", harmonics.TO_HELICITY, padded)[None])

    @classmethod
    def at_radii(cls, at: Callable[[float], Responses], radii: Array, k: float) -> Responses:
        """Without its factor exp(−jkr)/r a response is a polynomial in 1/r, of which a few Chebyshev terms suffice."""
        middle, half = (1 / radii.min() + 1 / radii.max()) / 2, (1 / radii.min() - 1 / radii.max()) / 2
        if k * np.ptp(radii) < 1e-9:
            return at(1 / middle)

        def spreading(radius: Array) -> Array:
            return np.exp(-1j * k * (radius - 1 / middle)) / (radius * middle)

        for count in (5, 9, 17, 33, 65):
            nodes = chebyshev.chebpts1(count)
            samples = np.array([at(radius).terms[0] / spreading(radius) for radius in 1 / (middle + half * nodes)])
            terms = np.tensordot(np.linalg.inv(chebyshev.chebvander(nodes, count - 1)), samples, 1)
            size = abs(terms).max((1, 2, 3))[:, 1 : int(k * radii.min()) + 2]
            if np.all(size[-1] <= 1e-8 * size.max(0)):
                return cls(terms, chebyshev.chebvander((1 / radii - middle) / half, count - 1).T * spreading(radii))
        raise InputError(f"the radii run from {radii.min():.4g} m to {radii.max():.4g} m, too wide a range for one fit")

    def whitened(self) -> tuple[Responses, Array]:
        """Responses to mixtures of TE and TM that each give unit power on a sphere, and those as (n, s, mixture)."""
        first = self.terms[0]
        scale = np.maximum(abs(first).max((0, 1, 2)), 1e-200)
        gram = np.einsum("psun,ptun->nst", first.conj() / scale, first / scale)
        gram *= (8 * np.pi / len(first) / (2 * np.arange(len(scale)) + 1))[:, None, None]
        values, vectors = np.linalg.eigh(gram)
        values = np.maximum(values, 1e-12 * values[:, 1:] + 1e-30)
        mixtures = vectors / np.sqrt(values)[:, None] @ vectors.conj().swapaxes(1, 2) / scale[:, None, None]
        mixtures[0] = 0
        return replace(self, terms=np.einsum("qpsun,nst->qptun", self.terms, mixtures)), mixtures

    def pruned(self, power_by_n: Array, negligible: float) -> Responses:
        """Up to the order of `power_by_n`, without the terms and orders ±μ that would receive a negligible share."""
        terms = self.terms[..., : len(power_by_n)]
        power = np.sum(abs(terms) ** 2, 2) @ (power_by_n / (2 * np.arange(len(power_by_n)) + 1))
        kept = power + power[..., ::-1] >= negligible * power.sum()
        return replace(self, terms=terms * kept[:, :, None, :, None])


class _Port:
    """One response, as the Fourier series of its signals at χ = 0 and 90°.

    ducc0's transform of spin μ takes "gradient" and "curl" coefficients for m ≥ 0. Its first output is the half sum of
    the signals of +μ and −μ, and its second their half difference. Negative m follow from d(−m, −μ) = ±d(m, μ).
    """

    def __init__(self, response: Array, m_max: int) -> None:
        self.order, mu_max = harmonics.orders(response)
        self.m_max, self.rings = m_max, ducc0.fft.good_size(self.order + 1) + 1
        self.parity = (-1.0) ** np.arange(m_max + 1)
        self.layout = {
            "lmax": self.order,
            "mval": np.arange(m_max + 1, dtype=np.uintp),
            "mstart": np.arange(m_max + 1, dtype=np.uintp) * np.uintp(self.order + 1),
            "theta": np.linspace(0, np.pi, self.rings),
            "nthreads": threads_for(self.order * m_max),
        }
        response = response * np.sqrt(4 * np.pi / (2 * np.arange(self.order + 1) + 1))
        self.spins: list[tuple[int, int, Array]] = []
        for mu in range(min(mu_max, self.order) + 1):
            for side in (0, 1):
                plus, minus = response[:, mu_max + mu], (-1) ** mu * response[:, mu_max - mu]
                plus, minus = (minus, plus) if side else (plus, minus)
                mixing = -np.stack([plus + minus, 1j * (plus - minus)]) if mu else plus[None]
                if mixing.any():
                    self.spins.append((mu, side, mixing[:, :, None]))

    @staticmethod
    def _turned(mu: int, side: int) -> tuple[int, bool]:
        """Which output of spin μ the probe receives when turned by 90°, and whether with its sign changed."""
        return mu % 2, bool((mu // 2 + mu * side) % 2)

    def forward(self, coefficients: Array) -> Array:
        order, m_max, rings = self.order, self.m_max, self.rings
        sides = coefficients[:, m_max:], coefficients[:, m_max::-1] * self.parity[:, None]
        sums = np.zeros((2, 2, 2, rings, m_max + 1), complex)  # parity of μ, side, channel, θ, |m|
        for mu, side, mixing in self.spins:
            alm = mixing[:, 0] * sides[side][0] + mixing[:, 1] * sides[side][1]
            leg = ducc0.sht.alm2leg(alm=alm.reshape(len(alm), -1), spin=mu, **self.layout)
            (output, negated), (first, second) = self._turned(mu, side), sums[mu % 2, side]
            first += leg[0]
            (np.subtract if negated else np.add)(second, leg[output], out=second)
        turn = np.empty((2, 2 * rings - 2, 2 * m_max + 1), complex)
        for side, columns in ((1, turn[..., m_max::-1]), (0, turn[..., m_max:])):
            even, odd = sums[:, side]
            np.add(even, odd, out=columns[:, :rings])
            np.multiply((even - odd)[:, -2:0:-1], self.parity, out=columns[:, rings:])
        ducc0.fft.c2c(turn, axes=(1,), inorm=2, out=turn, nthreads=self.layout["nthreads"])
        return np.concatenate([turn[:, -order:], turn[:, : order + 1]], 1)

    def adjoint(self, series: Array) -> Array:
        order, m_max, rings = self.order, self.m_max, self.rings
        turn = np.zeros((2, 2 * rings - 2, 2 * m_max + 1), complex)
        turn[:, -order:], turn[:, : order + 1] = series[:, :order], series[:, order:]
        ducc0.fft.c2c(turn, axes=(1,), forward=False, inorm=2, out=turn, nthreads=self.layout["nthreads"])
        sums = np.empty((2, 2, 2, rings, m_max + 1), complex)
        for side, columns in ((1, turn[..., m_max::-1]), (0, turn[..., m_max:])):
            sums[:, side], beyond = columns[:, :rings], columns[:, rings:] * self.parity
            sums[0, side, :, -2:0:-1] += beyond
            sums[1, side, :, -2:0:-1] -= beyond
        sides = np.zeros((2, 2, m_max + 1, order + 1), complex)
        for mu, side, mixing in self.spins:
            (output, negated), (first, second) = self._turned(mu, side), sums[mu % 2, side]
            leg = np.zeros((len(mixing), rings, m_max + 1), complex)
            leg[0] = first
            (np.subtract if negated else np.add)(leg[output], second, out=leg[output])
            alm = np.zeros((len(mixing), m_max + 1, order + 1), complex)
            ducc0.sht.leg2alm(leg=leg, alm=alm.reshape(len(alm), -1), spin=mu, **self.layout)
            for factor, part in zip(mixing.conj(), alm, strict=True):
                sides[side] += factor * part
        return np.concatenate([(sides[1] * self.parity[:, None])[:, :0:-1], sides[0]], 1)


class Transmission:
    """Coefficients shaped (s, m + M, n), to the signals shaped (channel, point) at θ, φ = `points`."""

    def __init__(
        self,
        responses: Responses,
        m_max: int,
        points: Array,
        lattice: tuple[int, int] | None = None,
        accuracy: float = ACCURACY,
    ) -> None:
        order = responses.terms.shape[-1] - 1
        self.shape = (2, 2 * min(m_max, order) + 1, order + 1)
        self.torus = Torus(points, order, min(m_max, order), lattice, accuracy)
        factors = [1.0] if responses.factors is None else responses.factors
        self.terms = [
            ([_Port(port, min(m_max, order)) for port in term], factor)
            for term, factor in zip(responses.terms, factors, strict=True)
            if term.any()
        ]

    def forward(self, coefficients: Array) -> Array:
        signals = np.zeros((2, self.torus.count), complex)
        for ports, factor in self.terms:
            series = ports[0].forward(coefficients)
            if len(ports) == 2:
                series[1] = ports[1].forward(coefficients)[1]
            signals += factor * self.torus.forward(series)
        return signals

    def adjoint(self, signals: Array) -> Array:
        coefficients = np.zeros(self.shape, complex)
        for ports, factor in self.terms:
            series = self.torus.adjoint(signals * np.conj(factor))
            for port, own in zip(ports, np.eye(2)[..., None, None], strict=False):
                coefficients += port.adjoint(series * own if len(ports) == 2 else series)
        return coefficients

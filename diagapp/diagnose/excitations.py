"""Each element's drive, and the pattern that the elements share, from an array's far field.

    F(r̂) = g(r̂) Σ aᵢ exp(jk r̂·rᵢ)

g is a few spherical waves, or a given pattern times one constant. Gauss–Newton steps fit g and a together, and g is
eliminated from the normal equations, so that what is not known about it counts in the uncertainty of each aᵢ.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.hermitian import subtract_product
from diagapp.diagnose.layout import Layout
from diagapp.diagnose.noise import COMPLEX_MEDIAN, alarm_level, excess_variance
from diagapp.diagnose.outliers import Posterior
from diagapp.diagnose.sky import Sky
from diagapp.model.arrays import Array, intensity, squared_norm
from diagapp.model.errors import InputError
from diagapp.model.progress import part, steps
from diagapp.model.radiator import Radiator
from diagapp.waves import harmonics
from diagapp.waves.spherical import SphericalWaves
from diagapp.waves.sums import ElementArray, Sum

MOST_ROUNDS = 40
MOST_ORDER = 20
_MOST_BASIS = 60_000_000
"""Modes times directions."""


@dataclass(frozen=True, eq=False)
class Excitations:
    layout: Layout
    offset: Array
    """Of the whole array from its layout."""
    measured: Radiator
    element: Radiator
    gain: complex
    """Of the element's pattern, for a drive of 1."""
    drives: Array
    """Each element's own estimate, with no pull towards its intended drive."""
    variances: Array
    likeliest: Array
    """The drives that best explain the pattern together. Errors that the noise could explain are left out of them."""
    clustered: Array
    """Elements that are plainly wrong as a group."""
    blur: float
    """The correlation between the patterns of typical neighbours: at 1 they cannot be told apart."""
    misfit: float
    """The share of the pattern's energy that the model leaves unexplained."""
    noise_share: float
    settled: bool

    def with_intended(self, which: Array) -> Radiator:
        """The measured pattern, as it would be with these elements driven as intended."""
        change = np.where(which, self.layout.drives - self.likeliest, 0)
        at = self.layout.positions + self.offset
        repair = ElementArray(frequency=self.measured.frequency, element=self.element, positions=at, drives=change)
        return Sum.of(self.measured, repair, self.gain)


def _modes(order: int) -> Array:
    """(mode, 3): s, m and n, in rising n."""
    return np.array([(s, m, n) for n in range(1, order + 1) for m in range(-n, n + 1) for s in (0, 1)])


def _as_waves(frequency: float, weights: Array, modes: Array) -> SphericalWaves:
    (s, m, n), order = modes.T, modes[:, 2].max()
    coefficients = np.zeros((2, 2 * order + 1, order + 1), complex)
    coefficients[s, m + order, n] = weights
    return SphericalWaves(frequency=frequency, coefficients=coefficients)


def _basis(sky: Sky, order: int) -> Array:
    """The field of each mode, shaped (direction, component, mode)."""
    modes, ring, phi = _modes(order), np.nonzero(sky.valid)[0], sky.angles[1]
    if len(modes) * len(ring) > _MOST_BASIS:
        raise InputError("the elements are too large for their pattern to be fitted: give it, or a smaller size")
    basis = np.empty((len(ring), 2, len(modes)), complex)
    for index, mode in enumerate(modes):
        along_theta = harmonics.on_rings(_as_waves(1, np.ones(1), mode[None]).coefficients, sky.theta, 1)[ring, 0]
        basis[..., index] = along_theta * np.exp(1j * mode[1] * phi)[:, None]
    return basis


def _beside(positions: Array, gap: float) -> Array:
    """Empty places round the array, where all that an element would seem to radiate is error."""
    angle, centre = np.arange(240) * 2 * np.pi / 80, positions.mean(0)
    outward = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    edge = np.max((positions - centre) @ outward.T, 0)
    return centre + outward * (edge + gap * np.linspace(0.5, 1.3, len(angle)))[:, None]


class _Fit:
    """The model's present state. Fields are multiplied by the root of each direction's solid angle."""

    def __init__(self, radiator: Radiator, layout: Layout, element: Radiator | None, size: float) -> None:
        self.radiator, self.layout, self.given = radiator, layout, element
        extent = float(np.linalg.norm(layout.positions, axis=1).max()) + size
        self.sky = sky = replace(Sky.over([radiator] if element is None else [radiator, element], extent), soft=True)
        self.beside = sky.phases(_beside(layout.positions, size + radiator.wavelength))
        self.data, self.phases = sky.field(radiator) * sky.root, sky.phases(layout.positions, 1e-11)
        self.energy, self.drives = squared_norm(self.data), layout.drives
        if not self.energy:
            raise InputError("the far field is zero wherever it is valid")
        self.size = radiator.k * size / np.sqrt(2)
        self.order = 0 if element else min(int(self.size) + 3, MOST_ORDER)
        self.basis = (sky.field(element)[..., None] if element else _basis(sky, self.order)) * sky.root[..., None]
        # The first pattern is of the lowest order, since faults can swamp the side lobes that would shape it.
        self.weights = np.zeros(self.basis.shape[-1], complex)
        self.weights[:6], explained = self._explained(self.basis[..., :6], self.data, 1e-3)
        # Orders are let in one by one where the element's pattern could otherwise pose as part of the array.
        self.held_to = 1 if len(self.drives) <= 100 else MOST_ORDER
        if explained < 0.4 * self.energy:
            self._start_blind()

    def _start_blind(self) -> None:
        """For drives nothing like those intended: start from the simple pattern that focuses best on the elements."""
        from scipy.linalg import eigh

        basis = self.basis[..., :6]
        focused = self.phases.focus(np.einsum("dck,dc->dk", basis, self.data.conj()).conj()).conj()
        norms = np.einsum("dck,dcl->kl", basis.conj(), basis)
        best = eigh(focused.conj().T @ focused, norms + 1e-2 * norms.diagonal().mean() * np.eye(len(norms)))[1][:, -1]
        turn = np.exp(1j * np.angle(np.vdot(self.drives, (focused @ best).conj())))
        self.weights[:6] = best * turn * np.sqrt(self.energy / np.sum(abs(self.drives) ** 2))
        self.held_to = 1

    def _shaped(self, basis: Array) -> Array:
        """Each basis pattern times the present array factor, as a column."""
        return (basis * self.phases.radiate(self.drives)[:, None, None]).reshape(-1, basis.shape[-1])

    def _explained(self, basis: Array, field: Array, ridge: float) -> tuple[Array, float]:
        """The weights of the basis that best give this field, and the energy that they account for."""
        columns = self._shaped(basis)
        normal, projection = columns.conj().T @ columns, field.ravel() @ columns.conj()
        weights = np.linalg.solve(normal + ridge * normal.diagonal().real.mean() * np.eye(len(normal)), projection)
        return weights, float(np.vdot(weights, projection).real)

    @property
    def pattern(self) -> Array:
        return self.basis @ self.weights

    def residual(self, drives: Array) -> Array:
        return self.data - self.pattern * self.phases.radiate(drives)[:, None]

    def noise(self, residual: Array) -> float:
        """The error energy in one degree of freedom: overall, beside the array, or on it in the other polarisation."""
        pattern, freedoms = self.pattern, self.sky.freedoms(self.radiator)
        spare = max(freedoms - len(self.drives) - len(self.weights), freedoms / 3)
        across = self.phases.focus(pattern[:, 0] * residual[:, 1] - pattern[:, 1] * residual[:, 0])
        beside = self.beside.focus(np.sum(pattern.conj() * residual, 1))
        local = max(np.mean(abs(across) ** 2), np.mean(abs(beside) ** 2)) / intensity(pattern).sum()
        return float(max(squared_norm(residual) / spare, local, 1e-8 * self.energy / len(self.drives)))

    def widen(self, residual: Array, noise: float) -> bool:
        """Give the element two more orders, if they explain much of what is left."""
        order, left = self.order + 2, squared_norm(residual)
        count = 2 * order * (order + 2)
        quiet = left < max(2 * self.sky.noise_energy(self.radiator), 1e-8 * self.energy)
        if self.given or quiet or order > MOST_ORDER or count * len(residual) > _MOST_BASIS:
            return False
        basis = _basis(self.sky, order) * self.sky.root[..., None]
        if self._explained(basis, residual, 1e-9)[1] < 0.2 * left + 2 * (count - len(self.weights)) * noise:
            return False
        self.order, self.size, self.basis = order, self.size + 2, basis
        self.weights = np.pad(self.weights, (0, count - len(self.weights)))
        return True

    def _gram(self, power: Array) -> Array:
        """The lower triangle of ∫|g|² exp(jk r̂·(rⱼ − rᵢ)) dΩ."""
        positions, count = self.layout.positions, len(self.drives)
        gram, width = np.zeros((count, count), complex, order="F"), max(1, 1_500_000 // count)
        for start in steps(range(0, count, width), "Correlating elements"):
            offsets = positions[start:, None] - positions[start : start + width]
            block = self.sky.phases(offsets.reshape(-1, 3), 1e-11).focus(power)
            gram[start:, start : start + width] = block.reshape(offsets.shape[:2])
        return gram

    def linearised(self, noise: float, variances: Array) -> tuple[Posterior, Array, Array]:
        """The posterior of the drives' errors x, and (w, W) such that w − W x are then the pattern's weights."""
        pattern, columns = self.pattern, self._shaped(self.basis)
        # A weak prior on each order, falling away past the element's size, keeps g tame where F says little.
        n = _modes(self.order)[:, 2] if self.order else np.zeros(1)
        ridge = noise * 4 * n**2 * 30 ** np.maximum(n - self.size - 1, 0) + self.energy * np.where(
            n > self.held_to, 1e3, 1e-12
        )
        ridge /= np.sum(abs(self.weights) ** 2)
        normal = columns.conj().T @ columns
        whiten = np.linalg.inv(np.linalg.cholesky(normal + np.diag(ridge)))
        inverse = whiten.conj().T @ whiten
        self.pattern_error = noise * inverse @ normal @ inverse
        rest = self.residual(self.layout.drives)
        own = whiten @ (rest.ravel() @ columns.conj() - ridge * self.weights)
        mixed = np.einsum("dc,dck->dk", pattern.conj(), columns.reshape(self.basis.shape))
        cross = self.phases.focus(mixed) @ whiten.conj().T
        gram = self._gram(intensity(pattern))
        subtract_product(gram, cross, cross)
        gram /= noise
        projection = (self.phases.focus(np.sum(pattern.conj() * rest, 1)) - cross @ own) / noise
        back = whiten.conj().T
        return Posterior(gram, projection, variances), self.weights + back @ own, back @ cross.conj().T

    def genuine(self) -> float:
        """The share of the pattern's energy that is not fitted noise. An element's error shows only through that."""
        flat = self.basis.reshape(-1, len(self.weights))
        spurious = np.trace(self.pattern_error @ (flat.conj().T @ flat)).real / intensity(self.pattern).sum()
        return float(max(1 - spurious, 0.2))

    def blur(self) -> float:
        offsets = self.layout.positions - self.layout.positions[self.layout.neighbours[1]]
        power = intensity(self.pattern)
        both = self.sky.phases(np.vstack([offsets, -offsets])).focus(power)
        return float(np.median(abs(both)) / power.sum())


def _displacement(radiator: Radiator, layout: Layout, element: Radiator | None) -> Array:
    """How far the whole array stands from its layout: zero, unless a move explains the pattern far better."""
    search = 3 * radiator.wavelength
    extent = float(np.linalg.norm(layout.positions, axis=1).max()) + search
    sky = Sky.over([radiator] if element is None else [radiator, element], extent)
    field, factor = sky.field(radiator), sky.phases(layout.positions).radiate(layout.drives)
    basis = sky.field(element)[..., None] if element else _basis(sky, 1)
    columns = (basis * (factor * np.sqrt(sky.weights))[:, None, None]).reshape(-1, basis.shape[-1])

    def unexplained(offset: Array) -> float:
        moved = (field * (np.sqrt(sky.weights) * np.exp(-1j * sky.k * sky.directions @ offset))[:, None]).ravel()
        return squared_norm(moved - columns @ np.linalg.lstsq(columns, moved)[0])

    waves = np.sum(field * basis[..., 0].conj(), 1, keepdims=True) if element else sky.cartesian(field)
    offset = sky.brightest_point(waves * factor.conj()[:, None], search)[0]
    # Dead elements at one edge move the apparent centre too, and small moves fit into the element's own pattern.
    if np.hypot(*offset[:2]) < 0.75 * layout.spacing:
        offset[:2] = 0
    return offset if unexplained(offset) < 0.6 * unexplained(np.zeros(3)) else np.zeros(3)


def find_excitations(
    radiator: Radiator, layout: Layout, element: Radiator | None = None, size: float | None = None
) -> Excitations:
    """`element` is the common pattern if it is known. Otherwise `size` is an element's width, or else the spacing."""
    offset = _displacement(radiator, layout, element)
    placed = replace(layout, positions=layout.positions + offset)
    fit = _Fit(radiator, placed, element, size or min(layout.spacing, 2 * radiator.wavelength))
    scale = np.maximum(abs(layout.drives), layout.least_drive)
    level, scatter, free = alarm_level(len(scale)), 0.1, np.zeros(len(scale), bool)
    # Each round solves for the drives, frees those that stand out, and measures the scatter of the rest and the noise
    # afresh. The element's pattern gains orders as those settle.
    noise, settled = fit.noise(fit.residual(fit.drives)), False
    for count in range(MOST_ROUNDS):
        with part("Fitting the elements", min(count, 7), 8):
            ordinary = scatter * scale**2
            wide = ordinary + 2 * abs(fit.drives - layout.drives) ** 2
            posterior, weights, response = fit.linearised(noise, np.where(free, wide, ordinary))
            before = (free, noise, scatter)
            if count:
                free = posterior.sort(free, ordinary, scale, level)
            else:  # all at once, since one at a time would leave holes in a wide cluster
                size2 = abs(posterior.mean / scale) ** 2
                free = size2 > level * np.quantile(size2, 0.4) / 0.51  # that quantile of unit noise is −ln 0.6
            fit.drives, fit.weights = layout.drives + posterior.mean, weights - response @ posterior.mean
            free = free | (abs(fit.drives) < 0.4 * scale) & (scale**2 > 4 * level * posterior.alone)
            estimate, variance = posterior.unbiased()
            if (~free).sum() >= 3:
                shape = scale**2 + np.maximum(variance - posterior.alone, 0) / scatter
                found = excess_variance(abs(estimate[~free]) ** 2, posterior.alone[~free], shape[~free], COMPLEX_MEDIAN)
                scatter = min(max(found, 0.1 * float(np.median(posterior.alone / scale**2))), 2.0)
            residual = fit.residual(fit.drives)
            noise = fit.noise(residual)
            steady = abs(np.log(noise / before[1])) < 0.2
            if fit.held_to < fit.order:
                fit.held_to += count > 0 and (steady or count % 3 == 0)
                continue
            fit.held_to = MOST_ORDER
            if count and steady and fit.widen(residual, noise):
                continue
            typical = np.median(posterior.alone / scale**2)
            steady &= abs(np.log((scatter + typical) / (before[2] + typical))) < 0.25
            if settled := bool(count and steady and (free != before[0]).sum() <= len(free) // 500):
                break
    estimate, variance = posterior.about_mean(layout.drives / posterior.variances)
    estimate, variance = estimate / (genuine := fit.genuine()), variance / genuine**2
    waves = element or _as_waves(radiator.frequency, fit.weights, _modes(fit.order))
    return Excitations(
        layout,
        offset,
        radiator,
        replace(waves, caveats=()),
        fit.weights[0] if element else 1.0,
        layout.drives + estimate,
        variance,
        fit.drives,
        free & posterior.held(ordinary, scale, level),
        fit.blur(),
        squared_norm(residual) / fit.energy,
        fit.sky.noise_energy(radiator) / fit.energy,
        settled,
    )

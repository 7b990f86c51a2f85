"""Weights that make an array of probes radiate a plane wave into a zone about the origin (Hansen, chapter 7)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import spherical_jn

from diagapp.metrology.quiet_zone import PlaneWave, spectrum_of
from diagapp.model.arrays import Array, unique_rows
from diagapp.model.errors import InputError
from diagapp.model.geometry import direction, tangents
from diagapp.model.progress import steps
from diagapp.model.scan import grid_points
from diagapp.model.units import ETA, wavenumber
from diagapp.waves import harmonics
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.translation import radial_factors

MOST_ELEMENTS = 6000
MOST_WEIGHTS = 2000
"""Independent ones. Their coupling is diagonalised, in a time that grows as the cube and cannot be cancelled."""
MOST_ENTRIES = 2e7
"""Standing waves times independent weights, in a least-squares design."""


@dataclass(frozen=True, eq=False)
class ProbeArray:
    """Elements of 1 A·m each, and the group whose weight each shares."""

    elements: Dipoles
    groups: Array

    def driven(self, weights: Array) -> Dipoles:
        """With a weight for each element."""
        elements, weights = self.elements, weights[:, None]
        return replace(elements, electric=elements.electric * weights, magnetic=elements.magnetic * weights)


def _check_count(count: float, most: int = MOST_ELEMENTS) -> None:
    if count > most:
        raise InputError(f"the array would have {count:,.0f} elements, past the limit of {most:,}: widen its spacing")


def _elements(frequency: float, positions: Array, along: Array, facing: Array, huygens: bool) -> Dipoles:
    electric = np.broadcast_to(along, positions.shape).astype(complex)
    magnetic = ETA * np.cross(facing, electric) * huygens
    return Dipoles(frequency=frequency, positions=positions, electric=electric, magnetic=magnetic)


def _on_plane(frequency: float, places: Array, distance: float, tilt: float, huygens: bool) -> Dipoles:
    positions = np.column_stack([places, np.full(len(places), distance)])
    return _elements(frequency, positions, np.array([np.cos(tilt), np.sin(tilt), 0]), np.array([0, 0, -1]), huygens)


def planar_array(
    frequency: float, distance: float, spacing: float, count: int, tilt: float, huygens: bool, symmetric: bool
) -> ProbeArray:
    """A square of `count` × `count` at z = distance. For a wave along its axis, mirror images can share a weight."""
    _check_count(count**2)
    index = grid_points(*[np.arange(count) - (count - 1) / 2] * 2)
    groups = unique_rows(abs(index) if symmetric else index)[1]
    return ProbeArray(_on_plane(frequency, spacing * index, distance, tilt, huygens), groups)


def ring_array(
    frequency: float, distance: float, spacing: float, count: int, tilt: float, huygens: bool, order: int
) -> ProbeArray:
    """Hald's uniform rings (7.126) at z = distance, each with the odd number of elements that (7.99) asks for."""
    _check_count(count)
    radii = spacing * np.arange(count)
    least = 4 / 3 * (order + 10) * radii / np.hypot(radii, distance) + 5
    counts = np.where(radii > 0, 2 * ((least + 1) // 2) + 1, 1).astype(int)
    _check_count(counts.sum())
    groups, angle = np.repeat(np.arange(count), counts), np.concatenate([np.arange(n) * 2 * np.pi / n for n in counts])
    places = radii[groups, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return ProbeArray(_on_plane(frequency, places, distance, tilt, huygens), groups)


def transformation_weights(
    frequency: float, distance: float, steps_per_half_turn: int, huygens: bool, wave: PlaneWave
) -> tuple[ProbeArray, Array]:
    """A spherical scan's θ and φ probes, and the weights with which its transform forms one far-field value (7.5)."""
    rings, count, order = steps_per_half_turn + 1, 2 * steps_per_half_turn, steps_per_half_turn - 1
    _check_count(2 * rings * count, 6 * MOST_ELEMENTS)
    k, radial = wavenumber(frequency), radial_factors(order, wavenumber(frequency), distance)
    response = radial + radial[::-1] * huygens
    cosine, areas = np.polynomial.legendre.leggauss(order + 1)
    nodes, scanned = np.arccos(cosine), np.linspace(0, np.pi, rings)
    smooth = harmonics.on_rings(wave.spectrum(order) / response.conj()[:, None], nodes, count).conj()
    # The transform interpolates each great circle by its Fourier series, and integrates that exactly. Transposed:
    near, far = (
        (2 * np.cos(np.add.outer(scanned, side * nodes)[..., None] * np.arange(order + 1)).sum(-1) - 1) * areas
        for side in (-1, 1)
    )
    weights = np.tensordot(near, smooth, 1) - np.tensordot(far, np.roll(smooth, count // 2, 1), 1)
    weights[[0, -1]] /= 2
    weights *= 2 * np.pi / count**2
    theta, phi = grid_points(scanned, np.arange(count) * 2 * np.pi / count).T
    outward = np.repeat(direction(theta, phi), 2, 0)
    elements = _elements(frequency, distance * outward, tangents(theta, phi).reshape(-1, 3), -outward, huygens)
    return ProbeArray(elements, np.arange(len(outward))), weights.ravel() * 4j * np.pi / (k * ETA)


def radiation_matrix(array: ProbeArray) -> Array:
    """R of (7.117): weights v of the groups radiate v*·R·v watts. The elements are alike, and lie in a plane."""
    elements, member = array.elements, np.eye(array.groups.max() + 1)[array.groups]
    moments = np.stack([elements.electric[0].real, elements.magnetic[0].real / ETA])
    matrix = np.zeros((member.shape[1],) * 2)
    for start in steps(range(0, len(member), 200), "Coupling the elements"):
        offset = elements.positions[start : start + 200, None] - elements.positions
        apart = np.linalg.norm(offset, axis=-1)
        along = np.sum((offset @ moments.T) ** 2, -1) / np.maximum(apart, 1e-100) ** 2
        x, strength = elements.k * apart, np.sum(moments**2)
        mutual = 2 / 3 * strength * np.sinc(x / np.pi) + spherical_jn(2, x) * (along - strength / 3)
        matrix += member[start : start + 200].T @ mutual @ member
    return ETA * elements.k**2 / (8 * np.pi) * matrix


@dataclass(frozen=True, eq=False)
class Design:
    """Every solution of (7.124), the least error norm for a limited power, from one singular-value decomposition.

    Power is relative, as in (7.119): against an isotropic source that gives the same field from the same distance.
    """

    array: ProbeArray
    values: Array
    """The singular values."""
    wanted: Array
    """The plane wave along each singular vector."""
    unreachable: float
    """The part of U_N² that no weights remove."""
    to_weights: Array

    @classmethod
    def of(cls, array: ProbeArray, wave: PlaneWave, order: int, distance: float) -> Design:
        count, modes = array.groups.max() + 1, harmonics.exists(order, order)
        if count > MOST_WEIGHTS or 2 * modes.sum() * count > MOST_ENTRIES:
            raise InputError(
                f"{count} independent weights for a zone of order {order} are past the limit for least squares: "
                "use rings, fewer elements, a smaller zone or a wave nearer the axis"
            )
        matrix = np.empty((2 * modes.sum(), count + 1), complex, order="F")
        for group in steps(range(count), "Expanding the elements"):
            here, all_of = array.groups == group, array.elements
            own = replace(
                all_of, positions=all_of.positions[here], electric=all_of.electric[here], magnetic=all_of.magnetic[here]
            )
            matrix[:, group] = spectrum_of(own, order)[:, modes].ravel()
        matrix[:, -1] = wave.spectrum(order)[:, modes].ravel()
        triangle = np.sqrt(4 * np.pi) * np.asarray(np.linalg.qr(matrix, "r"))
        resistance, vectors = np.linalg.eigh(radiation_matrix(array) * ETA / (2 * np.pi * distance**2))
        radiates = resistance > 1e-10 * resistance.max()  # elements much closer than λ/2 have silent combinations
        whitening = vectors[:, radiates] / np.sqrt(resistance[radiates])
        left, values, right = np.linalg.svd(triangle[:, :-1] @ whitening, full_matrices=False)
        wanted = left.conj().T @ triangle[:, -1]
        unreachable = float(np.linalg.norm(triangle[:, -1] - left @ wanted) ** 2)
        return cls(array, values, wanted, unreachable, whitening @ right.conj().T)

    def trade_off(self) -> tuple[Array, Array, Array]:
        """Falling Lagrange multipliers, with the rising relative power and the falling error norm of each."""
        damping = self.values[0] ** 2 * np.logspace(3, -24, 1081)[:, None]
        share = abs(self.wanted / (self.values**2 + damping)) ** 2
        return damping[:, 0], share @ self.values**2, np.sqrt(self.unreachable + np.sum(share * damping**2, 1))

    def weights(self, power_limit: float) -> tuple[Array, float]:
        """A weight for each element, and the relative power that they take."""
        damping, power, _ = self.trade_off()
        low, high = np.log(damping[-1]), np.log(damping[0]) + 50
        for _ in range(60 * bool(power[-1] > power_limit)):
            middle = (low + high) / 2
            low, high = (middle, high) if self._solution(np.exp(middle))[1] > power_limit else (low, middle)
        return self._solution(np.exp(low))

    def _solution(self, damping: float) -> tuple[Array, float]:
        solution = self.wanted * self.values / (self.values**2 + damping)
        return (self.to_weights @ solution)[self.array.groups], float(np.linalg.norm(solution) ** 2)

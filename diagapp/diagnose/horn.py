"""A horn's far field as waveguide modes across its mouth (Cappellin, Breinbjerg and Frandsen, equations 8 to 11).

    E(x, y) = exp(−jk (x²/2Rx + y²/2Ry)) Σ cᵢ eᵢ(x, y),      H = Y ẑ × E/η

The modes are fitted to the far field itself, so the blur of an aperture picture does not mix them. The mouth's place,
tilt, flare and effective size are fitted with them, since each would otherwise pass for a mode.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.diagnose.alignment import rotation
from diagapp.diagnose.sky import Sky
from diagapp.model.arrays import Array, squared_norm
from diagapp.model.errors import InputError
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator
from diagapp.waves.guides import GuideModes
from diagapp.waves.phases import Phases

CONE = np.radians(65)
"""Further out, currents on the outside of the horn matter as much as its aperture."""
TURN, SHIFT, FLARE, STRETCH, ADMITTANCE = slice(0, 3), slice(3, 6), slice(6, 8), slice(8, 10), 10
"""The shape's parameters: radians, lengths times k, the phase lag at each edge in radians, and logarithms."""


@dataclass(frozen=True, eq=False)
class HornFit:
    guide: GuideModes
    amplitudes: Array
    shape: Array
    covariance: Array
    """Of the amplitudes' real parts, their imaginary parts, and the shape."""
    misfit: float
    """The share of the energy in the cone that the model leaves unexplained."""
    noise_share: float

    @property
    def shape_sigmas(self) -> Array:
        return np.sqrt(self.covariance.diagonal()[-len(self.shape) :])

    def against_main(self) -> tuple[list[str], Array, Array, Array]:
        """For each name, the amplitude over the strongest mode's, and the uncertainty of its size and of its phase.

        A circular mode's two orientations count as one, with the phase of the stronger.
        """
        names, count = list(dict.fromkeys(self.guide.names)), len(self.amplitudes)
        members = np.array(names)[:, None] == np.array(self.guide.names)

        def ratios(parts: Array) -> Array:
            amplitudes = parts[:count] + 1j * parts[count:]
            sizes = np.sqrt(members @ abs(amplitudes) ** 2)
            lead = amplitudes[np.argmax(members * (abs(self.amplitudes) + 1e-300), 1)]
            return sizes / sizes[main] * np.exp(1j * np.angle(lead / lead[main]))

        main, parts = np.argmax(members @ abs(self.amplitudes) ** 2), np.r_[self.amplitudes.real, self.amplitudes.imag]
        found, step = ratios(parts), 1e-9 * abs(parts).max()
        slopes = np.array([ratios(parts + step * axis) - found for axis in np.eye(2 * count)]).T / step
        slopes *= np.exp(-1j * np.angle(found))[:, None]
        slopes[main] = 0  # and not rounding
        covariance = self.covariance[: 2 * count, : 2 * count]
        along, across = (np.sqrt(np.sum(part @ covariance * part, 1).clip(0)) for part in (slopes.real, slopes.imag))
        return names, found, along, across / np.maximum(abs(found), 1e-300)


class _Model:
    def __init__(self, radiator: Radiator, guide: GuideModes, half: Array, z: float) -> None:
        self.guide, self.half, self.z = guide, half, z
        self.sky = Sky.over([radiator], float(np.hypot(np.linalg.norm(half), z)) + radiator.wavelength, CONE)
        self.data = (self.sky.field(radiator) * self.sky.root).ravel()

    def radiated(self, shape: Array, fields: Array) -> Array:
        """(value, mode): the weighted far fields of aperture fields shaped (point, 2, mode)."""
        sky, guide, axes = self.sky, self.guide, rotation(shape[TURN])
        towards, tangents = sky.directions @ axes, sky.tangents @ axes
        weights = guide.areas * np.exp(-1j * (guide.points / self.half) ** 2 @ shape[FLARE])
        phases = Phases(guide.points * np.exp(shape[STRETCH]), sky.k * towards[:, :2], 1e-10)
        spectra = phases.radiate(fields * weights[:, None, None])
        # F·t = jk/4π · E·(Y t + ẑ × (t × r̂)), from J = −Y E/η and M = E × ẑ.
        response = np.exp(shape[ADMITTANCE]) * tangents + np.cross([0, 0, 1], np.cross(tangents, towards[:, None]))
        moved = np.exp(1j * sky.directions @ (shape[SHIFT] + [0, 0, sky.k * self.z]))[:, None] * sky.root
        return (1j * sky.k / (4 * np.pi) * moved[..., None] * (response[..., :2] @ spectra)).reshape(len(self.data), -1)

    def best(self, shape: Array, fields: Array) -> tuple[Array, Array, Array]:
        """The modes' far fields, their amplitudes, and what is left."""
        columns = self.radiated(shape, fields)
        amplitudes = np.linalg.lstsq(columns, self.data, 1e-7)[0]
        return columns, amplitudes, self.data - columns @ amplitudes


def _first_shape(model: _Model, shape: Array, fields: Array, flares: Iterable[Any], depths: Iterable[float]) -> Array:
    """With the best of these flares; and at another depth, if the mouth is plainly not where it was said to be."""

    def best_at(depth: float) -> tuple[float, Array]:
        trials = np.tile(shape, (len(lags), 1))
        trials[:, FLARE], trials[:, SHIFT] = lags, [0, 0, depth]
        return min(((squared_norm(model.best(trial, fields)[2]), trial) for trial in trials), key=lambda pair: pair[0])

    lags = np.array([np.broadcast_to(flare, 2) for flare in flares])
    left, found = best_at(0)
    if left < 0.1 * squared_norm(model.data):
        return found
    others = [(0.5 * left, found), *(best_at(depth) for depth in depths)]
    return min(others, key=lambda pair: pair[0])[1]


def fit_horn(
    radiator: Radiator,
    guide: GuideModes,
    size: tuple[float, float],
    z: float,
    flare_lengths: tuple[float, float] | None = None,
    fixed: bool = False,
    round_mouth: bool = False,
) -> HornFit:
    """The mouth is centred on the axis in the plane z, give or take. If `fixed`, its place and size are exact."""
    half, k = np.array(size) / 2, radiator.k
    model = _Model(radiator, guide, half, z)
    energy = squared_norm(model.data)
    if not energy:
        raise InputError("the far field is zero in front of the horn: check the facing")
    # The shape has a Gaussian prior, with this mean and these standard deviations. A tiny one fixes a parameter.
    start, spread = np.zeros(11), np.array([0.3, 0.3, 0.1, 3, 3, 3, 5, 5, 0.1, 0.1, 0.3])
    if round_mouth:
        spread[2] = 1e-9
    if fixed:
        spread[SHIFT] = spread[STRETCH] = 1e-9
    if flare_lengths:
        start[FLARE], spread[FLARE] = k * half**2 / (2 * np.array(flare_lengths)), 1e-9
    # The first fit is of the fundamental alone, in either polarisation: with every mode free, any shape would do.
    fundamental = guide.fields[..., np.isin(guide.names, ["TE11"] if round_mouth else ["TE10", "TE01"])]
    power = np.sum(abs(model.data.reshape(-1, 2)) ** 2, 1) ** 2 / model.sky.weights
    shape = start.copy()
    shape[:2] = np.cross([0, 0, 1], power @ model.sky.directions / power.sum())[:2]
    flares = [start[FLARE]] if flare_lengths else np.arange(0, 7, 0.75)
    shape = _first_shape(model, shape, fundamental, flares, [] if fixed else np.pi * np.r_[-12:0:2, 2:13:2])
    start[SHIFT] = shape[SHIFT]

    noise, freedoms = model.sky.noise(radiator), model.sky.freedoms(radiator)
    cells = max(
        2 * guide.areas.sum() * float(model.sky.weights @ model.sky.directions[:, 2]) / radiator.wavelength**2, 4
    )
    for fields in (fundamental, guide.fields):
        columns, amplitudes, residual = model.best(shape, fields)
        for _ in steps(range(25), "Fitting the horn"):
            # What the model misses lies on the aperture, so it is shared among far fewer freedoms than noise is.
            left = squared_norm(residual)
            variance = (
                max(min(noise, 2 * left / freedoms) + max(left - noise * freedoms, 0) / cells, 1e-10 * energy) / 2
            )
            field, slopes = (fields @ amplitudes)[..., None], np.zeros((len(residual), 11), complex)
            for index in np.flatnonzero(spread > 1e-8):
                nudged = model.radiated(shape + 1e-5 * np.eye(11)[index], field)[:, 0]
                slopes[:, index] = (nudged - columns @ amplitudes) / 1e-5
            scales = np.r_[np.full(2 * len(amplitudes), np.linalg.norm(amplitudes)), spread]
            jacobian = np.column_stack([columns, 1j * columns, slopes]) * scales
            normal = (jacobian.conj().T @ jacobian).real / variance + np.eye(len(scales))
            pull = np.r_[np.zeros(2 * len(amplitudes)), (start - shape) / spread]
            change = (np.linalg.solve(normal, (residual @ jacobian.conj()).real / variance + pull) * scales)[-11:]
            cost = left / variance + squared_norm(pull)
            for share in (1, 0.4, 0.1):
                trial = model.best(moved := shape + share * change, fields)
                if (gained := cost - squared_norm(trial[2]) / variance - squared_norm((start - moved) / spread)) > 0:
                    shape, (columns, amplitudes, residual) = moved, trial
                    break
            if gained < 0.1:
                break
    covariance = np.linalg.inv(normal) * np.outer(scales, scales)
    return HornFit(guide, amplitudes, shape, covariance, squared_norm(residual) / energy, noise * freedoms / energy)

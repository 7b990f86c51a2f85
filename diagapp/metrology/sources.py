"""Antennas and probes in the forms that the virtual range can place anywhere."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.dish import Dish
from diagapp.metrology.antennas import gain_horn, reflector
from diagapp.metrology.tall_source import TallSource
from diagapp.model.arrays import Array, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import direction
from diagapp.model.radiator import Radiator
from diagapp.model.units import C0, ETA, show_quantity
from diagapp.transform.output_field import minimum_radius
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.near_field import electric_field, magnetic_field
from diagapp.waves.spherical import SphericalWaves, order_for, order_holding

ANTENNAS = ("dipole", "horn", "array", "reflector")
FEW_DIPOLES = 32
MOST_WAVELENGTHS = 60


@dataclass(frozen=True, eq=False, kw_only=True)
class NearWaves(SphericalWaves):
    """Waves about the origin, with their fields at any points outside the minimum sphere."""

    def e_field(self, points: Array) -> Array:
        return electric_field(self.coefficients, self.k, points.reshape(-1, 3)).reshape(points.shape)

    def h_field(self, points: Array) -> Array:
        return magnetic_field(self.coefficients, self.k, points.reshape(-1, 3)).reshape(points.shape)


Source = Dipoles | NearWaves | TallSource


def dipole_array(frequency: float) -> Dipoles:
    """The 4 × 4 × 4 short dipoles along y of Hansen's section 6.6.2, phased for a beam along +z."""
    index = np.stack(np.meshgrid(*[np.arange(4) - 1.5] * 3), -1).reshape(-1, 3)
    drives = np.exp(-11j * np.pi / 12 * index[:, 2:]) * [0, 1, 0]
    return Dipoles.of_currents(frequency, index * [5 / 6, 15 / 16, 3 / 8] * C0 / frequency, drives)


def built_in_antenna(name: str, frequency: float, dish: Dish | None) -> Dipoles:
    match name.strip().lower():
        case "dipole":
            return Dipoles.of_currents(frequency, [0, 0, 0], [1, 0, 0])
        case "horn":
            return gain_horn(frequency)
        case "array":
            return dipole_array(frequency)
        case "reflector":
            if dish is None:
                raise InputError("the built-in reflector needs a diameter and a focal length")
            if not 4 <= dish.diameter * frequency / C0 <= MOST_WAVELENGTHS:
                raise InputError(f"the built-in reflector must be 4 to {MOST_WAVELENGTHS} wavelengths across")
            return reflector(frequency, dish)
    raise InputError(f"the antenna {name!r} is neither a file nor one of {', '.join(ANTENNAS)}")


def size_of(antenna: Radiator) -> float:
    """The radius of the minimum sphere about the origin, as far as the field shows it."""
    if isinstance(antenna, Dipoles):
        return antenna.reach
    return minimum_radius(SphericalWaves.of(antenna))


def as_source(antenna: Radiator, radius: float, spherical: bool) -> Source:
    """The antenna for a scan of this radius. Many dipoles are quicker as waves, where those converge."""
    room = int(antenna.k * radius)
    if isinstance(antenna, Dipoles):
        width = antenna.reach if spherical else float(np.hypot(*antenna.positions.T[:2]).max())
        if width >= radius:
            raise InputError(
                f"the antenna reaches {show_quantity(width, 'm', 3)} from the centre, past the scan's radius"
            )
        if len(antenna.positions) <= FEW_DIPOLES or order_for(antenna.k * antenna.reach, 8) > room:
            return antenna
    partial = Caveat(
        "partial-antenna",
        "The antenna is known on part of the sphere only. The rest of the simulated one is an estimate.",
    )
    caveats = [] if antenna.coverage is None else [partial]
    if not spherical and antenna.reach > radius:
        return TallSource(frequency=antenna.frequency, pattern=antenna, caveats=tuple(caveats))
    waves = SphericalWaves.of(antenna)
    dropped = waves.power_by_n[room + 1 :].sum() / waves.power_by_n.sum()
    if dropped > 0.01 or room < 1:
        needed = show_quantity(size_of(waves), "m", 3)
        raise InputError(f"an imported antenna's minimum sphere, of radius {needed}, must lie inside the scan")
    if dropped > 1e-5:
        message = f"Modes with {power_db(dropped):.0f} dB of the antenna's power reach past the scan and were left out."
        caveats.append(Caveat("modes-dropped", message))
    coefficients = waves.truncated(min(waves.order, room)).coefficients
    return NearWaves(frequency=antenna.frequency, coefficients=coefficients, caveats=tuple(caveats))


def _spread(count: int) -> tuple[Array, Array]:
    """θ and φ of points spread evenly over a sphere."""
    index = np.arange(count) + 0.5
    return np.arccos(1 - 2 * index / count), np.pi * (1 + np.sqrt(5)) * index


def as_dipoles(probe: SphericalWaves) -> Dipoles:
    """Few dipoles with a normalised probe's pattern, which read 1 of a matched plane wave of 1 V/m."""
    order = order_holding(probe.power_by_n, 1 - 1e-8)
    towards = direction(*_spread(4 * (order + 2) ** 2 + 200))
    wanted, size = probe.far_vector(towards).ravel(), order_holding(probe.power_by_n, 0.99) / probe.k
    # F = (1 − r̂r̂)·electric + magnetic × r̂/η, in the units of a reaction.
    patterns = np.concatenate(
        [np.eye(3) - towards[:, None] * towards[..., None], np.cross(towards[:, None], np.eye(3))], 2
    )
    for count in (1, 6, 12, 20, 32, 50, 80, 128):
        positions = 0.5 * size * direction(*_spread(count)) * (count > 1)
        matrix = np.einsum("pd,pxc->pxdc", np.exp(1j * probe.k * towards @ positions.T), patterns).reshape(
            len(wanted), -1
        )
        moments = np.linalg.lstsq(matrix, wanted, rcond=1e-7)[0]
        error = np.linalg.norm(matrix @ moments - wanted) / np.linalg.norm(wanted)
        if error < max(1e-4, 10 * probe.noise):
            break
    electric, magnetic = np.split(moments.reshape(count, 6), 2, 1)
    magnetic = np.where(abs(magnetic) < 1e-12, 0, ETA * magnetic)
    dipoles = Dipoles(frequency=probe.frequency, positions=positions, electric=electric, magnetic=magnetic)
    caveat = Caveat("probe-model", f"The simulated probe follows its pattern only to {power_db(error**2):.0f} dB.")
    return replace(dipoles, caveats=(caveat,) if error > 3e-3 else ())

"""Simulated scans of dipoles beside a dielectric sphere, which does not act back on them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from diagapp.metrology.ideal_range import probe_axes, simulated
from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.geometry import direction, to_tangential
from diagapp.model.scan import Scan
from diagapp.model.units import ETA
from diagapp.waves import mie, multipoles
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.spherical import order_for


@dataclass(frozen=True, eq=False)
class BesideSphere:
    antenna: Dipoles
    centre: Array
    radius: float
    permittivity: complex

    @property
    def order(self) -> int:
        return order_for(self.antenna.k * self.radius, 6) + 2

    @cached_property
    def scattered(self) -> Array:
        """The waves that fall on the sphere come from each dipole by reciprocity (El-Arini 5.10, 5.11)."""
        k, order = self.antenna.k, self.order
        m, n = multipoles.indices(order, order)
        opposite = np.lexsort((n, -m))
        waves = multipoles.fields(order, order, k, self.antenna.positions - self.centre).reshape(-1, 3, 2, len(n))
        dual = waves[:, :, ::-1] * np.array([[-1], [1]])  # ηH of each wave
        reaction = np.einsum("dx,dxsc->sc", ETA * self.antenna.electric, waves)
        reaction -= np.einsum("dx,dxsc->sc", self.antenna.magnetic, dual)
        falling = reaction[:, opposite] * (-1.0) ** (m + n) * np.array([[1], [-1]])
        return (mie.scattering(order, mie.SPHERE, k * self.radius, self.permittivity)[:, n] * falling).ravel()

    def e_field(self, points: Array) -> Array:
        waves = multipoles.fields(self.order, self.order, self.antenna.k, points - self.centre)
        return self.antenna.e_field(points) + waves @ self.scattered

    def far_field(self, theta: Array, phi: Array) -> Array:
        """(Fθ, Fφ) of the two together, at lists of angles."""
        towards = direction(theta, phi)
        own = multipoles.patterns(self.order, self.order, towards) @ self.scattered
        shift = np.exp(1j * self.antenna.k * towards @ self.centre)[:, None]
        return self.antenna.far_field(theta, phi) + to_tangential(own * shift, theta, phi)

    def scan(self, centre: ArrayLike, radius: float, points: Array, name: str = "Simulated sphere") -> Scan:
        blank = simulated("spherical", self.antenna.frequency, points, distance=radius)
        blank = replace(blank, centre=tuple(np.asarray(centre, float).tolist()), name=name)
        values = np.einsum("px,pcx->pc", self.e_field(blank.positions()), probe_axes(blank)[1])
        return replace(blank, values=values[None])

"""Where the antenna and the body are, and the waves that stand for each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.progress import steps
from diagapp.model.units import show_quantity
from diagapp.transform.stepwise.inference import System
from diagapp.transform.stepwise.samples import Region, Samples, blocks
from diagapp.transform.stepwise.spaces import NO_SYMMETRY, Space
from diagapp.waves.spherical import order_for

_TOUCHING = 1 - 1e-6


def _length(value: float) -> str:
    return show_quantity(value, "m", 4)


def series_order(space: Space, inner: float, outer: float, what: str) -> int:
    """The order that carries a field between sources and samples at two radii, which may be infinitely far apart."""
    size = space.k * inner
    if (least := order_for(size, 3)) > space.most_order:
        raise InputError(
            f"{what}, of radius {_length(inner)}, needs waves of order {least}; the limit is {space.most_order}"
        )
    terms = space.excitation(min(least + space.spare_orders, space.most_order), inner)
    terms = terms[: max(np.count_nonzero(terms > 1e-60), 3)]  # further on, the outgoing waves would overflow
    terms = terms * (space.growth(len(terms) - 1, outer) if np.isfinite(outer) else 1)
    last = np.flatnonzero(terms > space.precision * terms[: int(size) + 2].max())[-1]
    return min(max(int(last) + 1, 2), len(terms) - 1)


@dataclass(frozen=True, eq=False)
class Layout:
    """The unknowns are the antenna's coefficients, followed by those of the body's outgoing waves.

    A `distant` source, such as a plane wave, has regular waves in place of an antenna's. Its region is then the one
    in which its field is wanted, and its "pattern" is the field on that region's rim.
    """

    space: Space
    antenna: Region
    body: Region | None = None
    permittivity: complex | None = None
    """None for a body of any shape and material."""
    distant: bool = False
    order: int = 0
    body_order: int = 0

    def sized_for(self, samples: Samples, order: int | None = None) -> Layout:
        """With the orders that these samples call for, once it is checked that they can be used."""
        self._check(samples)
        space, reach, body_order = self.space, self.antenna.distance(samples.points), 0
        if order and order > space.most_order:
            raise InputError(f"the order {order} is past the limit of {space.most_order}")
        if self.distant:
            own = series_order(space, max(reach.max(), self.antenna.radius), np.inf, "the scanned region")
        else:
            own = series_order(space, self.antenna.radius, reach.min(), "the antenna")
        if self.body:
            nearest = self.body.distance(samples.points).min()
            body_order = series_order(space, self.body.radius, nearest, "the scatterer")
        sized = replace(self, order=order or own, body_order=body_order)
        if order and not space.excitation(order, self.antenna.radius)[-1] > 1e-100:
            raise InputError(f"an antenna of radius {_length(self.antenna.radius)} has no waves of order {order}")
        return sized

    @property
    def solids(self) -> dict[str, Region]:
        """The regions that hold sources."""
        named = {"antenna": None if self.distant else self.antenna, "scatterer": self.body}
        return {name: region for name, region in named.items() if region}

    def _check(self, samples: Samples) -> None:
        ball = self.space.ball
        if self.body and not self.distant:
            apart, needed = float(self.body.distance(self.antenna.centre)), self.antenna.radius + self.body.radius
            if apart < needed * _TOUCHING:
                raise InputError(
                    f"the antenna's {ball} and the scatterer's overlap: their centres are {_length(apart)} apart, but "
                    f"their radii add up to {_length(needed)}, so their fields cannot be told apart"
                )
            if self.space.symmetry != NO_SYMMETRY and not self.space.is_on_axis(self.body.centre - self.antenna.centre):
                raise InputError(
                    f"the symmetry holds only if the scatterer lies along {self.space.axis} from the antenna's centre"
                )
        for name, region in self.solids.items():
            distance = region.distance(samples.points)
            if distance.min() < region.radius * _TOUCHING:
                raise InputError(
                    f"{samples.surfaces[samples.owner[distance.argmin()]].name} overlaps the {name}: a sample lies "
                    f"{_length(distance.min())} from its centre, inside its radius of {_length(region.radius)}"
                )

    def is_clear(self, surface: Region) -> bool:
        """Whether a scan on this surface would pass through neither the antenna nor the body."""
        return all(abs(each.distance(surface.centre) - surface.radius) > each.radius for each in self.solids.values())

    @cached_property
    def split(self) -> int:
        """How many of the unknowns are the antenna's."""
        return len(self.space.labels(self.order)[1])

    @cached_property
    def is_last(self) -> Array:
        """Which unknowns are of the highest order of their series."""
        orders = [self.order, self.body_order] if self.body else [self.order]
        return np.concatenate([self.space.labels(order)[1] == order for order in orders])

    @property
    def columns(self) -> int:
        return len(self.is_last)

    @cached_property
    def lighting(self) -> Array:
        """Turns the antenna's coefficients into those of the regular waves that fall on the body."""
        assert self.body
        if not self.distant:
            return self.space.translation(self.order, self.body_order, self.body.centre - self.antenna.centre)
        return self.space.resized(np.eye(self.split), self.order, self.body_order)  # both are about the body's centre

    def _typical(self, order: int, radius: float) -> Array:
        sizes = self.space.excitation(order, radius)[self.space.labels(order)[1]]
        return sizes / sizes.max()

    @cached_property
    def antenna_prior(self) -> Array:
        """The sizes of the waves of random currents on the antenna's sphere, or of plane waves from any side."""
        return np.ones(self.split) if self.distant else self._typical(self.order, self.antenna.radius)

    def prior(self) -> Array:
        """For `Inversion`. A known sphere's waves follow from the antenna's; another body's may be as strong as those
        that fall on it."""
        if not self.body:
            return self.antenna_prior
        falling = self.lighting * self.antenna_prior
        if self.permittivity is None:
            lowest = self.space.labels(self.body_order)[1] <= 1
            level = np.linalg.norm(falling[lowest], axis=1).max()
            return np.concatenate([self.antenna_prior, level * self._typical(self.body_order, self.body.radius)])
        response = self.space.scattering(self.body_order, self.body.radius, self.permittivity)
        return np.vstack([np.diag(self.antenna_prior), response[:, None] * falling])

    def antenna_fields(self, points: Array) -> Array:
        return self.space.fields(self.order, points - self.antenna.centre, self.distant)

    def fields(self, points: Array) -> Array:
        """E of each unknown, shaped (point, xyz, column)."""
        scattered = [self.space.fields(self.body_order, points - self.body.centre)] if self.body else []
        return np.concatenate([self.antenna_fields(points), *scattered], -1)

    def patterns(self, directions: Array) -> Array:
        """The far field of each unknown, with its phase referred to the origin."""
        if self.distant:
            return self.fields(self.antenna.centre + self.antenna.radius * directions)
        parts = [
            self.space.patterns(order, directions) * np.exp(1j * self.space.k * directions @ each.centre)[:, None, None]
            for order, each in zip((self.order, self.body_order), self.solids.values(), strict=False)
        ]
        return np.concatenate(parts, -1)

    def equations(self, samples: Samples, label: str) -> Iterator[tuple[Array, Array]]:
        for block in steps(list(blocks(len(samples.points), self.columns)), label):
            part = samples[block]
            yield part.read(self.fields(part.points)), part.values[part.measured]

    def system(self, samples: Samples) -> System:
        return System.of(self.equations(samples, "Fitting the scans"))

    def residuals(self, samples: Samples, coefficients: Array) -> Samples:
        left = samples.values.copy()
        parts = [values - matrix @ coefficients for matrix, values in self.equations(samples, "Checking the fit")]
        left[samples.measured] = np.concatenate(parts)
        return replace(samples, values=left)

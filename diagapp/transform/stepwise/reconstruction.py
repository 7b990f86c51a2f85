"""The fitted waves as patterns and near fields, each with its predicted error."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array, amplitude_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat
from diagapp.model.geometry import Frame, angles
from diagapp.model.progress import steps
from diagapp.model.units import C0
from diagapp.transform.stepwise.inference import Posterior
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.permittivity import Permittivity
from diagapp.transform.stepwise.samples import Samples, blocks
from diagapp.transform.stepwise.spaces import Volume, interpolated
from diagapp.waves import harmonics
from diagapp.waves.spherical import SphericalWaves, order_holding


@dataclass(frozen=True, eq=False)
class Estimate:
    field: Array
    """(..., xyz)."""
    error: Array
    """(...): the rms length of the error."""

    @property
    def strength(self) -> Array:
        return np.linalg.norm(self.field, axis=-1)


@dataclass(frozen=True, eq=False)
class Survey:
    """A pattern on a space's grid of directions, its predicted error over its peak, and the directions that leaves."""

    directions: Array
    field: Array
    error: Array
    peak: float
    tolerance: float

    def valid(self, directions: Array) -> Array:
        return interpolated(self.error, directions) <= self.tolerance

    @property
    def valid_share(self) -> float:
        area = np.sin(angles(self.directions)[0]) + 1e-3
        return float(np.average(self.error <= self.tolerance, weights=area))

    @property
    def is_whole(self) -> bool:
        return bool(self.error.max() <= self.tolerance)

    @property
    def worst_db(self) -> float:
        return float(amplitude_db(self.error.max()))


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """Whatever comes in pairs here is the antenna alone, then the antenna together with the body."""

    layout: Layout
    samples: Samples
    joint: Posterior
    coefficients: Array
    """The joint fit's, or the stepwise method's."""
    tolerance: float
    """The error, over the peak, past which a direction is masked."""
    residuals: Samples | None = None
    permittivity: Permittivity | None = None
    caveats: tuple[Caveat, ...] = ()

    @property
    def frequency(self) -> float:
        return float(f"{self.layout.space.k * C0 / (2 * np.pi):.15g}")

    @property
    def is_whole(self) -> bool:
        return all(survey.is_whole for survey in self.surveys)

    def _estimates(self, matrix_at: Callable[[Array], Array], places: Array) -> tuple[Estimate, Estimate]:
        """Any answer's expected error is the joint fit's, and its distance from the joint fit. The last order of each
        series stands for those that were left out."""
        values, last = self.coefficients, self.coefficients * self.layout.is_last
        columns = np.column_stack([values, values - self.joint.mean, last, self.joint.sketch])
        flat, split = places.reshape(-1, 3), self.layout.split
        field, error = np.empty((2, len(flat), 3), complex), np.empty((2, len(flat)))
        for block in steps(list(blocks(len(flat), self.layout.columns)), "Summing the waves"):
            matrix = matrix_at(flat[block]).reshape(-1, len(columns))
            alone = matrix[:, :split] @ columns[:split]
            both = np.stack([alone, alone + matrix[:, split:] @ columns[split:]]).reshape(2, -1, 3, columns.shape[1])
            field[:, block], error[:, block] = both[..., 0], np.linalg.norm(both[..., 1:], axis=(2, 3))
        field, error = field.reshape(2, *places.shape), error.reshape(2, *places.shape[:-1])
        return Estimate(field[0], error[0]), Estimate(field[1], error[1])

    def patterns(self, directions: Array) -> tuple[Estimate, Estimate]:
        return self._estimates(self.layout.patterns, directions)

    def near_fields(self, points: Array) -> tuple[Estimate, Estimate]:
        """E in V/m. It is NaN inside a region that holds sources, where the waves do not converge."""
        layout, outside = self.layout, np.ones((2, *points.shape[:-1]), bool)
        for name, region in layout.solids.items():
            outside[int(name == "scatterer") :] &= region.distance(points) >= region.radius
        with np.errstate(all="ignore"):
            alone, together = (
                Estimate(np.where(kept[..., None], each.field, np.nan), np.where(kept, each.error, np.nan))
                for each, kept in zip(self._estimates(layout.fields, points), outside, strict=True)
            )
        return alone, together

    @cached_property
    def surveys(self) -> tuple[Survey, ...]:
        layout = self.layout
        apart = layout.space.k * layout.body.distance(layout.antenna.centre) if layout.body else 0
        directions = layout.space.grid(max(layout.order, int(apart) + layout.body_order))
        return tuple(
            Survey(directions, each.field, each.error / peak, peak, self.tolerance)
            for each in self.patterns(directions)
            for peak in [max(float(each.strength.max()), 1e-300)]
        )

    @cached_property
    def radiators(self) -> tuple[SphericalWaves, ...]:
        """In three dimensions, the two patterns for any diagnosis."""
        layout, space = self.layout, self.layout.space
        assert isinstance(space, Volume) and not layout.distant
        parts = [
            SphericalWaves(frequency=self.frequency, coefficients=space.coefficients(order, values), centre=each.centre)
            for order, values, each in zip(
                (layout.order, layout.body_order),
                np.split(self.coefficients, [layout.split]),
                layout.solids.values(),
                strict=False,
            )
        ]
        return tuple(
            replace(
                waves,
                coverage=None if survey.is_whole else survey.valid,
                noise=survey.peak * float(np.sqrt(np.mean(np.minimum(survey.error, self.tolerance) ** 2) / 2)),
                caveats=self.caveats,
            )
            for waves, survey in zip((parts[0], _summed(parts)), self.surveys, strict=True)
        )


def _summed(parts: list[SphericalWaves]) -> SphericalWaves:
    """As one series about the first one's centre."""
    moved = [SphericalWaves.of(part.in_frame(Frame(parts[0].centre))) for part in parts]
    order = max(part.order for part in moved)
    whole = replace(parts[0], coefficients=np.sum([harmonics.resized(p.coefficients, order, order) for p in moved], 0))
    return whole.truncated(min(order_holding(whole.power_by_n, 1 - 1e-12), order))

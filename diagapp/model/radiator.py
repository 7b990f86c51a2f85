"""What every transform gives and every diagnosis takes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat
from diagapp.model.geometry import Frame, angles, direction, to_cartesian, to_tangential
from diagapp.model.progress import steps
from diagapp.model.units import C0, wavenumber

Coverage = Callable[[Array], Array]
"""Says for unit vectors on the last axis whether the far field there can be trusted."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Radiator(ABC):
    """Anything that can give its far field in any direction, at one frequency, and say where that is valid."""

    frequency: float
    coverage: Coverage | None = None
    """None where the whole sphere is valid."""
    noise: float = 0.0
    """The rms error of one component of the far field, in volts, as far as the data show it."""
    caveats: tuple[Caveat, ...] = ()
    figures: dict[str, Any] = field(default_factory=dict)
    """What the transform found, such as the order and the noise floor."""
    strongest_sample: Array | None = None
    """Its direction, for a pattern that may be valid only along cuts, which a search on a grid would miss."""

    @abstractmethod
    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        """(Fθ, Fφ) on the last axis in peak volts, E = F exp(−jkr)/r, with the phase referred to the origin.

        θ and φ broadcast and may take any value. Outside the coverage this is a finite estimate, or zero.
        """

    @property
    @abstractmethod
    def reach(self) -> float:
        """The radius about the origin that holds every source. No lobe is narrower than about λ/(2·reach)."""

    @property
    def theta_max(self) -> float:
        """The far field is zero past this θ, which spares work on a narrow beam map."""
        return np.pi

    @property
    def k(self) -> float:
        return wavenumber(self.frequency)

    @property
    def wavelength(self) -> float:
        return C0 / self.frequency

    def far_grid(self, theta: Array, phi: Array) -> Array:
        """The far field shaped (θ, φ, 2). Subclasses that are faster on a grid override this."""
        if (blocks := min(len(theta), len(theta) * len(phi) // 500_000)) > 1:  # so that it can be cancelled
            return np.concatenate(
                [self.far_field(t[:, None], phi) for t in steps(np.array_split(theta, blocks), "Summing waves")]
            )
        return self.far_field(theta[:, None], phi)

    def far_vector(self, directions: Array) -> Array:
        """(Fx, Fy, Fz) towards unit vectors on the last axis."""
        theta, phi = angles(directions)
        return to_cartesian(self.far_field(theta, phi), theta, phi)

    def valid(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        if self.coverage is None:
            return np.ones(np.broadcast_shapes(np.shape(theta), np.shape(phi)), bool)
        return self.coverage(direction(theta, phi))

    def in_frame(self, frame: Frame) -> Radiator:
        """The same antenna, described in another frame."""
        if not frame.is_turned and not frame.origin.any():
            return self
        return _Reframed(source=self, frame=frame, **self.carried_into(frame))

    def carried_into(self, frame: Frame) -> dict[str, Any]:
        """The fields that all radiators share, for another description of this one in `frame`."""
        shared = {entry.name: getattr(self, entry.name) for entry in fields(Radiator)}
        if (coverage := self.coverage) is not None:
            shared["coverage"] = lambda directions: coverage(directions @ frame.axes.T)
        if self.strongest_sample is not None:
            shared["strongest_sample"] = self.strongest_sample @ frame.axes
        return shared


@dataclass(frozen=True, eq=False, kw_only=True)
class _Reframed(Radiator):
    source: Radiator
    frame: Frame

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        outside = direction(theta, phi) @ self.frame.axes.T
        shift = np.exp(-1j * self.k * outside @ self.frame.origin)[..., None]
        return to_tangential(self.source.far_vector(outside) @ self.frame.axes * shift, theta, phi)

    @property
    def reach(self) -> float:
        return self.source.reach + float(np.linalg.norm(self.frame.origin))

    @property
    def theta_max(self) -> float:
        return min(np.pi, self.source.theta_max + float(angles(self.frame.axes[:, 2])[0]))

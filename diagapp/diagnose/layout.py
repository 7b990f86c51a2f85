"""Where an array's elements stand, and how they are meant to be driven."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import direction

MAX_ELEMENTS = 8192
LATTICES = ("rectangular", "triangular")


def check_count(count: int) -> None:
    if not 3 <= count <= MAX_ELEMENTS:
        raise InputError(f"a layout needs from 3 to {MAX_ELEMENTS:,} elements, and this has {count:,}")


@dataclass(frozen=True, eq=False)
class Layout:
    names: tuple[str, ...]
    positions: Array
    """(element, 3), in the antenna's frame."""
    drives: Array
    """Complex, as intended."""

    def __post_init__(self) -> None:
        check_count(len(self.names))
        distance, other = self.neighbours
        if distance.min() <= 1e-9 * distance.max():
            index = int(distance.argmin())
            raise InputError(f"the elements {self.names[index]} and {self.names[other[index]]} are in the same place")

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        """The distance from each element to the nearest other, and which that is."""
        from scipy.spatial import KDTree

        distance, index = KDTree(self.positions).query(self.positions, 2)
        return distance[:, 1], np.where(index[:, 1] == np.arange(len(index)), index[:, 0], index[:, 1])

    @property
    def least_drive(self) -> float:
        """An element that is 60 dB under the strongest, or more, is meant to be off."""
        return 1e-3 * float(abs(self.drives).max())

    @property
    def driven(self) -> Array:
        return abs(self.drives) > self.least_drive

    @property
    def spacing(self) -> float:
        return float(np.median(self.neighbours[0]))

    @classmethod
    def grid(
        cls, columns: int, rows: int, step_x: float, step_y: float | None, lattice: str, taper_db: float
    ) -> Layout:
        """Centred on the origin. R1C1 has the least x and y, and a triangular grid shifts its even rows towards +x.

        The taper is a cosine on a pedestal along each axis, `taper_db` down at the outermost elements.
        """
        check_count(columns * rows)
        triangular = lattice == "triangular"
        row, column = np.divmod(np.arange(columns * rows), columns)
        x = (column + 0.5 * triangular * (row % 2)) * step_x
        y = row * (step_y or step_x * (np.sqrt(3) / 2 if triangular else 1))
        pedestal, drives = 10 ** (-abs(taper_db) / 20), np.ones(len(x), complex)
        for along in (x, y):
            along -= along.max() / 2
            drives *= pedestal + (1 - pedestal) * np.cos(np.pi / 2 * along / (along.max() or 1))
        names = tuple(f"R{r + 1}C{c + 1}" for r, c in zip(row, column, strict=True))
        return cls(names, np.column_stack([x, y, np.zeros_like(x)]), drives)

    def steered(self, k: float, theta: float, phi: float) -> Layout:
        """With the phases added that turn the beam from +z to this direction."""
        turn = direction(theta, phi) - [0, 0, 1]
        return replace(self, drives=self.drives * np.exp(-1j * k * (self.positions @ turn)))

"""The array type, and decibels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
NEPER_DB = 20 / np.log(10)


def power_db(power: ArrayLike) -> Any:
    """10 log10, with zero at −400 dB so that no infinity reaches a file or a plot."""
    return 10 * np.log10(np.maximum(power, 1e-40))


def amplitude_db(amplitude: ArrayLike) -> Any:
    return power_db(np.abs(amplitude) ** 2)


def intensity(field: Array) -> Array:
    """|field|², summed over the components on the last axis."""
    return np.einsum("...i,...i->...", field.real, field.real) + np.einsum("...i,...i->...", field.imag, field.imag)


def squared_norm(values: Array) -> float:
    return float(np.vdot(values, values).real)


def lost_count(field: Array) -> int:
    """How many samples, with their components on the last axis, hold a NaN."""
    return int(np.isnan(field).any(-1).sum()) if np.isnan(field.sum()) else 0


def unique_rows(rows: Array) -> tuple[Array, Array]:
    """Where each distinct row first stands, in sorted order, and the rank among those of every row.

    `np.unique(axis=0)` gives the same, but holds the interpreter, and so the window, for seconds.
    """
    order, fresh, rank = np.lexsort(rows.T[::-1]), np.ones(len(rows), bool), np.empty(len(rows), int)
    fresh[1:] = (rows[order[1:]] != rows[order[:-1]]).any(1)
    rank[order] = fresh.cumsum() - 1
    return order[fresh], rank

"""Large Hermitian matrices, changed in place and a block at a time.

scipy's wrappers of LAPACK hold the interpreter, and so the window, for seconds, and cannot be cancelled.
"""

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.progress import steps

_WIDTH = 256


def _blocks(matrix: Array) -> list[tuple[int, int]]:
    return [(start, min(start + _WIDTH, len(matrix))) for start in range(0, len(matrix), _WIDTH)]


def subtract_product(matrix: Array, left: Array, right: Array) -> None:
    """matrix −= left rightᴴ."""
    for start, end in _blocks(matrix):
        matrix[:, start:end] -= left @ right[start:end].conj().T


def invert(matrix: Array, label: str) -> None:
    """From its lower triangle, as L⁻ᴴ L⁻¹. Raises `LinAlgError` unless it is positive definite."""
    blocks = _blocks(matrix)
    for a, b in steps(blocks, label):  # Cholesky's L, with its diagonal blocks inverted
        column = matrix[a:, a:b] - matrix[a:, :a] @ matrix[a:b, :a].conj().T
        matrix[a:b, a:b] = np.linalg.inv(np.linalg.cholesky(column[: b - a]))
        matrix[b:, a:b] = column[b - a :] @ matrix[a:b, a:b].conj().T
    for row, (a, b) in enumerate(steps(blocks, label)):  # L⁻¹
        scaled = -matrix[a:b, a:b] @ matrix[a:b, :a]
        for c, d in blocks[:row]:
            matrix[a:b, c:d] = scaled[:, c:] @ matrix[c:a, c:d]
    for a, b in steps(blocks, label):
        matrix[a:b, :b] = matrix[a:, a:b].conj().T @ matrix[a:, :b]
        matrix[:a, a:b] = matrix[a:b, :a].conj().T

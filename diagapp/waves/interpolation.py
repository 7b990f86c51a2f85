"""A field that varies smoothly with one length, from its values at a few."""

import numpy as np
from numpy.polynomial import chebyshev

from diagapp.model.arrays import Array


def chebyshev_shares(x: Array, count: int) -> tuple[Array, Array]:
    """Nodes in −1…1, and shares shaped (…, node) such that f(x) = Σ shares · f(nodes) for any degree under `count`."""
    nodes = chebyshev.chebpts1(count)
    return nodes, chebyshev.chebvander(x, count - 1) @ np.linalg.inv(chebyshev.chebvander(nodes, count - 1))

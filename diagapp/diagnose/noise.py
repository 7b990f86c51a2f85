"""How large Gaussian noise is, judged so that a few faults do not count, and when something stands out from it."""

import numpy as np

from diagapp.model.arrays import Array

FALSE_ALARM = 1e-3
"""The chance that noise alone raises an alarm anywhere in one result."""
COMPLEX_MEDIAN, REAL_MEDIAN = np.log(2), 0.4549
"""The median of |x|² for Gaussian x of unit variance."""


def noise_power(values: Array) -> float:
    """The mean |x|² of the noise in complex values, most of which hold nothing else."""
    return float(np.median(abs(values) ** 2) / COMPLEX_MEDIAN)


def excess_variance(squares: Array, known: Array, shape: Array | float, median: float) -> float:
    """The t at which `squares` look like Gaussian errors of variance known + t·shape, judged by their median."""
    return max(float(np.median((squares / median - known) / shape)), 0.0)


def alarm_level(tests: float) -> float:
    """The power, over its mean, that complex Gaussian noise passes in any of so many tests only by `FALSE_ALARM`."""
    return float(np.log(max(tests, 1) / FALSE_ALARM))

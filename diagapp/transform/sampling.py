"""Whether a sphere was sampled finely enough, and what to do if not."""

from collections.abc import Iterator

import numpy as np

from diagapp.model.errors import Caveat
from diagapp.transform.expansion import Expansion
from diagapp.waves import harmonics
from diagapp.waves.spherical import order_for

ALIASING = 1e-3
"""A share of the power in the last orders that marks a scan as undersampled."""
NEGLIGIBLE = 1e-9


def round_step(order: int) -> float:
    """The largest step of at most 2π/(2N+1) (Hansen, 5.74) that divides 90° and is a round number of degrees."""
    most = 36000 / (2 * order + 1)
    sizes = (size for size in range(int(most), 0, -1) if 9000 % size == 0 and _is_round(size))
    return float(np.radians(next(sizes, 10 ** np.floor(np.log10(most))) / 100))


def _is_round(hundredths: int) -> bool:
    return hundredths % (25 if hundredths > 100 else 5 if hundredths > 10 else 1) == 0 or hundredths == 120


def step_for(order: int) -> str:
    return f"{np.degrees(round_step(order)):g}°"


def _advice(expansion: Expansion, size: float | None, scan_size: float | None) -> str:
    top = len(expansion.spectrum.level) - 1
    if size is not None and order_for(size) > top:
        return f"Measure at a step of {step_for(order_for(size))} or less."
    if needed := expansion.spectrum.order_needed():
        return f"From the fall of the spectrum, a step of {step_for(needed)} should do."
    sure = f"; {step_for(order_for(scan_size))} is enough for anything inside this scan's sphere" if scan_size else ""
    return f"Try a step of {step_for(2 * top + 1)}{sure}. Give the minimum radius for an exact figure."


def sampling_caveats(expansion: Expansion, size: float | None, scan_size: float | None) -> Iterator[Caveat]:
    """`size` is kr0 where the user gave it, and `scan_size` is k times the radius of a near-field scan."""
    spectrum, top_m = expansion.spectrum, (expansion.phi_count - 1) // 2
    top = len(spectrum.level) - 1
    if not spectrum.has_plateau and (spectrum.tail_share > ALIASING or (size is not None and size > top)):
        yield Caveat(
            "undersampled",
            f"The θ step of {np.degrees(expansion.theta_step):.4g}° supports modes up to order {top}, and the "
            "spectrum has not died away there: the scan is undersampled, or very noisy. "
            f"{_advice(expansion, size, scan_size)}",
        )
    elif size is not None and size > top:
        yield Caveat(
            "undersampled",
            f"An antenna of this minimum radius can radiate modes past order {top}, the most that the θ step supports. "
            + _advice(expansion, size, scan_size),
        )
    if not spectrum.has_plateau and spectrum.tail_share > NEGLIGIBLE and expansion.order == top:
        yield Caveat(
            "no-noise-floor",
            f"The spectrum shows no noise plateau, so all {top} orders that the grid supports are kept. The last holds "
            f"{10 * np.log10(spectrum.tail_share):.0f} dB of the power, which is about the error to expect.",
        )
    kept = harmonics.resized(expansion.coefficients, expansion.order)
    if top_m < expansion.order and (top_m > 1 or scan_size):
        by_m = np.sum(abs(kept) ** 2, (0, 2))
        noise = 4 * (expansion.order - top_m + 1) * expansion.mode_variance * spectrum.has_plateau
        # Symmetry can empty every other m, so the last two count, unless one of them is the main m = ±1.
        last = [0, -1, 1, -2] if top_m > 2 else [0, -1]
        if by_m[last].sum() > ALIASING * by_m.sum() + 2 * len(last) * noise:
            yield Caveat(
                "undersampled",
                f"The φ step of {360 / expansion.phi_count:.4g}° supports modes up to |m| = {top_m}, and the "
                f"spectrum has not died away there. A φ step of {step_for(expansion.order)} would do.",
            )

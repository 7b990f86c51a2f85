"""Probe correction for the μ = ±1 part of a probe: a 2 × 2 solve for each order (Hansen, section 4.3.3)."""

import numpy as np

from diagapp.model.arrays import Array, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.waves import harmonics
from diagapp.waves.spherical import SphericalWaves, mode_power, order_holding
from diagapp.waves.translation import first_order_matrices, probe_response, radial_factors


def correction(
    probe: SphericalWaves | None, signal_by_n: Array, k: float, radius: float
) -> tuple[Array, tuple[Caveat, ...]]:
    """Matrices shaped (n, 2, 2) that turn the signal's coefficients into the far field's."""
    order = len(signal_by_n) - 1
    if probe is None:
        return np.eye(2) / radial_factors(order, k, radius).T[:, None], ()

    # High orders of a probe's pattern are mostly its own error, and translation amplifies them past n + ν = kA.
    antenna_size = order_holding(signal_by_n, 0.999)
    usable = max(order_holding(probe.power_by_n, 0.9999) + 2, int(k * radius) - antenna_size)
    coefficients = harmonics.resized(probe.coefficients, min(probe.order, usable))
    response = probe_response(coefficients, order, k, radius)
    response[..., 0] = response[..., 1]  # there is no order 0, but its matrix must be invertible
    matrices = first_order_matrices(response)
    scale = abs(matrices).max((1, 2), keepdims=True)
    if np.linalg.cond(matrices[1] / scale[1]) > 30:
        raise InputError("the probe is circularly polarised, so turning it by 90° gives no second polarisation")

    caveats = []
    higher = abs(np.arange(coefficients.shape[1]) - coefficients.shape[1] // 2) != 1
    share = mode_power(coefficients)[:, higher].sum() / mode_power(coefficients).sum()
    strength = np.sum(abs(response / abs(response).max((0, 1))) ** 2, 0)
    error = (strength[higher].sum(0) / strength.sum(0)) @ signal_by_n / signal_by_n.sum()
    if share > 0.01 or error > 1e-5:
        caveats.append(
            Caveat(
                "higher-order-probe",
                f"The probe has {100 * share:.2g} % of its power outside μ = ±1, which first-order correction ignores. "
                f"Expect errors near {power_db(error):.0f} dB. A longer distance or a conical horn lowers them.",
            )
        )
    if order_holding(signal_by_n, 0.99) + order_holding(probe.power_by_n, 0.99) > k * radius + 2:
        caveats.append(
            Caveat(
                "probe-too-close", "The probe's sphere reaches the antenna's. Check the radius, or measure farther out."
            )
        )
    return np.linalg.pinv(matrices / scale) / scale, tuple(caveats)

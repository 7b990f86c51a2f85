"""What a probe's ports receive of each wave, and whether first-order correction is enough (Hansen, section 4.3.3)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array, power_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat, InputError
from diagapp.model.units import ETA
from diagapp.waves import harmonics
from diagapp.waves.differential import DifferentialProbe
from diagapp.waves.spherical import SphericalWaves, mode_power, order_holding
from diagapp.waves.translation import first_order_matrices, first_order_response, probe_response, radial_factors
from diagapp.waves.transmission import Responses

ARITHMETIC = 1e-22
"""A share of a pattern's power that arithmetic alone can put there."""
SMALL_PROBE = 3
"""Up to this order the differential operator is exact to rounding, and quicker than a translation."""


def _is_higher(coefficients: Array) -> Array:
    """Which μ are not ±1."""
    return abs(np.arange(coefficients.shape[-2]) - coefficients.shape[-2] // 2) != 1


def higher_order_share(probe: SphericalWaves) -> float:
    power = mode_power(probe.coefficients).sum((0, 2))
    return float(power[_is_higher(probe.coefficients)].sum() / power.sum())


def usable_order(probe: SphericalWaves, room: float) -> int:
    """High orders of a pattern are mostly its own error, and translation amplifies those past `room`, k times a gap."""
    return min(probe.order, max(order_holding(probe.power_by_n, 0.9999) + 2, int(room)))


def trusted_pattern(probe: SphericalWaves, room: float) -> Array:
    """A probe's coefficients without its noise. `room` is k times the gap from its origin to the antenna's sphere."""
    power, modes = abs(probe.coefficients) ** 2, 2 * harmonics.exists(*harmonics.orders(probe.coefficients)).sum(1)
    noise = 8 * np.pi * probe.noise**2 * modes / modes.sum() + ARITHMETIC * power.sum()
    kept = (power.sum((0, 2)) > 3 * noise) | ~_is_higher(power)
    usable = usable_order(probe, room)
    present = np.flatnonzero(probe.power_by_n > ARITHMETIC * probe.power_by_n.sum())[-1]
    mu_max = abs(np.flatnonzero(kept) - len(kept) // 2).max(initial=1)
    return harmonics.resized(probe.coefficients * kept[:, None], int(min(present, usable)), int(mu_max))


def response_of(pattern: Array, order: int, k: float, radius: float) -> Array:
    """As `probe_response` gives it, by the quicker way for a small first-order probe."""
    if pattern.shape[-1] <= SMALL_PROBE + 1 and not pattern[:, _is_higher(pattern)].any():
        return first_order_response(DifferentialProbe.of(pattern).first_order_matrices(order, k, radius))
    return probe_response(pattern, order, k, radius)


def _hands_apart(responses: list[Array]) -> float:
    """The condition number of the two channels' answers to waves of the two hands: 1 for orthogonal channels."""
    first, second = (np.array([r[:, r.shape[1] // 2 + mu, 1] for mu in (1, -1)]) for r in (responses[0], responses[-1]))
    rows = np.array([first.sum(1), second.sum(1) * [1j, -1j]])
    return float(np.linalg.cond(rows / np.linalg.norm(rows, axis=1, keepdims=True)))


@dataclass(frozen=True, eq=False)
class Receiver:
    """The probe on its sphere, and the antenna that it sees."""

    ports: tuple[SphericalWaves, ...]
    """Each in its own channel's frame. One serves both channels, and with none the samples are the field itself."""
    k: float
    radius: float | None
    """None for a far field."""
    signal_by_n: Array
    """The power of the signal in each order that the scan resolves."""

    @property
    def order(self) -> int:
        return len(self.signal_by_n) - 1

    @cached_property
    def _patterns(self) -> list[Array]:
        room = self.k * (self.radius or 0) - order_holding(self.signal_by_n, 0.999)
        return [trusted_pattern(port, room) for port in self.ports]

    def _at(self, radius: float | None) -> list[Array]:
        if radius and self.ports:
            return [response_of(pattern, self.order, self.k, radius) for pattern in self._patterns]
        factors = radial_factors(self.order, self.k, radius) if radius else np.ones((2, self.order + 1))
        return [first_order_response(factors.T[..., None] * np.eye(2))]

    @cached_property
    def _nominal(self) -> list[Array]:
        responses = self._at(self.radius)
        if _hands_apart(responses) > 30:
            raise InputError(
                "the probe's two ports have the same polarisation: give each in its own channel's frame"
                if len(responses) == 2
                else "the probe is circularly polarised, so turning it by 90° gives no second polarisation"
            )
        return responses

    def responses(self, radii: Array | None = None, first_order: bool = False) -> Responses:
        """At the nominal radius, or at each sample's own. `first_order` keeps only μ = ±1 of the first port."""

        def gathered(ports: list[Array]) -> Responses:
            if first_order:
                return Responses.of(first_order_response(first_order_matrices(ports[0])))
            return Responses.of(*ports)

        nominal = gathered(self._nominal)
        return nominal if radii is None else Responses.at_radii(lambda r: gathered(self._at(r)), radii, self.k)

    def first_order_inverse(self) -> Array:
        """Matrices shaped (n, 2, 2) that turn the signal's coefficients into the far field's."""
        matrices = first_order_matrices(self._nominal[0])
        scale = np.maximum(abs(matrices).max((1, 2), keepdims=True), 1e-300)
        return np.linalg.pinv(matrices / scale) / scale

    @cached_property
    def first_order_error(self) -> float:
        """The share of the signal's power that first-order correction would leave unexplained."""
        ports = Responses.of(*self._nominal).terms[0, ..., 1:]
        ports /= abs(ports).max((0, 1, 2))
        missed = np.sum(abs(ports - ports[0] * ~_is_higher(ports)[:, None]) ** 2, (0, 1, 2))
        return float(missed / np.sum(abs(ports) ** 2, (0, 1, 2)) @ self.signal_by_n[1:] / self.signal_by_n.sum())

    def caveats(self, first_order: bool) -> Iterator[Caveat]:
        """`first_order` says that the user insisted on that correction."""
        if not self.ports:
            if (reach := order_holding(self.signal_by_n, 0.9)) > self.k * (self.radius or np.inf) + 1:
                yield Caveat(
                    "radius-too-small",
                    f"The samples hold orders up to {reach}, more than can radiate from inside this scan's sphere at "
                    "this frequency. Check the radius, the frequency and their units.",
                )
            return
        if (condition := _hands_apart(self._nominal)) > 4:
            yield Caveat(
                "ill-conditioned",
                "The two channels have nearly the same polarisation, so noise and errors in the other one grow by "
                f"{power_db(condition**2 / 2):.0f} dB. Use a linear probe, or two orthogonal ports.",
            )
        share = max(map(higher_order_share, self.ports))
        if first_order and (share > 0.01 or self.first_order_error > 1e-5):
            ignored = f"The probe has {100 * share:.2g} % of its power outside μ = ±1"
            yield Caveat(
                "higher-order-probe",
                f"{ignored}{' and two different ports' if len(self.ports) == 2 else ''}, which first-order correction "
                f"ignores. Expect errors near {power_db(self.first_order_error):.0f} dB. Full correction removes them.",
            )
        reach = max(order_holding(port.power_by_n, 0.99) for port in self.ports)
        if order_holding(self.signal_by_n, 0.99) + reach > self.k * (self.radius or np.inf) + 2:
            yield Caveat(
                "probe-too-close", "The probe's sphere reaches the antenna's. Check the radius, or measure farther out."
            )
            return
        for port, pattern in zip(self.ports, self._patterns, strict=True):
            dropped, noise = port.power_by_n[pattern.shape[-1] :].sum(), 4 * np.pi * port.noise**2 / ETA
            if dropped > 1e-6 * port.power_by_n.sum() + 3 * noise:
                yield Caveat(
                    "probe-too-close",
                    f"At this distance only orders up to {pattern.shape[-1] - 1} of the probe's pattern can be used. "
                    f"The rest hold {power_db(dropped / port.power_by_n.sum()):.0f} dB of its power, and errors may be "
                    "as large. Measure farther out.",
                )

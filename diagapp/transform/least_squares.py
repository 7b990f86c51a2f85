"""Any probe at any points: the transmission formula solved by conjugate gradients, with order and noise from the data.

The order starts low, where the fit is well conditioned. What the fit leaves over is projected on the orders above it,
which shows how far the signal reaches, and the order grows until only a plateau of noise remains. Each round starts
from the last, so a gap in the scan is bridged by the lowest orders that explain its edges.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array, power_db, squared_norm
from diagapp.model.caching import cached_property
from diagapp.model.progress import advance
from diagapp.transform.expansion import Expansion, OrderRule
from diagapp.transform.layout import ROUGH, Layout
from diagapp.transform.noise import Spectrum, white
from diagapp.transform.valid_region import Holes
from diagapp.waves import harmonics
from diagapp.waves.translation import first_order_response
from diagapp.waves.transmission import Responses, Transmission

PRECISION = 1e-16
"""The share of the signal's power left over at which a fit is finished."""
ROUND_GAIN = 1e-4
"""A round lowers the power left over by at most this, so it can drop the parts of the probe that lie further down."""
MOST_ROUNDS = 40
LEAST_DAMPING = 1e-6
"""Of a truncated scan, against its strongest order. Any less would not converge in the iterations allowed."""


def _by_order(coefficients: Array) -> Array:
    return np.sum(coefficients.real**2 + coefficients.imag**2, (0, 1))


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: Array
    residual: Array
    iterations: int = 0
    settled: bool = False


@dataclass(frozen=True)
class Stop:
    """A fit ends when the power left over reaches `goal`, or its gradient's is `slack` of it, or after `most` steps."""

    goal: float
    slack: float
    most: int


def conjugate_gradients(
    operator: Transmission, weights: Array, data: Array, stop: Stop, damping: Array | float = 0.0
) -> Fit:
    """Minimises |data − weights · operator(x)|² + Σ damping[n] |x|²."""
    x, residual = np.zeros(operator.shape, complex), data.copy()
    direction, previous = np.zeros_like(x), 1.0
    for iteration in range(stop.most):
        advance("Fitting the samples", iteration / stop.most)
        if (left := squared_norm(residual)) <= stop.goal:
            return Fit(x, residual, iteration, True)
        gradient = operator.adjoint(weights * residual) - damping * x
        scaled = gradient / (1 + damping)
        if (slope := float(np.vdot(gradient, scaled).real)) <= stop.slack * left:
            return Fit(x, residual, iteration, True)
        direction, previous = scaled + slope / previous * direction, slope
        change = weights * operator.forward(direction)
        length = slope / (squared_norm(change) + np.vdot(direction, damping * direction).real)
        x += length * direction
        residual -= length * change
    return Fit(x, residual, stop.most)


def _safe_order(responses: Responses) -> int:
    """Past this order a close probe answers mainly through μ ≠ ±1, which two channels hardly tell apart."""
    power = np.sum(abs(responses.terms[0]) ** 2, (0, 1))
    first_order = power[[len(power) // 2 - 1, len(power) // 2 + 1]].sum(0)
    return int(np.argmax(np.append(first_order < 0.5 * power.sum(0), True)))


def _grown(spectrum_power: Array, modes: Array, order: int, cautious: bool) -> int:
    """The order to which the signal still stands over what leaks into, or lies in, the last orders."""
    top = len(modes) - 1
    floor = np.median((spectrum_power / np.maximum(modes, 1))[-max(3, top // 8) :])
    gained = np.cumsum(np.r_[0, (spectrum_power - 2 * floor * modes)[order + 1 :]])
    best = int(gained.argmax())
    if cautious:
        best = min(best, max(int(np.argmax(gained >= 0.8 * gained.max())), 1 + order // 12))
    return order + best


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """`values` are shaped (channel, point). The unknowns are mixtures of waves that each give unit signal power."""

    layout: Layout
    values: Array
    holes: Holes

    @cached_property
    def weights(self) -> Array:
        return np.sqrt(self.layout.areas())

    @cached_property
    def data(self) -> Array:
        return np.where(self.layout.known, self.values, 0) * self.weights

    @cached_property
    def modes(self) -> Array:
        return 2 * harmonics.exists(self.layout.top_order, self.layout.top_m).sum(0)

    @cached_property
    def _ideal(self) -> Transmission:
        identity = np.tile(np.eye(2), (self.layout.top_order + 1, 1, 1))
        return self.layout.operator(Responses.of(first_order_response(identity)))

    @cached_property
    def _variance_ratio(self) -> float:
        """The variance that a projection gives a coefficient, over that of a sample."""
        draws = 1 + 4000 // int(self.modes.sum())
        noise = (self._ideal.adjoint(self.weights**2 * white(self.data.shape, seed)) for seed in range(draws))
        upper = slice(self.layout.top_order // 2, None)
        return float(sum(_by_order(drawn)[upper].sum() for drawn in noise) / (draws * self.modes[upper].sum()))

    @property
    def _most_iterations(self) -> int:
        """Small problems can afford more."""
        return int(np.clip(3e6 / (self.data.size + self.modes.sum()), 60, 400))

    def rough_spectrum(self) -> Array:
        """The signal's power by order before any fit, without the floor that uneven sampling leaks into it."""
        power = _by_order(self._ideal.adjoint(self.weights * self.data))
        order = _grown(power, self.modes, 0, False)
        return power * (np.arange(len(power)) <= order) if order else power

    def _refined(self, responses: Responses, fit: Fit, power: Array, final: bool = False) -> Fit:
        """One round, to the last order of `power`. A rough operator finds the step, and an exact one what it leaves."""
        total = squared_norm(self.data)
        goal = max(ROUND_GAIN * squared_norm(fit.residual), PRECISION * total)
        exact = self.layout.operator(responses.pruned(power, 0.03 * ROUND_GAIN * goal / total))
        rough = self.layout.operator(responses.pruned(self.modes[: len(power)], 0.03 * ROUND_GAIN), ROUGH)
        stop = Stop(goal, 1e-6, self._most_iterations) if final else Stop(goal, 1e-3, self._most_iterations // 8)
        step = conjugate_gradients(rough, self.weights, fit.residual, stop)
        found = harmonics.resized(fit.coefficients, *harmonics.orders(step.coefficients)) + step.coefficients
        residual = self.data - self.weights * exact.forward(found)
        return Fit(found, residual, fit.iterations + step.iterations, step.settled)

    def _damped(self, operator: Transmission, power: Array, variance: float) -> Fit:
        """A fresh fit that weighs the noise against the spectrum, so that a gap gets the likeliest field."""
        level = np.maximum.accumulate((power / np.maximum(self.modes[: len(power)], 1))[::-1])[::-1]
        damping = max(variance, LEAST_DAMPING * level[0] * self.holes.is_wide.any()) / level
        stop = Stop(PRECISION * squared_norm(self.data), 1e-8, self._most_iterations)
        return conjugate_gradients(operator, self.weights, self.data, stop, damping)

    def _spectrum(self, projector: Transmission, fit: Fit) -> tuple[Array, Array, Spectrum]:
        """The fit, with what it leaves over projected on the orders above it; their power; and its reading."""
        whole, fitted = projector.adjoint(self.weights * fit.residual), fit.coefficients.shape[-1]
        whole[..., :fitted] = harmonics.resized(fit.coefficients, *harmonics.orders(whole))[..., :fitted]
        power = _by_order(whole) + PRECISION * squared_norm(self.data) * self.modes / self.modes.sum()
        return whole, power, Spectrum.read(power / self._variance_ratio, self.modes)

    def _explored(self, responses: Responses, projector: Transmission) -> Fit:
        """Rounds of rising order, until the signal ends or the samples support no more."""
        fit, order, before = Fit(np.zeros((2, 1, 1), complex), self.data), 0, np.inf
        for _ in range(MOST_ROUNDS):
            (_, power, spectrum), left = self._spectrum(projector, fit), squared_norm(fit.residual)
            wanted = max(_grown(power, self.modes, order, self.holes.count > 0 or not order), 1)
            if order:
                wanted = min(wanted, max(_safe_order(responses), order + 1 + order // 12))
            if wanted == order and (left > 0.1 * before or left <= PRECISION * squared_norm(self.data)):
                if spectrum.has_plateau or order == self.layout.top_order:
                    break
                wanted = self.layout.top_order
            fit, order, before = self._refined(responses, fit, power[: wanted + 1]), wanted, left
        return fit

    def _with_noise(self, spectrum: Spectrum, fit: Fit) -> Spectrum:
        """A fit absorbs some noise from the orders above it, so what it leaves over measures the noise better."""
        known, order = self.layout.known, fit.coefficients.shape[-1] - 1
        area, left = float(np.sum(self.weights**2)), squared_norm(fit.residual)
        freedom = area - self._variance_ratio * self.modes[: order + 1].sum()
        if not spectrum.has_plateau or order < spectrum.order or freedom < 0.1 * area:
            return spectrum
        # Noise is spread evenly, while a fit that has not converged errs along the edges of the scan.
        is_noise = fit.settled or left < 3 * area * np.median(abs(fit.residual[known] / self.weights[known]) ** 2)
        return replace(
            spectrum, floor=max(left, PRECISION * squared_norm(self.data)) / freedom, has_plateau=bool(is_noise)
        )

    def solve(self, responses: Responses, choose: OrderRule) -> tuple[Expansion, Fit]:
        """`responses` are whitened. Orders above the fitted ones hold the projection of what is left over."""
        layout, projector = self.layout, self.layout.operator(responses.pruned(self.modes, 1e-3), ROUGH)
        fit = self._explored(responses, projector)
        _, power, spectrum = self._spectrum(projector, fit)
        power = power[: max(choose(spectrum), fit.coefficients.shape[-1] - 1) + 1]
        for _ in range(0 if self.holes.is_wide.any() else 3):
            before, fit = squared_norm(fit.residual), self._refined(responses, fit, power, final=True)
            if squared_norm(fit.residual) > 10 * ROUND_GAIN * before:
                break
        whole, power, plateau = self._spectrum(projector, fit)
        spectrum, order = self._with_noise(plateau, fit), choose(plateau)
        per_sample = self._variance_ratio * 8 * np.pi / np.sum(self.weights**2)
        variance = spectrum.floor * per_sample * np.clip(spectrum.floor / plateau.floor, 1, 4)
        # Across a hole the orders lean on one another, so dropping some calls for a new fit.
        if self.holes.is_wide.any() or (self.holes.count and order < plateau.order):
            operator = layout.operator(responses.pruned(power[: order + 1], 1e-10))
            last = self._damped(operator, power[: order + 1], variance * spectrum.has_plateau)
            whole, _, after = self._spectrum(projector, last)
            spectrum, fit = (
                replace(spectrum, level=after.level),
                replace(last, iterations=fit.iterations + last.iterations),
            )
        return Expansion(whole, order, spectrum, variance, layout.step, layout.phi_count), fit

    def unexplained_db(self, fit: Fit) -> float:
        return float(power_db(squared_norm(fit.residual) / squared_norm(self.data)))

    def noise_gain(self, responses: Responses, order: int) -> float:
        """How much more noise power a fit to this order passes than the same samples would through an ideal probe."""
        operator = self.layout.operator(responses.pruned(self.modes[: order + 1], 1e-4), ROUGH)
        noise = self.weights * white(self.data.shape, 3)
        fit = conjugate_gradients(operator, self.weights, noise, Stop(0, 1e-8, self._most_iterations))
        return squared_norm(fit.coefficients) / (self._variance_ratio * self.modes[: order + 1].sum())

    def trial_error(self, responses: Responses, expansion: Expansion, choose: OrderRule) -> Array:
        """The error of the same procedure on a random antenna of this spectrum and noise, whose mean field is 1."""
        order, power = expansion.order, _by_order(expansion.coefficients)[: expansion.order + 1]
        level = power / np.maximum(self.modes[: order + 1], 1)
        operator = self.layout.operator(responses.pruned(power, 0))
        antenna = white(operator.shape, 1) * np.sqrt(level) * harmonics.exists(order, operator.shape[1] // 2)
        signal = operator.forward(antenna) + np.sqrt(expansion.spectrum.floor) * white(self.data.shape, 2)
        found = replace(self, values=signal).solve(responses, choose)[0]
        error = harmonics.resized(found.coefficients, found.order)
        error = harmonics.resized(error, max(order, found.order), self.layout.top_m)
        return (error - harmonics.resized(antenna, *harmonics.orders(error))) / np.sqrt(
            squared_norm(antenna) / (4 * np.pi)
        )

"""Any probe at any points: the transmission formula solved by conjugate gradients, with order and noise from the data.

The order starts low, where the fit is well conditioned. What the fit leaves over is projected on the orders above it,
which shows how far the signal reaches, and the order grows until only a plateau of noise remains. Each round starts
from the last, so a gap in the scan is bridged by the lowest orders that explain its edges.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.progress import advance
from diagapp.transform.expansion import Expansion, OrderRule
from diagapp.transform.layout import Layout
from diagapp.transform.noise import Spectrum
from diagapp.waves import harmonics
from diagapp.waves.translation import first_order_response
from diagapp.waves.transmission import Responses, Transmission

PRECISION = 1e-16
"""The share of the signal's power left over at which a fit is finished."""
ROUND_GAIN = 1e-4
"""A round lowers the power left over by at most this, so it can drop the parts of the probe that lie further down."""
MOST_ROUNDS = 40


def _power(values: Array) -> float:
    return float(np.vdot(values, values).real)


def _by_order(coefficients: Array) -> Array:
    return np.sum(coefficients.real**2 + coefficients.imag**2, (0, 1))


def _white(shape: tuple[int, ...], seed: int) -> Array:
    return np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: Array
    residual: Array
    iterations: int = 0
    settled: bool = False


def conjugate_gradients(
    operator: Transmission, weights: Array, data: Array, start: Array, goal: float, slack: float, most: int
) -> Fit:
    """Minimises |data − weights · operator(x)|², until that reaches `goal` or its gradient is `slack` of it."""
    x = harmonics.resized(start, operator.shape[2] - 1, operator.shape[1] // 2).copy()
    residual = data - weights * operator.forward(x) if x.any() else data.copy()
    direction, previous = np.zeros_like(x), 1.0
    for iteration in range(most):
        advance("Fitting the samples", iteration / most)
        if (left := _power(residual)) <= goal:
            return Fit(x, residual, iteration, True)
        gradient = operator.adjoint(weights * residual)
        if (slope := _power(gradient)) <= slack * left:
            return Fit(x, residual, iteration, True)
        direction, previous = gradient + slope / previous * direction, slope
        change = weights * operator.forward(direction)
        length = slope / _power(change)
        x += length * direction
        residual -= length * change
    return Fit(x, residual, most)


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
        noise = (self._ideal.adjoint(self.weights**2 * _white(self.data.shape, seed)) for seed in range(draws))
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

    def _solved(self, responses: Responses, fit: Fit, power: Array, order: int, final: bool) -> Fit:
        total, left = _power(self.data), _power(fit.residual)
        goal = max(ROUND_GAIN * left, PRECISION * total)
        operator = self.layout.operator(responses.pruned(power[: order + 1], 0.03 * goal / total))
        slack, most = (1e-6, self._most_iterations) if final else (1e-3, self._most_iterations // 8)
        solved = conjugate_gradients(operator, self.weights, self.data, fit.coefficients, goal, slack, most)
        return replace(solved, iterations=fit.iterations + solved.iterations)

    def solve(self, responses: Responses, choose: OrderRule, has_holes: bool) -> tuple[Expansion, Fit]:
        """`responses` are whitened. Orders above the fitted ones hold the projection of what is left over."""
        layout, modes, total = self.layout, self.modes, _power(self.data)
        top, ratio, exact = layout.top_order, self._variance_ratio, PRECISION * total
        projector = layout.operator(responses.pruned(modes, 1e-3))
        fit, order, before = Fit(np.zeros((2, 1, 1), complex), self.data), 0, np.inf

        def read() -> tuple[Array, Array, Spectrum]:
            whole = projector.adjoint(self.weights * fit.residual)
            whole[..., : order + 1] = harmonics.resized(fit.coefficients, top, layout.top_m)[..., : order + 1]
            power = _by_order(whole) + exact * modes / modes.sum()
            return whole, power, Spectrum.read(power / ratio, modes)

        whole, power, spectrum = read()
        for _ in range(MOST_ROUNDS):
            left = _power(fit.residual)
            wanted = max(_grown(power, modes, order, has_holes or not order), 1)
            if wanted == order and (left > 0.1 * before or left <= exact):
                if spectrum.has_plateau or order == top:
                    break
                wanted = top
            fit, order, before = self._solved(responses, fit, power, wanted, False), wanted, left
            whole, power, spectrum = read()
        kept = choose(spectrum)
        order = kept if has_holes else max(kept, order)
        for _ in range(3):
            before, fit = _power(fit.residual), self._solved(responses, fit, power, order, True)
            if _power(fit.residual) > 10 * ROUND_GAIN * before:
                break
        measured, (whole, _, last) = spectrum, read()
        spectrum = measured if has_holes and kept < measured.order else last
        area = float(np.sum(self.weights**2))
        freedom = area - ratio * modes[: order + 1].sum()
        if spectrum.has_plateau and order >= spectrum.order and freedom > 0.1 * area:
            # A fit absorbs some noise from the orders above it, so what it leaves over measures the noise better.
            spectrum = replace(spectrum, floor=max(_power(fit.residual), exact) / freedom)
        variance = spectrum.floor * ratio * 8 * np.pi / area * max(1, spectrum.floor / last.floor)
        return Expansion(whole, kept, spectrum, variance, layout.step, layout.phi_count), fit

    def trial_error(self, responses: Responses, expansion: Expansion) -> Array:
        """The error of this fit on a random antenna of the same spectrum and noise, whose mean field is 1."""
        order, power = expansion.order, _by_order(expansion.coefficients)[: expansion.order + 1]
        operator = self.layout.operator(responses.pruned(power, 1e-3))
        level = power / np.maximum(self.modes[: order + 1], 1)
        antenna = _white(operator.shape, 1) * np.sqrt(level) * harmonics.exists(order, operator.shape[1] // 2)
        signal = operator.forward(antenna) + np.sqrt(expansion.spectrum.floor) * _white(self.data.shape, 2)
        data, goal = self.weights * signal, PRECISION * _power(self.data)
        trial = conjugate_gradients(operator, self.weights, data, 0 * antenna, goal, 1e-6, self._most_iterations)
        return (trial.coefficients - antenna) / np.sqrt(_power(antenna) / (4 * np.pi))

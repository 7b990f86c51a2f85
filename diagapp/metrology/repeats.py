"""Drift and misalignment, from samples that ought to agree (Hansen, sections 5.3.3.5 and 5.3.3.7).

Those are samples at one place, the two of a flip, w(θ, φ) = −w(−θ, φ + π), and all those at a pole. Each error changes
them in its own way, so one least-squares fit tells the errors apart. The order of the rows is taken as that of time.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.polynomial import legendre

from diagapp.metrology.cuts import Lines, is_on_sphere, labels, ticks, ticks_per_turn
from diagapp.metrology.misalignment import misalignment_effects
from diagapp.model.arrays import Array, intensity
from diagapp.model.caching import cached_property
from diagapp.model.scan import Scan
from diagapp.model.units import wavenumber

MOST_DEGREE = 7
SURE = 5.0
"""Standard deviations at which an error counts as seen."""
_POLE_HARMONICS = ((1,), (1, 3), (0, 1, 2), (0, 1, 2, 3), (0, 1, 2, 3, 4, 5))
"""What a pole may show without any drift: ±1, and more from a rectangular probe or a misaligned range."""
_FLOOR = 1e-6
"""Samples are not believed to agree better than this share of the strongest."""


@dataclass(frozen=True)
class Reading:
    value: float
    sigma: float

    def exceeds(self, harmless: float) -> bool:
        return abs(self.value) > max(SURE * self.sigma, harmless)


@dataclass(frozen=True, eq=False)
class Drift:
    log_gain: Array
    """(point,): nepers + j radians, from the first sample."""
    sigmas: tuple[float, float]
    """Of the two parts, where each is least certain. An axis error can pass for a drift of phase, but not of level."""

    @property
    def spans(self) -> tuple[float, float]:
        return float(np.ptp(self.log_gain.real)), float(np.ptp(self.log_gain.imag))

    def exceeds(self, harmless: float) -> bool:
        return any(Reading(*part).exceeds(harmless) for part in zip(self.spans, self.sigmas, strict=True))


@dataclass(frozen=True, eq=False)
class Agreement:
    drift: Drift | None
    alignment: dict[str, Reading]
    """Under the names of `RangeErrors`, in metres and radians. Empty without flipped cuts."""
    before: float = 0.0
    after: float = 0.0
    """The rms disagreement of a sample over the strongest, without and with these errors taken out."""
    is_noise: bool = True
    """Whether what is left changes at random from one sample to the next."""
    unexplained: float = 0.0
    """The part of what is left that is not noise, over what the θ zero accounts for."""
    reach: float = 1.0
    """The longest time between two repeats, as a share of the scan's. Past that, drift is summed in steps."""


class _Repeats:
    def __init__(self, scan: Scan, flips: bool) -> None:
        self.scan, (first, second) = scan, scan.points.T
        self.values = np.nan_to_num(scan.values[0]) / np.nanmax(abs(scan.values))
        self.measured = np.isfinite(scan.values[0]).any(0)
        known = np.isfinite(scan.values[0][:, self.measured]).all(1)
        self.sign, self.poles = np.ones(len(first)), []
        if is_on_sphere(scan):
            per_turn = ticks_per_turn(first)
            poles = [known & (ticks(first, per_turn) == pole) for pole in (0, per_turn // 2)]
            self.poles = [np.flatnonzero(pole) for pole in poles if pole.sum() >= 6]
            known &= ~(poles[0] | poles[1])
            self.sign = np.where((np.sin(first) < 0) & flips, -1, 1)
            first, second = first * self.sign, second + np.pi * (self.sign < 0)
        key = labels(scan, 0, first) * 2**32 + labels(scan, 1, second)
        self.time = np.linspace(-1, 1, len(first))
        _, group, size = np.unique(key[known], return_inverse=True, return_counts=True)
        self._gather(key, np.flatnonzero(known)[size[group] > 1])
        self.shows_drift = self._spans_the_scan()
        if len(self.rows):  # samples that are mostly noise would pass for evidence
            rest = self.apart(self.values)
            common, scatter = intensity(self.values[self.rows] - rest), intensity(rest)
            strong = np.bincount(self.group, common) / self.size > 16 * np.median(scatter[common <= np.median(common)])
            self._gather(key, self.rows[strong[self.group]])
        self.flipped = abs(np.bincount(self.group, self.sign[self.rows])) < self.size

    def _gather(self, key: Array, rows: Array) -> None:
        self.rows = rows
        _, self.group, self.size = np.unique(key[rows], return_inverse=True, return_counts=True)

    def apart(self, values: Array) -> Array:
        """How each repeated sample differs from the mean of its kind, away from the poles."""
        own = np.ascontiguousarray(values[self.rows] * self.sign[self.rows, None])
        sums = (
            np.column_stack([np.bincount(self.group, part) for part in own.view(float).T]).astype(float).view(complex)
        )
        return (own - (sums / self.size[:, None])[self.group]) * self.sign[self.rows, None]

    def _pole_basis(self, pole: Array, harmonics: tuple[int, ...]) -> Array:
        orders = np.unique(np.outer(harmonics, [1, -1]))
        basis, strengths, _ = np.linalg.svd(np.exp(1j * np.outer(self.scan.points[pole, 1], orders)), False)
        return basis[:, strengths > 1e-9 * strengths[0]]

    def _spans_the_scan(self) -> bool:
        """Whether the repeats reach over most of the scan's time, and are not mere copies."""
        starts, ends = np.full(len(self.size), len(self.time)), np.zeros(len(self.size), int)
        np.minimum.at(starts, self.group, self.rows)
        np.maximum.at(ends, self.group, self.rows)
        differ = np.bincount(self.group, abs(self.apart(self.values)).sum(1)) > 1e-13
        spanned = np.zeros(len(self.time) + 1)
        np.add.at(spanned, [*starts[differ], *(pole[0] for pole in self.poles)], 1)
        np.add.at(spanned, [*ends[differ], *(pole[-1] for pole in self.poles)], -1)
        return bool(np.mean(np.cumsum(spanned) > 0) > 0.6)

    @property
    def reach(self) -> float:
        first = self.rows[np.unique(self.group, return_index=True)[1]]
        gaps = (self.rows - first[self.group]).max(initial=0), *map(np.ptp, self.poles)
        return float(max(gaps) / len(self.time))

    @cached_property
    def watched(self) -> Array:
        """The times within which nearly all the power of the repeated samples lies."""
        rows = np.sort(np.concatenate([self.rows, *self.poles]))
        power = np.cumsum(np.sum(abs(self.values[rows]) ** 2, 1))
        start, end = self.time[rows[np.searchsorted(power, np.array([1e-4, 1 - 1e-4]) * power[-1])]]
        return np.linspace(start, end, 121)

    def signal_share(self, move: Array) -> float:
        """Of a misalignment's effect, which is made from noisy samples. The signal's part reverses in a flip."""
        flipped, reversing = self.flipped[self.group], self.apart(move)
        noise, total = (intensity(part[flipped]).sum() for part in (move[self.rows] - reversing, reversing))
        return float(max(1 - noise / (total + 1e-300), 0.05))

    def smoothness(self, left: Array) -> float:
        """How alike neighbours are in what a fit leaves: 0 for noise, and nearly 1 for any other cause."""
        own = left[np.sort(np.unique(self.group, return_index=True)[1])]
        return float(abs(np.vdot(own[1:], own[:-1])) / (np.vdot(own, own).real + 1e-300))

    def _widening(self, left: Array) -> float:
        """Of a variance: many samples with a smooth error count as few."""
        alike = self.smoothness(left)
        return float(np.clip(((1 + alike) / (1 - alike)) ** 1.5, 1, max(len(self.size) / 4, 1)))

    def _drifts(self, rows: Array, common: Array) -> list[Array]:
        shapes = legendre.legvander(self.time[rows], MOST_DEGREE * self.shows_drift).T[1:]
        return [unit * shape[:, None] * common for shape in shapes for unit in (1, 1j)]

    def _gram(self, columns: list[Array]) -> Array:
        flat = np.ascontiguousarray([column[:, self.measured].ravel() for column in columns], complex).view(float)
        return flat @ flat.T

    def _away_from_poles(self, values: Array, moves: list[Array]) -> list[Array]:
        """The data's disagreement, then what a unit of each misalignment and each term of the drift would give."""
        rest, spread = self.apart(values), np.zeros_like(values)
        columns = [rest, *map(self.apart, moves)]
        for drift in self._drifts(self.rows, values[self.rows] - rest):
            spread[self.rows] = drift
            columns.append(self.apart(spread))
        return columns

    def _at_poles(self, values: Array, harmonics: tuple[int, ...], moves: int) -> tuple[Array | float, int]:
        """The normal equations of the poles, and how many complex numbers their harmonics take from each channel."""
        gram: Array | float = 0.0
        used = 0
        for pole in self.poles:
            basis = self._pole_basis(pole, harmonics)
            drifts = self._drifts(pole, basis @ (basis.conj().T @ values[pole]))
            columns = [values[pole], *[0 * values[pole]] * moves, *drifts]
            gram += self._gram([column - basis @ (basis.conj().T @ column) for column in columns])
            used += basis.shape[1]
        return gram, used

    def fit(self, values: Array, moves: list[Array], so_far: Array) -> tuple[Array, Array, Array, Array]:
        """Of the models that the data determine, the simplest that fits, given the drift taken out `so_far`.

        Gives the misalignments, the drift's coefficients, the covariance of both, and what is left away from the poles.
        """
        columns, count = self._away_from_poles(values, moves), len(moves)
        fits: list[tuple[float, Array, Array]] = []
        outer, channels = self._gram(columns), 2 * self.measured.sum()
        samples = channels * (len(self.rows) - len(self.size) + sum(map(len, self.poles)))
        back = np.eye(len(columns))
        back[0, 1 + count :] = so_far[: len(columns) - 1 - count]
        poles = [self._at_poles(values, harmonics, count) for harmonics in _POLE_HARMONICS[: 1 + 4 * bool(self.poles)]]
        for (inner, used), size in product(poles, range(count, len(columns), 2)):
            gram, free = (back @ (outer + inner) @ back.T)[: size + 1, : size + 1], samples - channels * used - size
            scale = 1 / np.sqrt(np.diag(gram)[1:] + 1e-30)
            if free < 4 and fits:
                continue
            inverse = (
                np.linalg.inv(gram[1:, 1:] * scale * scale[:, None] + 1e-12 * np.eye(size)) * scale * scale[:, None]
            )
            found = inverse @ gram[0, 1:]
            variance = max((gram[0, 0] - found @ gram[0, 1:]) / max(free, 1), _FLOOR**2)
            # Each number fitted must earn its place, and one of the drift's more so, since it raises an alarm.
            # Many samples would make a trifle significant, so no more than some hundreds count.
            cost = min(samples, 600) * np.log(variance) + 2 * channels * used + 10 * (size - count)
            fits.append((cost + 1e9 * (size == count and self.shows_drift), found, variance * inverse))
        for _, found, covariance in sorted(fits, key=lambda fit: fit[0]):
            weights = back[0, 1:] - np.pad(found, (0, len(columns) - 1 - len(found)))
            left = columns[0] + sum(weight * column for weight, column in zip(weights, columns[1:], strict=True))
            covariance = covariance * self._widening(left)
            terms, spread = found[count:], covariance[count:, count:]
            if len(terms) <= 2 or _curve(terms, spread, self.watched, self.watched).exceeds(0):
                break
        return found[:count], terms, covariance, left


def _curve(terms: Array, covariance: Array, watched: Array, time: Array) -> Drift:
    """A Legendre series over the `watched` times. It is not continued where the signal is too weak to hold it."""
    degree = len(terms) // 2
    shapes = legendre.legvander(watched, degree)[:, 1:]
    shared = [shapes @ covariance[part::2, part::2] @ shapes.T for part in (0, 1)]
    level, phase = (np.sqrt(abs(np.diag(part) + np.diag(part)[:, None] - 2 * part)) for part in shared)
    from_best = level[np.quantile(level, 0.3, axis=1).argmin()]
    held = (from_best <= max(4 * np.quantile(from_best, 0.3), 3e-3)) | (degree < 2)
    log_gain = np.interp(time, watched[held], (shapes @ (terms[::2] + 1j * terms[1::2]))[held])
    sigmas = float(level[held][:, held].max()), float(phase[held][:, held].max())
    # A part that is both in doubt and the less certain would add more error than it takes away.
    if np.ptp(log_gain.imag) < 2 * sigmas[1] and sigmas[1] > 2 * sigmas[0]:
        log_gain = log_gain.real + 0j
    return Drift(log_gain - log_gain[0], sigmas)


def agreement(scan: Scan, flips: bool = True) -> Agreement:
    """For one frequency. `flips` is false for a probe with even orders, which reads otherwise when upside down."""
    repeats = _Repeats(scan, flips)
    cuts = Lines.of(scan, 0) if repeats.flipped.sum() >= 8 else None
    if not (cuts or repeats.shows_drift) or len(repeats.rows) + sum(map(len, repeats.poles)) < 6:
        return Agreement(None, {})
    names: list[str] = []
    terms, shift, offset = np.zeros(2 * MOST_DEGREE), 0.0, 0.0
    swing = 1j * wavenumber(scan.frequency) * np.sin(scan.points[:, :1])
    for _ in range(6):
        # Whatever can be undone exactly is, so that the fit is linear only in what remains.
        log_gain = legendre.legval(repeats.time, np.r_[0, terms[::2] + 1j * terms[1::2]])
        log_gain -= log_gain[np.argmax(abs(repeats.values)) // 2]
        values, moves = repeats.values * np.exp(swing * offset - log_gain[:, None]), []
        if cuts:
            held = np.where(np.isfinite(scan.values), values, np.nan)
            lines = Lines.of(replace(scan, values=held), 0) or cuts
            grid = lines.filled()
            shifted = lines.at(grid, -shift)
            named = misalignment_effects(scan, lines, shifted)
            names, moves = list(named), [move[lines.cells] for move in named.values()]
            values = values + (shifted - grid)[lines.cells]
            # The offset is fitted whole, so its phase goes back in, now to first order.
            values[repeats.rows] -= swing[repeats.rows] * offset * (values[repeats.rows] - repeats.apart(values))
        found, fitted, covariance, left = repeats.fit(values, moves, terms)
        fitted_terms = np.pad(fitted, (0, len(terms) - len(fitted)))
        change, count = abs(fitted_terms - terms).max(), len(names)
        terms, drift = fitted_terms, _curve(fitted, covariance[count:, count:], repeats.watched, repeats.time)
        sigmas = np.sqrt(abs(np.diag(covariance)))
        if cuts:
            change = max(change, abs(found[0]) * np.pi / cuts.step, abs(found[-1] - offset) * abs(swing).max())
            shift = found[0] = shift + found[0]
            offset = found[-1] * (sigmas[count - 1] * abs(swing).max() < 0.1)
        if change < 2e-3 or min(drift.sigmas) > 0.1 or abs(terms).sum() > 5 or abs(shift) > 0.2:
            break
    readings = {
        name: Reading(float(found[i]), sigmas[i] / repeats.signal_share(moves[i])) for i, name in enumerate(names)
    }
    shown = Agreement(drift if repeats.shows_drift else None, readings, reach=repeats.reach)
    if len(repeats.rows) < 20:
        return shown
    scale = np.sqrt(repeats.size / (repeats.size - 1))[repeats.group, None]
    before, after, by_zero = (
        float(np.sqrt(np.mean(abs(part * scale)[:, repeats.measured] ** 2)))
        for part in (repeats.apart(repeats.values), left, repeats.apart(shift * moves[0]) if cuts else left)
    )
    smooth = repeats.smoothness(left) - 2 / len(left) ** 0.5
    unexplained = after * max(smooth, 0) ** 0.5 / (by_zero + 1e-300)
    return replace(shown, before=before, after=after, is_noise=smooth < 0.3, unexplained=unexplained)

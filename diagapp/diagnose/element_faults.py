"""Which of an array's elements are faulty, and how."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from diagapp.diagnose.excitations import Excitations
from diagapp.diagnose.noise import FALSE_ALARM, REAL_MEDIAN, excess_variance
from diagapp.model.arrays import NEPER_DB, Array, amplitude_db

DEAD_DB = -15.0
AMPLITUDE_LIMITS_DB, PHASE_LIMITS_DEG = (1.0, 2.5), (8.0, 25.0)
"""With no tolerance given, an error under the first is never a fault, and one over the second always is.
Between them it must stand out from the scatter of the other elements."""
CLOSEST, MOST_BLUR = 0.45, 0.6
"""Elements nearer than this, in wavelengths, or more alike than this, are not resolved one by one."""
FEWEST_FOR_SLOPE, LEAST_SLOPE, MOST_SCATTER = 12, np.radians(4), np.radians(15)
"""A slope of phase is judged from at least so many live elements. It must reach the first angle at the array's edge,
and three elements in four must lie within the second of it."""


@dataclass(frozen=True, eq=False)
class Verdicts:
    ratios: Array
    """Each drive over the intended one, with the typical element at 1. NaN for an element that is meant to be off."""
    sigmas: Array
    """Of a ratio's real part, and of its imaginary part."""
    corrections: Array
    """What to multiply each drive by. NaN for a dead element."""
    states: tuple[str, ...]
    faulty: Array
    scatter: tuple[float, float]
    """The rms errors of the sound elements beyond the uncertainty, in dB and degrees."""
    resolved: bool

    @property
    def amplitude_db(self) -> Array:
        return amplitude_db(self.ratios)

    @property
    def phase_deg(self) -> Array:
        """NaN where too little is radiated to have a phase."""
        return np.where(abs(self.ratios) > 3 * self.sigmas, np.degrees(np.angle(self.ratios)), np.nan)

    @property
    def relative_sigmas(self) -> Array:
        """In nepers or radians."""
        return self.sigmas / np.maximum(abs(self.ratios), self.sigmas)


def _typical(ratios: Array, sigmas: Array) -> complex:
    """The mean of the live, well-measured elements that lie near their median."""
    usable = sigmas <= 3 * np.median(sigmas)
    live = usable & (abs(ratios) >= 0.4 * np.quantile(abs(ratios[usable]), 0.8))
    turn = np.exp(1j * np.angle(np.sum(ratios[live] / abs(ratios[live]))))
    logs = np.log(ratios[live] / turn)
    logs_about = logs - (np.median(logs.real) + 1j * np.median(logs.imag))
    return complex(turn * np.exp(logs[abs(logs_about) <= 3 * np.median(abs(logs_about))].mean()))


def phase_slope(found: Excitations) -> Array | None:
    """The steering (u, v) that accounts for most of the phase errors, if one does: that is no fault of any element.

    It starts from the steps between neighbours, which a mis-phased block of elements leaves at zero.
    """
    from scipy.spatial import KDTree

    layout, k = found.layout, found.measured.k
    driven = layout.driven
    ratios = found.drives[driven] / layout.drives[driven]
    live = abs(ratios) > 0.4 * np.quantile(abs(ratios), 0.8)
    ratios, at = ratios[live], -k * layout.positions[driven][live, :2]
    if len(ratios) < FEWEST_FOR_SLOPE:
        return None
    near = KDTree(at).query(at, 5 if np.linalg.matrix_rank(at - at[0]) > 1 else 3)[1][:, 1:]
    slope = _robust_fit((at[near] - at[:, None]).reshape(-1, 2), np.angle(ratios[near] / ratios[:, None]).ravel())
    at = at - at.mean(0)

    def errors(slope: Array) -> Array:
        turned = ratios * np.exp(-1j * at @ slope)
        return np.angle(turned / _typical(turned, np.ones(len(turned))))

    slope = slope + _robust_fit(np.column_stack([at, np.ones(len(at))]), errors(slope))[:2]
    before, after = (np.quantile(abs(errors(each)), 0.75) for each in (0 * slope, slope))
    # A fit to few elements passes through some of them, and uncalibrated phases can lie near some slope by chance.
    spare = len(at) - 3
    sure = np.linalg.norm(at @ slope) > -stdtrit(spare / 2, FALSE_ALARM / 4) * after * len(at) / spare
    return slope if sure and after < min(0.5 * before, MOST_SCATTER) and abs(at @ slope).max() > LEAST_SLOPE else None


def _robust_fit(matrix: Array, values: Array) -> Array:
    """Least absolute deviations, by reweighting."""
    weights = np.ones(len(values))
    for _ in range(30):
        fit = np.linalg.lstsq(matrix * weights[:, None], values * weights, 1e-6)[0]
        weights = np.maximum(abs(values - matrix @ fit), 1e-3) ** -0.5
    return fit


def _scatter(squares: Array, variances: Array) -> float:
    """The errors' variance beyond their uncertainty: from the median, then more precisely from all but outliers."""
    scatter = excess_variance(squares, variances, 1.0, REAL_MEDIAN)
    for _ in range(4):
        weights = (squares < 16 * (variances + scatter)) / (variances + scatter) ** 2
        scatter = max(float(np.average(squares - variances, weights=weights)), 0.0)
    return scatter


def judge(found: Excitations, amplitude_tolerance_db: float | None, phase_tolerance_deg: float | None) -> Verdicts:
    """An element is faulty if its error passes the tolerance and is too large for noise to have caused it."""
    layout, driven = found.layout, found.layout.driven
    intended: Array = np.where(driven, layout.drives, 1)
    ratios: Array = found.drives / intended
    sigmas = np.sqrt(found.variances / 2) / abs(intended)
    typical = _typical(ratios[driven], sigmas[driven])
    ratios /= typical
    sigmas /= abs(typical)
    resolved = bool(layout.neighbours[0].min() >= CLOSEST * found.measured.wavelength and found.blur <= MOST_BLUR)
    # The noise and the scatter are themselves estimates, from about as many numbers as there are elements.
    sure, unusual = -stdtrit([2 * max(len(ratios), 30), 0.7 * len(ratios)], FALSE_ALARM / (4 * len(ratios)))
    plain = found.clustered & resolved

    def beyond(error: Array, shown: Array, tolerance: float | None, limits: tuple[float, float]) -> tuple[Array, float]:
        """`error` is linear, and `shown` is in the tolerance's unit."""
        sound = driven & (abs(ratios) > 0.4)
        scatter = _scatter(error[sound] ** 2, sigmas[sound] ** 2)
        if tolerance is None:
            stands_out = error**2 > (sure * sigmas) ** 2 + unusual**2 * scatter
            past = (abs(shown) > limits[1]) | stands_out & (abs(shown) > limits[0])
        else:
            past = abs(shown) > tolerance
        return past & ((abs(error) > sure * sigmas) | plain), float(np.sqrt(scatter))

    level, phase = amplitude_db(ratios), np.angle(ratios)
    off_level, level_scatter = beyond(abs(ratios) - 1, level, amplitude_tolerance_db, AMPLITUDE_LIMITS_DB)
    chord = 2 * np.sin(phase / 2) * np.sqrt(abs(ratios))
    off_phase, phase_scatter = beyond(chord, np.degrees(phase), phase_tolerance_deg, PHASE_LIMITS_DEG)
    silent = (level < DEAD_DB) | (abs(ratios) < 3 * sigmas) & (abs(ratios) < 0.5)
    dead = silent & ((abs(ratios - 1) > sure * sigmas) | plain)
    rules = {
        "radiating": ~driven & (abs(found.drives) > np.maximum(sure * sigmas, 0.03 * abs(layout.drives).max())),
        "off": ~driven,
        "dead": dead,
        "weak and mis-phased": off_level & off_phase & (level < 0),
        "strong and mis-phased": off_level & off_phase,
        "weak": off_level & (level < 0),
        "strong": off_level,
        "mis-phased": off_phase,
        "uncertain": (sure * sigmas > 0.7) | found.clustered & (abs(ratios - 1) > 0.25),
    }
    states = np.select(list(rules.values()), list(rules), "good")
    corrections = np.where(dead | ~driven, np.nan, intended / found.likeliest)
    return Verdicts(
        np.where(driven, ratios, np.nan),
        np.where(driven, sigmas, np.nan),
        corrections * _typical((found.likeliest / intended)[driven], sigmas[driven]),
        tuple(states.tolist()),
        ~np.isin(states, ("good", "off", "uncertain")),
        (level_scatter * NEPER_DB, float(np.degrees(phase_scatter))),
        resolved,
    )

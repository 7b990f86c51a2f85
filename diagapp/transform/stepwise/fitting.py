"""Samples to a reconstruction: the joint fit, the checks on it, and the choice of method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diagapp.model.arrays import amplitude_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.units import show_quantity
from diagapp.transform.stepwise.continuation import continued
from diagapp.transform.stepwise.inference import Inversion, Posterior, System
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.permittivity import Permittivity, estimated_permittivity
from diagapp.transform.stepwise.plane_wave import led_by_plane_wave
from diagapp.transform.stepwise.reconstruction import Reconstruction
from diagapp.transform.stepwise.samples import Samples
from diagapp.transform.stepwise.spaces import NO_SYMMETRY
from diagapp.waves.spherical import order_for

METHODS = ("joint", "stepwise")
MISFIT_DB, NOISY_DB = -60.0, -25.0
SURE_GAIN, LEAST_GAIN = 4.0, 0.003
"""A scan's gain is reported as off past so many standard deviations, and past this ratio."""


def rms(samples: Samples) -> float:
    return float(np.sqrt(np.mean(abs(samples.values[samples.measured]) ** 2)))


def likely_radius(layout: Layout, samples: Samples) -> float:
    """The antenna's radius: grown until the samples are no better explained, or it meets a scan or the body."""
    antenna, space = layout.antenna, layout.space
    room = float(antenna.distance(samples.points).min())
    if layout.body:
        room = min(room, float(layout.body.distance(antenna.centre)) - layout.body.radius)
    if room <= 0:
        raise InputError("the antenna's centre overlaps the scatterer or a scan")
    radius, best = min(1 / space.k, 0.8 * room), -np.inf
    while True:
        trial = replace(layout, antenna=replace(antenna, radius=radius)).sized_for(samples)
        fit = Inversion(trial.system(samples), trial.prior()).solve(1e-4 * samples.strongest)
        larger = min(1.4 * radius, 0.8 * room)
        if fit.evidence < best + 5 or larger == radius or order_for(space.k * larger, 3) > space.most_order:
            return radius  # one step past the best, which errs on the safe side
        radius, best = larger, fit.evidence


def _seems_larger(layout: Layout, system: System, fit: Posterior, noise: float) -> Iterator[Caveat]:
    """A radius that is too small hides errors, since the fit then takes the higher orders to be absent."""
    wider = replace(layout, antenna=replace(layout.antenna, radius=2 * layout.antenna.radius))
    if Inversion(system, wider.prior()).solve(noise).evidence > fit.evidence + 3:
        yield Caveat(
            "antenna-larger",
            f"The scans suggest that the antenna reaches beyond its radius of "
            f"{show_quantity(layout.antenna.radius, 'm', 4)}, so errors may be larger than predicted. "
            "Check its centre and radius, or leave the radius out.",
        )


def _smooth_part(residuals: Samples) -> float:
    """The rms of what is left that is a field and not noise."""
    likeness = residuals.likeness()
    return rms(residuals) * np.sqrt(likeness) if likeness > 0.1 + 3 / np.sqrt(len(residuals.points)) else 0.0


def _oversampling(layout: Layout, samples: Samples) -> float:
    """Samples for each of the few waves that a stray field has. Noise averages down over these, but it does not."""
    free = replace(layout.space, symmetry=NO_SYMMETRY)
    waves = sum(len(free.labels(max(int(free.k * each.radius / 2), 1))[1]) for each in samples.surfaces)
    return max(samples.measured.sum() / waves, 1.0)


def _caveats(layout: Layout, samples: Samples, residuals: Samples, fit: Posterior, stated: float) -> Iterator[Caveat]:
    left, smooth = (amplitude_db(value / samples.strongest) for value in (rms(residuals), _smooth_part(residuals)))
    if smooth > MISFIT_DB or left > NOISY_DB:
        worst = max(range(len(samples.surfaces)), key=lambda index: rms(residuals[residuals.owner == index]))
        assumed = ["the permittivity"] * (layout.permittivity is not None)
        assumed += ["the symmetry"] * (layout.space.symmetry != NO_SYMMETRY)
        yield Caveat(
            "misfit",
            f"The fit leaves {left:.0f} dB of the strongest sample unexplained, most of all in "
            f"{samples.surfaces[worst].name}, so errors may be larger than predicted. Check "
            f"{', '.join(['the centres', 'the radii', *assumed])}, and that all scans share one gain and phase.",
        )
    elif stated and fit.noise > 2 * stated:
        yield Caveat("noise", f"The samples show noise at {left:.0f} dB, more than was stated, and that is used.")
    if fit.spare < 8 and not stated:
        yield Caveat(
            "undersampled",
            "There are too few samples to tell noise from field, or to check the fit. Take more, or state the noise.",
        )
    if (lost := ~samples.measured[:, samples.measured.any(0)]).any() and layout.space.symmetry == NO_SYMMETRY:
        yield Caveat("missing-samples", f"{lost.sum()} values are missing, and were left out of the fit.")


def _uneven_gain(layout: Layout, samples: Samples, residuals: Samples, fit: Posterior) -> Iterator[Caveat]:
    """The fit takes up most of one scan's drift, so that its residual hardly shows it. This is the score test for it.

    With v one scan's fitted field and C the samples' covariance, its gain is off by vᴴC⁻¹y / vᴴC⁻¹v.
    """
    owner = np.broadcast_to(samples.owner[:, None], samples.measured.shape)[samples.measured]
    left, count, start = residuals.values[samples.measured], len(samples.surfaces), 0
    own = (samples.values[samples.measured] - left)[:, None] * (owner[:, None] == np.arange(count))
    projected = np.zeros((layout.columns, count), complex)
    for matrix, _ in layout.equations(samples, "Comparing the scans' gains"):
        projected += matrix.conj().T @ own[start : start + len(matrix)]
        start += len(matrix)
    power = np.sum(abs(own) ** 2, 0)
    unexplained = np.maximum(power - np.sum(abs(fit.spread.conj().T @ projected / fit.noise) ** 2, 0), 1e-9 * power)
    errors = left @ own.conj() / unexplained
    scores = abs(errors) * np.sqrt(unexplained) / fit.noise
    worst = int(scores.argmax())
    if scores[worst] > SURE_GAIN and abs(errors[worst]) > LEAST_GAIN:
        gain = 1 + errors[worst]
        yield Caveat(
            "uneven-gain",
            f"{samples.surfaces[worst].name} seems to differ from the other scans by about {amplitude_db(gain):+z.2f} "
            f"dB and {np.degrees(np.angle(gain)):+z.1f}°, so errors may be larger than predicted. Check it for drift, "
            "and check its centre.",
        )


def _show(value: complex) -> str:
    return f"{value.real:.4g} with a loss tangent of {max(-value.imag / value.real, 0):z.3f}"


def _stepwise_layout(layout: Layout, estimate: Permittivity | None) -> Layout:
    if not layout.body or layout.permittivity is not None:
        return layout
    if estimate is None:
        raise InputError(
            "the stepwise method needs the scatterer's permittivity, and the scans do not show one; "
            "give it, or use the joint method"
        )
    return replace(layout, permittivity=estimate.value)


def reconstruct(
    layout: Layout,
    samples: Samples,
    *,
    method: str = "joint",
    order: int | None = None,
    noise_db: float | None = None,
    tolerance_db: float = -30.0,
) -> Reconstruction:
    """An antenna of radius zero has its radius found from the samples. The noise is relative to the strongest one."""
    caveats, radius_was_given = [], bool(layout.antenna.radius)
    if not radius_was_given:
        layout = replace(layout, antenna=replace(layout.antenna, radius=likely_radius(layout, samples)))
        message = (
            f"The antenna's radius was taken as {show_quantity(layout.antenna.radius, 'm', 3)}, from the scans. "
            "The predicted errors rest on it, so give the true radius if it is larger."
        )
        caveats.append(Caveat("assumed-radius", message))
    layout = layout.sized_for(samples, order)
    stated = 0.0 if noise_db is None else samples.strongest * 10 ** (noise_db / 20)
    system = layout.system(samples)

    def fitted(model: Layout) -> tuple[Posterior, Posterior, Samples]:
        """The fit, the fit again with an allowance for stray fields, and what the first one left."""
        inversion = led_by_plane_wave(model, system, stated) if model.distant else Inversion(system, model.prior())
        first = inversion.solve(stated)
        left = layout.residuals(samples, first.mean)
        stray = _smooth_part(left) * np.sqrt(_oversampling(layout, samples))
        return first, inversion.solve(float(np.hypot(first.noise, stray))) if stray else first, left

    first, joint, residuals = fitted(layout)
    caveats += _caveats(layout, samples, residuals, first, stated)
    if len(samples.surfaces) > 1 and not any(caveat.code == "misfit" for caveat in caveats):
        caveats += _uneven_gain(layout, samples, residuals, first)
    # A wider antenna always fits exact data a little better, by taking up the orders that were left out.
    if radius_was_given and not layout.distant and first.noise > layout.space.precision * samples.strongest:
        caveats += _seems_larger(layout, system, first, stated)
    estimate, given = None, layout.permittivity
    if layout.body:
        free = joint if given is None else fitted(replace(layout, permittivity=None))[1]
        estimate = estimated_permittivity(layout, free)
    if estimate and given is not None and estimate.contradicts(given):
        message = f"The permittivity was given as {_show(given)}, but the scans show {_show(estimate.value)}."
        caveats.append(Caveat("permittivity", message + " Correct it, or leave it out."))
    coefficients = joint.mean
    if method == "stepwise":
        known = _stepwise_layout(layout, estimate)
        # A distant source needs only the first step, which is the joint fit of a known body.
        coefficients = fitted(known)[1].mean if layout.distant else continued(known, samples, stated)
    tolerance = 10 ** (tolerance_db / 20)
    return Reconstruction(layout, samples, joint, coefficients, tolerance, residuals, estimate, tuple(caveats))

"""What is wrong with a range: the mechanical errors of Hansen's section 6.3 and the receiver's of section 6.4."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.model.arrays import Array, amplitude_db
from diagapp.model.parameters import LENGTH, Parameters, Quantity, option

MECHANICAL, MOUNTING, RECEIVER = "Mechanical errors", "Mounting errors", "Receiver errors"
SPHERES_ONLY = ("axes_offset", "swing_sag", "arm_sag")
RANDOM = ("angle_resolution", "noise", "cross_talk", "multiple_reflections")
"""These differ from one scan to the next, in their values or their phase."""
TURN, GAIN = Quantity("°", low=-10, high=10), Quantity("dB", low=-10, high=10)
PHASE, LEVEL = Quantity("°", low=-180, high=180), Quantity("dB", low=-300, high=-6)
TIME = Quantity("s", low=0, high=1)


def _mechanical(kind: Quantity, help: str) -> Any:
    return option(kind, help, 0.0, group=MECHANICAL)


def _receiver(kind: Quantity, help: str, default: float | None = 0.0) -> Any:
    return option(kind, help, default, group=RECEIVER, blank="none")


@dataclass(frozen=True, kw_only=True)
class RangeErrors(Parameters):
    axes_offset: float = _mechanical(LENGTH, "Spheres: the gap by which the φ axis misses the θ axis.")
    theta_zero: float = _mechanical(
        TURN, "The true θ less its reading. On a cylinder, the lean of the rail away from the axis."
    )
    axis_tilt: float = _mechanical(
        TURN, "Of the φ axis, out of the plane in which θ turns. On a cylinder, the rail's sideways lean."
    )
    distance_error: float = _mechanical(LENGTH, "The true radius less the stated one.")
    probe_sideways: float = _mechanical(LENGTH, "The probe's shift along θ, or on a cylinder along φ.")
    probe_vertical: float = _mechanical(LENGTH, "The probe's shift along φ, or on a cylinder along z.")
    probe_turn: float = _mechanical(TURN, "Of the probe about its own axis.")
    angle_resolution: float = _mechanical(
        Quantity("°", low=0, high=10), "Each sample lies up to this far from its place, along both axes."
    )
    swing_sag: float = _mechanical(TURN, "Spheres: of a gantry's swing arms, which adds this times sin θ to θ.")
    arm_sag: float = _mechanical(LENGTH, "Spheres: of a gantry's horizontal arm, along −z.")

    mount_tilt_x: float = option(TURN, "Of the antenna on its flange, from z towards x.", 0.0, group=MOUNTING)
    mount_tilt_y: float = option(TURN, "From z towards y.", 0.0, group=MOUNTING)
    mount_shift_x: float = option(LENGTH, "Of the antenna from its stated place, along x.", 0.0, group=MOUNTING)
    mount_shift_y: float = option(LENGTH, "Along y.", 0.0, group=MOUNTING)
    mount_shift_z: float = option(LENGTH, "Along z.", 0.0, group=MOUNTING)

    amplitude_slope: float = _receiver(Quantity("dB", low=-2, high=2), "Lost for each 10 dB under the peak.")
    amplitude_offset: float = _receiver(GAIN, "Lost by all levels 10 dB or more under the peak.")
    phase_slope: float = _receiver(TURN, "Of phase for each decibel under the peak.")
    amplitude_resolution: float = _receiver(Quantity("dB", low=0, high=10), "The largest rounding error.")
    phase_resolution: float = _receiver(Quantity("°", low=0, high=45), "The largest rounding error.")
    dynamic_range: float | None = _receiver(Quantity("dB", low=10), "Weaker samples read this far down.", None)
    noise: float | None = _receiver(LEVEL, "The rms against the strongest sample.", None)
    cross_talk: float | None = _receiver(LEVEL, "Between the channels and from the reference.", None)
    amplitude_drift: float = _receiver(GAIN, "From the first sample to the last.")
    phase_drift: float = _receiver(PHASE, "From the first sample to the last.")
    temperature_swing: float = _receiver(
        Quantity("K", low=0, high=30), "The peak of one cycle during the scan, at 0.05 dB and 0.2° a kelvin."
    )
    delay: float = _receiver(TIME, "From a sample's position to its reading, at the scan's speed.")
    response_time: float = _receiver(TIME, "The receiver's time constant, at the scan's speed.")
    amplitude_imbalance: float = _receiver(GAIN, "Of the first channel over the second.")
    phase_imbalance: float = _receiver(PHASE, "Of the first channel over the second.")
    multiple_reflections: float | None = _receiver(
        LEVEL, "The wave that crosses the range three times, against the direct one, at the strongest sample.", None
    )

    def present(self) -> dict[str, float]:
        """The errors that are not at their defaults."""
        values = ((entry, getattr(self, entry.name)) for entry in RangeErrors.options())
        return {entry.name: value for entry, value in values if value != entry.default}


def chapter_six(wavelength: float) -> RangeErrors:
    """The sizes that Hansen simulates in Tables 6.1 and 6.2, without a gantry."""
    lengths = dict.fromkeys(("axes_offset", "distance_error", "probe_sideways", "probe_vertical"), wavelength / 10)
    return RangeErrors(
        **lengths,
        **dict.fromkeys(("theta_zero", "axis_tilt", "probe_turn"), 0.1),
        **dict.fromkeys(("amplitude_offset", "amplitude_resolution", "phase_resolution", "amplitude_drift"), 0.1),
        angle_resolution=0.03,
        amplitude_slope=0.05,
        phase_slope=0.04,
        noise=-80,
        cross_talk=-80,
        phase_drift=0.8,
        temperature_swing=1,
        delay=0.005,
        response_time=0.009,
    )


def factor(decibels: Array | float, degrees: Array | float) -> Any:
    return 10 ** (decibels / 20) * np.exp(1j * np.radians(degrees))


def _rounded(values: Array, most: float) -> Array:
    return 2 * most * np.rint(values / (2 * most)) if most else values


def as_read(signal: Array, errors: RangeErrors, round_trip: float, rng: np.random.Generator) -> Array:
    """What the receiver makes of a signal shaped (point, channel), in the order of time.

    `round_trip` is the phase of twice the range's length, which a multiple reflection follows.
    """
    peak, time = abs(signal).max(), np.linspace(0, 1, len(signal))[:, None]
    bounce, *leaks = np.exp(2j * np.pi * rng.random(5))
    if errors.multiple_reflections is not None:
        coupling = np.sum(abs(signal) ** 2, -1, keepdims=True)
        echo = 10 ** (errors.multiple_reflections / 20) * bounce * np.exp(-1j * round_trip)
        signal = signal * (1 + echo * coupling / coupling.max())
    if errors.cross_talk is not None:
        signal = signal + 10 ** (errors.cross_talk / 20) * (signal[:, ::-1] * leaks[:2] + peak * np.array(leaks[2:]))
    warmth = errors.temperature_swing * np.sin(2 * np.pi * time)
    signal = signal * factor(errors.amplitude_drift * time + 0.05 * warmth, errors.phase_drift * time + 0.2 * warmth)
    signal = signal / [1, factor(errors.amplitude_imbalance, errors.phase_imbalance)]
    if errors.noise is not None:
        noise = rng.standard_normal((len(signal), 4)).view(complex) / np.sqrt(2)
        signal = signal + noise * peak * 10 ** (errors.noise / 20)
    down = -amplitude_db(signal / peak)
    level = -down - errors.amplitude_slope * down / 10 - errors.amplitude_offset * np.clip(down / 10, 0, 1)
    level = np.maximum(_rounded(level, errors.amplitude_resolution), -(errors.dynamic_range or np.inf))
    phase = _rounded(np.angle(signal, deg=True) + errors.phase_slope * down, errors.phase_resolution)
    return peak * factor(level, phase)

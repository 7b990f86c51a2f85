"""Is this scan good? Each check says what it saw and what to do, or why it cannot tell."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from diagapp.metrology.corrections import TwoDistances, pole_balance, without_drift
from diagapp.metrology.cuts import is_angle, is_on_sphere, is_one_plane
from diagapp.metrology.grid_strays import FEWEST, OpenGrid
from diagapp.metrology.repeats import SURE, Agreement, Drift, Reading, agreement
from diagapp.metrology.scan_extent import AXES, NTest, edge_level_db, n_tests, stray_sample
from diagapp.model.arrays import NEPER_DB, Array, amplitude_db, power_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.units import C0, show_quantity
from diagapp.transform.sampling import step_for

HARMLESS_GAIN = 0.005
"""Of drift or imbalance, in nepers or radians: 0.04 dB or 0.3°."""
HARMLESS_ANGLE = np.radians(0.02)
HARMLESS_WAVELENGTHS = 0.01
NOISY_DB, HIGH_EDGE_DB, HIGH_BEAM_MAP_EDGE_DB, STRONG_ECHO_DB = -35, -25, -20, -45
STRAY = 0.01
"""The least error of one sample that is worth a warning, over the strongest sample."""
MOST_UNEXPLAINED = 0.2
"""Of a θ zero's effect on flipped cuts. With more left over, something else has passed for it."""
MOST_ON_IMPORT = 600_000
CODES = {
    "Sampling": "undersampled",
    "Noise": "noisy",
    "Stray samples": "stray-sample",
    "Truncation": "high-edge",
    "Drift": "drift",
    "Channel balance": "channel-balance",
    "θ zero": "theta-zero",
    "Axes": "axis-error",
    "Multiple reflections": "multiple-reflections",
}
REVERSED = Caveat(
    "channel-reversed",
    "Half a turn is a reversed channel or two swapped ones, and the samples cannot tell which. Check the cables.",
)
_MEND = "Scan corrections can remove it."
_AXES = {
    "axes_offset": "the φ axis misses the θ axis by",
    "axis_tilt": "the φ axis is tilted by",
    "probe_vertical": "the probe stands off along φ by",
}


@dataclass(frozen=True, eq=False)
class Check:
    name: str
    verdict: Literal["good", "attention", "not checked"]
    seen: str
    advice: str = ""
    figures: dict[str, Any] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return f"{self.seen} {self.advice}".strip()

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return (Caveat(CODES[self.name], self.text),) if self.verdict == "attention" else ()


def _judged(name: str, is_bad: bool, seen: str, advice: str, figures: dict[str, Any]) -> Check:
    return Check(name, "attention" if is_bad else "good", seen, advice if is_bad else "", figures)


@dataclass(frozen=True, eq=False)
class Health:
    """Of one frequency. All but `scan` may be left out; with the transform's `radiator` the checks are sharper."""

    scan: Scan
    radiator: Radiator | None = None
    flip_test: Scan | None = None
    reflections: TwoDistances | None = None
    even_probe: bool | None = None
    """Whether the probe has even orders, and so reads otherwise when upside down. None if its pattern is not known."""
    alike_ports: bool = True
    """False where each port has its own pattern, which then carries the balance."""

    @cached_property
    def n_tests(self) -> list[NTest]:
        return n_tests(self.scan)

    @cached_property
    def agreement(self) -> Agreement:
        return agreement(self.scan, not self.even_probe)

    @cached_property
    def flipped(self) -> Agreement:
        return self.agreement if self.flip_test is None else agreement(self.flip_test, not self.even_probe)

    @property
    def drift(self) -> Drift | None:
        """Where it is surely there. Misalignment is fitted to first order, and the rest can pass for a slight drift."""
        drift, misaligned = self.agreement.drift, any(found.exceeds(0) for found in self.agreement.alignment.values())
        return drift if drift and drift.exceeds(HARMLESS_GAIN * misaligned) else None

    @property
    def theta_zero(self) -> float:
        """Where it is surely there and explains the flipped cuts, and else 0."""
        found = self.flipped.alignment.get("theta_zero")
        return found.value if found and found.exceeds(1e-6) and self.flipped.unexplained < MOST_UNEXPLAINED else 0.0

    @property
    def probe_doubt(self) -> str:
        """What must be said with any misalignment that flips show. At a great distance the probe does not matter."""
        if self.even_probe is not None or (self.flip_test or self.scan).geometry == "far-field":
            return ""
        return "A lopsided probe gives the same signs on a true range: give the probe's pattern to rule that out."

    @cached_property
    def balance(self) -> tuple[complex, float] | None:
        if not self.alike_ports:
            return None
        found = pole_balance(without_drift(self.scan, self.drift) if self.drift else self.scan)
        return found if found and found[1] < max(0.03, abs(np.log(found[0])) / SURE) else None

    @property
    def is_reversed(self) -> bool:
        return self.balance is not None and bool(abs(self.balance[0] + 1) < 0.1)

    def checks(self) -> list[Check]:
        scan = self.scan
        for applies, reason in (
            (scan.geometry == "modes", "Mode coefficients hold no samples."),
            (not (abs(scan.values) > 0).any() or np.isinf(scan.values).any(), "There is no usable signal."),
        ):
            if applies:
                return [Check(name, "not checked", reason) for name in CODES]
        if not scan.has_phase:
            return [
                self._truncation() if n == "Truncation" else Check(n, "not checked", "It needs phase.") for n in CODES
            ]
        every = (self._sampling, self._noise, self._strays, self._truncation, self._drift, self._balance)
        return [check() for check in steps((*every, self._theta_zero, self._axes, self._reflections), "Checking")]

    def _sampling(self) -> Check:
        tests, radiator = self.n_tests, self.radiator
        first = next((test for test in tests if test.is_angle), None)
        figures = {"significant_order": round(first.highest), "supported_order": first.supported} if first else {}
        alarms = [caveat.message for caveat in radiator.caveats if caveat.code == "undersampled"] if radiator else []
        if self.is_reversed:
            return Check("Sampling", "not checked", "A reversed channel spoils the spectrum.")
        if aliased := [test for test in tests if test.is_aliased]:
            seen = " ".join(
                f"The last harmonics along {test.name} hold {power_db(test.spectrum.tail_share):.0f} dB of the power, "
                "so the step is too coarse, or the scan very noisy."
                for test in aliased
            )
            return Check("Sampling", "attention", seen, " ".join(alarms or map(self._finer, aliased)), figures)
        if alarms:
            return Check("Sampling", "attention", " ".join(alarms), "", figures)
        if not tests:
            if radiator and "order" in radiator.figures:
                return Check("Sampling", "good", f"The fitted modes die away by order {radiator.figures['order']}.")
            return Check("Sampling", "not checked", "The N-test needs lines of ten or more even steps.")
        return Check("Sampling", "good", " ".join(map(_sampled_well, tests)), "", figures)

    def _finer(self, test: NTest) -> str:
        if test.is_angle:
            needed = test.spectrum.order_needed() or 2 * len(test.orders)
            return f"Try a {test.name} step of {step_for(round(needed * test.orders[1]))}."
        half = show_quantity(C0 / self.scan.frequency / 2, "m", 3)
        return f"Use a {test.name} step of {'0.8 λ/D' if test.name in 'uv' else half} or less."

    def _noise(self) -> Check:
        level = self.radiator.figures.get("noise_floor_db") if self.radiator else None
        floors = [test.spectrum.floor for test in self.n_tests if test.spectrum.has_plateau and test.lines.closed]
        lowest = float(power_db(min(floors) / np.nanmax(abs(self.scan.values)) ** 2)) if floors else None
        if level is None or self.is_reversed:
            level = lowest
        if level is None and self.agreement.is_noise and self.agreement.after > 1e-12:
            level = float(amplitude_db(self.agreement.after))
        if level is None:
            return Check("Noise", "not checked", "The spectrum shows no floor.", "A finer step would reveal it.")
        seen = f"The noise is {-level:.0f} dB under the strongest sample."
        advice = "Raise the power, narrow the receiver's bandwidth, or sample more finely."
        if lowest is not None and lowest < min(level - 8, NOISY_DB):
            seen = (
                f"The floor of the modes is {-level:.0f} dB under the strongest sample. Single lines are quieter, at "
                f"{-lowest:.0f} dB, so it comes from errors between them, such as drift, imbalance or misalignment."
            )
            advice = "Mend what the other checks show, and look for a loose cable."
        return _judged("Noise", level > NOISY_DB, seen, advice, {"noise_floor_db": level})

    def _strays(self) -> Check:
        name, scan, tests = "Stray samples", self.scan, [test for test in self.n_tests if test.has_spare_harmonics]
        strongest = np.nanmax(abs(scan.values))
        if tests:
            row, size = stray_sample(scan, tests[-1])
            found = (scan.points[row], size) if size >= STRAY * strongest else None
        elif grid := OpenGrid.of(scan):
            found = grid.stray(STRAY)
        else:
            seen = f"It needs full turns of 30 or more even steps, or an even grid of {FEWEST} × {FEWEST} or more."
            return Check(
                name,
                "not checked",
                seen + " A plane must lie λ and two steps out, with steps of λ or less." * (scan.geometry == "planar"),
            )
        if found is None:
            return Check(name, "good", "No sample stands out from its neighbours.")
        place, level = _place(scan, found[0]), amplitude_db(found[1] / strongest)
        seen = f"The sample at {place} is off by {level:z.0f} dB of the strongest, as from a dropout or a spike."
        return Check(name, "attention", seen, "Measure it again, or write nan in its place, and check for more.")

    def _truncation(self) -> Check:
        if self.scan.geometry == "far-field":
            return Check("Truncation", "not checked", "A far field is not transformed, so its edge does no harm.")
        if is_one_plane(self.scan):
            return Check("Truncation", "not checked", "These are cuts in one plane, not a scan to transform.")
        level = edge_level_db(self.scan)
        if level is None:
            return Check("Truncation", "good", "The scan leaves no wide gap in the sphere.")
        limit = HIGH_BEAM_MAP_EDGE_DB if self.scan.geometry == "beam-map" else HIGH_EDGE_DB
        seen = f"The field at the scan's edge is {abs(level):.0f} dB under the peak."
        advice = f"That ripples the result. Widen the scan until its edge is {10 - limit} dB down."
        return _judged("Truncation", level > limit, seen, advice, {"edge_level_db": level})

    def _drift(self) -> Check:
        drift = self.agreement.drift
        if drift is None or (max(drift.sigmas) > 0.03 and not self.drift):
            seen = "The repeats scatter too much to tell." if drift else "No sample was measured again later."
            return Check("Drift", "not checked", seen, "Repeat a strong cut at the end, with the rows in time order.")
        (level, phase), (level_sigma, phase_sigma) = np.array([drift.spans, drift.sigmas]) * [NEPER_DB, 180 / np.pi]
        figures = {"amplitude_drift_db": level, "amplitude_drift_sigma_db": level_sigma}
        figures |= {"phase_drift_deg": phase, "phase_drift_sigma_deg": phase_sigma}
        seen = f"Repeated samples show a drift of {level:.2f} dB and {phase:.2f}° or more, if rows are in time order."
        if not self.drift:
            level, phase = max(level + 2 * level_sigma, 0.01), max(phase + 2 * phase_sigma, 0.01)
            seen = f"Repeated samples show no steady drift above {level:.2f} dB or {phase:.2f}°."
        advice = f"Let the receiver warm up, and hold the temperature steady. {_MEND}"
        return _judged("Drift", drift.exceeds(HARMLESS_GAIN), seen, advice, figures)

    def _balance(self) -> Check:
        name = "Channel balance"
        if not self.alike_ports:
            return Check(name, "not checked", "The two ports' patterns carry the balance.")
        if self.balance is None:
            advice = "" if self.scan.geometry == "far-field" else "A polarisation scan gives it."
            return Check(
                name, "not checked", "It needs both channels over a turn of φ at a strong, steady pole.", advice
            )
        (balance, sigma), error = self.balance, abs(np.log(self.balance[0]))
        level, phase = amplitude_db(balance), np.angle(balance, deg=True)
        figures = {"amplitude_imbalance_db": level, "amplitude_imbalance_sigma_db": NEPER_DB * sigma}
        figures |= {"phase_imbalance_deg": phase, "phase_imbalance_sigma_deg": np.degrees(sigma)}
        seen = (
            f"At the pole the first channel reads {level:+z.2f} ± {max(NEPER_DB * sigma, 0.01):.2f} dB and "
            f"{phase:+z.2f} ± {max(np.degrees(sigma), 0.01):.2f}° against the second."
        )
        lobes = amplitude_db((balance - 1) / (balance + 1 + 1e-9))
        advice = f"That makes cross-polar lobes of up to {min(lobes, 0):.0f} dB. {_MEND}"
        if self.is_reversed:
            advice = REVERSED.message
        return _judged(name, Reading(error, sigma).exceeds(HARMLESS_GAIN), seen, advice, figures)

    def _no_flips(self, name: str) -> Check:
        if not is_on_sphere(self.flip_test or self.scan):
            return Check(name, "not checked", "Only a spherical range has a flip test.")
        if self.even_probe:
            return Check(name, "not checked", "This probe has even orders, so flipped cuts differ in any case.")
        advice = "" if self.scan.geometry == "far-field" else "Add a flip test: full θ cuts at φ = 0° and 180°."
        return Check(name, "not checked", "No flipped cuts show it.", advice)

    def _theta_zero(self) -> Check:
        found = self.flipped.alignment.get("theta_zero")
        if found is None or (found.sigma > np.radians(0.5) and not found.exceeds(0)):
            return self._no_flips("θ zero")
        value, sigma = np.degrees([found.value, found.sigma])
        seen = f"Flipped cuts put the true θ at the reading {value:+z.3f} ± {max(sigma, 1e-3):.3f}°."
        advice = f"Reset the θ encoder, or centre the probe, whose sideways shift looks the same. {_MEND}"
        if not self.theta_zero:
            advice = "That does not explain how they differ, so the cause may be another, and it is not corrected."
        advice = f"{advice} {self.probe_doubt}".strip()
        figures = {"theta_zero_deg": value, "theta_zero_sigma_deg": sigma}
        return _judged("θ zero", found.exceeds(HARMLESS_ANGLE), seen, advice, figures)

    def _axes(self) -> Check:
        flipped, wavelength = self.flipped, C0 / (self.flip_test or self.scan).frequency
        figures: dict[str, float] = {}
        parts, is_bad = [], False
        for name, words in _AXES.items():
            if (found := flipped.alignment.get(name)) is None:
                continue
            is_turn = name == "axis_tilt"
            if found.sigma > (np.radians(0.5) if is_turn else wavelength / 10):
                continue
            suffix, scale, shown, unit = ("deg", 180 / np.pi, 1, "°") if is_turn else ("m", 1, 1e3, " mm")
            value, sigma = found.value * scale, found.sigma * scale
            figures |= {f"{name}_{suffix}": value, f"{name}_sigma_{suffix}": sigma}
            parts.append(f"{words} {value * shown:z.3f} ± {max(sigma * shown, 1e-3):.3f}{unit}")
            is_bad |= found.exceeds(HARMLESS_ANGLE if is_turn else HARMLESS_WAVELENGTHS * wavelength)
        if not parts:
            return self._no_flips("Axes")
        seen = f"By the flipped cuts, {'; '.join(parts)}."
        advice = "Align the range, then scan again." if is_bad else ""
        if not flipped.is_noise and flipped.after > max(0.003, 0.3 * flipped.before):
            is_bad = True
            seen += f" They still differ by {amplitude_db(flipped.after):.0f} dB rms when that is allowed for."
            advice += " Look for sag in the antenna or its mount, backlash or echoes."
        return _judged("Axes", is_bad, seen, f"{advice} {self.probe_doubt}".strip(), figures)

    def _reflections(self) -> Check:
        name, pair = "Multiple reflections", self.reflections
        if self.scan.geometry in ("far-field", "beam-map"):
            return Check(name, "not checked", "It needs near-field scans at two distances.")
        if pair is None:
            farther = show_quantity(C0 / self.scan.frequency / 4, "m", 3)
            return Check(name, "not checked", "It needs two distances.", f"Add a second scan, {farther} farther out.")
        level = amplitude_db(pair.level)
        seen = (
            f"The two distances differ as by a reflection of {level:.0f} dB, which ripples the peak by "
            f"{pair.ripple_db:.2f} dB. Noise and drift between the scans count towards that."
        )
        advice = "Use the mean far field of the two, a smaller probe, or a longer range."
        figures = {"multiple_reflections_db": level, "reflection_ripple_db": pair.ripple_db}
        return _judged(name, level > STRONG_ECHO_DB and pair.level > pair.noise, seen, advice, figures)


def _place(scan: Scan, point: Array) -> str:
    def shown(axis: int, value: float) -> str:
        if is_angle(scan, axis):
            return f"{np.degrees(value):.6g}°"
        return f"{value:z.6g}" if scan.geometry == "beam-map" else show_quantity(value, "m", 4)

    names = AXES.get(scan.geometry, ("θ", "φ"))
    return ", ".join(f"{name} = {shown(axis, round(point[axis], 12))}" for axis, name in enumerate(names))


def _sampled_well(test: NTest) -> str:
    if test.is_angle:
        return f"Harmonics in {test.name} end by order {test.highest:.0f} of {test.supported}."
    if test.is_ample:
        return f"The {test.name} step is at most half a wavelength."
    return f"The spectrum along {test.name} dies away within its step."


def import_warnings(scan: Scan) -> tuple[Caveat, ...]:
    """What needs attention at a scan's middle frequency. It runs no transform, and leaves very large scans alone."""
    if len(scan.points) > MOST_ON_IMPORT:
        return ()
    return tuple(caveat for check in Health(scan.at(len(scan.frequencies) // 2)).checks() for caveat in check.caveats)

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.checked_scan import CheckedScan, drift_picture
from diagapp.analyses.result import Result
from diagapp.metrology.corrections import without_drift, without_theta_zero
from diagapp.metrology.health import REVERSED, Check, Health
from diagapp.metrology.polarisation_scans import Ports
from diagapp.metrology.range_errors import PHASE, TURN, factor
from diagapp.metrology.repeats import Reading
from diagapp.model.arrays import NEPER_DB, amplitude_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import FLAG, Quantity, Several, option


@dataclass(frozen=True, kw_only=True)
class Correct(CheckedScan):
    """Removes drift, channel imbalance and a θ-zero error from a scan, each only where the data show it surely."""

    title = "Scan corrections"
    writes: ClassVar[Mapping[str, str]] = {"output": "the corrected scan"}
    unused = (
        *CheckedScan.unused,
        "probe_correction",
        "min_radius",
        "antenna_centre",
        "order",
        "max_elevation",
        "quasi_near_field",
    )
    trends = ("amplitude_imbalance_db", "phase_imbalance_deg", "phase_drift_deg")

    keep_drift: bool = option(FLAG, "Leave drift alone, as for a file whose rows are not in the order of time.", False)
    imbalance: tuple[float, float] | None = option(
        Several("DB,DEGREES", Quantity("dB", low=-60, high=60), PHASE),
        "Of the first channel over the second. Found at the pole; 0,0 leaves it alone.",
        None,
    )
    theta_zero: float | None = option(TURN, "The true θ less its reading. Found by flips; 0 leaves it alone.", None)

    @cached_property
    def _theta_zero(self) -> float:
        """One angle serves every frequency, so that a sweep keeps its points."""
        if self.theta_zero is not None:
            return float(np.radians(self.theta_zero))
        return self.health(self.frequency or self.scan.frequency).theta_zero

    def _doubts(self, health: Health, checks: Mapping[str, Check]) -> Iterator[Caveat]:
        """What is left wrong, and what a correction took on trust."""
        for name in ("Stray samples", "Axes", *["θ zero"] * (self.theta_zero is None and not self._theta_zero)):
            yield from checks[name].caveats
        if self.theta_zero is None and self._theta_zero and health.probe_doubt:
            yield Caveat("assumed-symmetric-probe", f"The θ zero was read from flipped cuts. {health.probe_doubt}")
        if not self.keep_drift and health.drift and health.agreement.reach < 0.4:
            yield Caveat(
                "assumed-time-order",
                "The drift was summed from repeats that lie close together in the file. If its rows were sorted after "
                "the scan, that sum is far too large and spoils the data: keep the drift.",
            )
        if self.imbalance is None and health.is_reversed:
            yield REVERSED

    def at(self, frequency: float) -> Result:
        health = self.health(frequency)
        scan, figures, done = health.scan, dict[str, Any](), []
        if scan.geometry == "modes" or not scan.has_phase or not 0 < np.nanmax(abs(scan.values), initial=0) < np.inf:
            raise InputError(f"{scan.name or 'the scan'} holds no finite samples with phase to correct")
        drift = None if self.keep_drift else health.drift
        if drift:
            scan = without_drift(scan, drift)
            level, phase = NEPER_DB * drift.spans[0], np.degrees(drift.spans[1])
            figures |= {"amplitude_drift_db": level, "phase_drift_deg": phase}
            done.append(f"a drift of {level:.2f} dB and {phase:.2f}°")
        if self._theta_zero:
            scan = without_theta_zero(scan, self._theta_zero)
            figures["theta_zero_deg"] = np.degrees(self._theta_zero)
            done.append(f"a θ-zero error of {figures['theta_zero_deg']:+.3f}°")
        balance = factor(*self.imbalance or (0, 0))
        if self.imbalance is None and (found := health.balance):
            balance = found[0] if Reading(abs(np.log(found[0])), found[1]).exceeds(1e-5) else 1
        if balance != 1:
            scan = Ports(balance=balance).corrected_scan(scan)
            level, phase = amplitude_db(balance), np.angle(balance, deg=True)
            figures |= {"amplitude_imbalance_db": level, "phase_imbalance_deg": phase}
            done.append(f"an imbalance of {level:+z.2f} dB and {phase:+z.2f}°")
        keys = (
            "amplitude_drift_db",
            "phase_drift_deg",
            "theta_zero_deg",
            "amplitude_imbalance_db",
            "phase_imbalance_deg",
        )
        checks = {check.name: check for check in health.checks()}
        asked = {"Drift": not self.keep_drift, "θ zero": self.theta_zero is None, "Channel balance": not self.imbalance}
        left = [checks[name] for name, wanted in asked.items() if wanted and checks[name].verdict == "not checked"]
        details = scan.details | {"Corrected for": "; ".join(done) or "nothing"}
        return Result(
            {"frequency_hz": scan.frequency} | {key: figures.get(key) for key in keys},
            (
                f"Removed from the scan: {'; '.join(done)}." if done else "Nothing was removed from the scan.",
                *(f"{check.name} was left as it is. {check.seen}" for check in left),
            ),
            (*scan.caveats, *self._doubts(health, checks)),
            pictures=(drift_picture(drift),) if drift else (),
            outputs={"output": (replace(scan, details=details),)},
        )

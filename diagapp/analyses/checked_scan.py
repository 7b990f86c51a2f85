"""What the analyses of a range's own samples share."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from diagapp.analyses.result import Result
from diagapp.analyses.scan_analysis import FRAME_OPTIONS, ScanAnalysis
from diagapp.analyses.strays import STRAY_SAMPLE, stray_caveats
from diagapp.metrology.corrections import TwoDistances
from diagapp.metrology.cuts import is_on_sphere
from diagapp.metrology.health import Health
from diagapp.metrology.repeats import Drift
from diagapp.model.arrays import NEPER_DB
from diagapp.model.errors import InputError
from diagapp.model.parameters import ScanInput, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.transform.methods import ports_at
from diagapp.waves.spherical import SphericalWaves, mode_power
from viewers.pictures import Curve, Plot


def point_of(scan: Scan, frequency: float) -> Scan:
    return scan.at(scan.index_of(frequency))


@dataclass(frozen=True, kw_only=True)
class SampleAnalysis(ScanAnalysis):
    """An analysis of the samples themselves, which may not be enough for a transform."""

    menu = "Range"
    unused: ClassVar[tuple[str, ...]] = ("suppress_echoes", *FRAME_OPTIONS)

    def run(self) -> Result:
        return self.over_frequencies(self._with_strays)

    def _with_strays(self, frequency: float) -> Result:
        """Other analyses hear of a stray sample from their radiator, which these may not have."""
        result = self.at(frequency)
        if any(caveat.code == STRAY_SAMPLE for caveat in result.warnings):
            return result
        return replace(result, warnings=(*result.warnings, *stray_caveats(point_of(self.scan, frequency))))


@dataclass(frozen=True, kw_only=True)
class CheckedScan(SampleAnalysis):
    flip_test: Scan | None = option(
        ScanInput(), "Full θ cuts at φ = 0° and 180°, which show the θ zero and whether the axes meet.", None
    )

    def health(
        self, frequency: float, radiator: Radiator | None = None, reflections: TwoDistances | None = None
    ) -> Health:
        flip = self.flip_test
        if flip is not None:
            if not is_on_sphere(flip) or not flip.has_phase or not (abs(flip.values) > 0).any():
                raise InputError(f"{flip.name or 'the flip test'} must hold θ cuts of a sphere, with phase")
            flip = flip.at(int(np.argmin(abs(flip.frequencies - frequency))))  # alignment is the same at all
        even = max(map(_has_even_orders, ports_at(self, frequency)), default=None)
        return Health(point_of(self.scan, frequency), radiator, flip, reflections, even, self.second_port is None)


def _has_even_orders(port: SphericalWaves) -> bool:
    by_mu = mode_power(port.coefficients).sum((0, 2))
    return bool(by_mu[len(by_mu) // 2 % 2 :: 2].sum() > 1e-4 * by_mu.sum())


def drift_picture(drift: Drift) -> Plot:
    log_gain = drift.log_gain[:: 1 + len(drift.log_gain) // 300]
    done = np.linspace(0, 100, len(log_gain))
    curves = (
        Curve("Phase (°)", done, np.degrees(log_gain.imag)),
        Curve("Level (0.1 dB)", done, 10 * NEPER_DB * log_gain.real),
    )
    return Plot("Drift", "Share of the scan done (%)", "Change since the start", curves)

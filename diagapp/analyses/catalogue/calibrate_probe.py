from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from diagapp.analyses.checked_scan import SampleAnalysis, point_of
from diagapp.analyses.drawing import cut_curves, cuts_picture, level_scale, pattern_picture
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.scan_analysis import sample_caveats, setup_of
from diagapp.diagnose.beam import Beam
from diagapp.metrology.ideal_range import sphere_points
from diagapp.metrology.probe_calibration import calibrate, calibrate_pair, is_cuts, unlike_a_probe
from diagapp.model.arrays import amplitude_db, power_db
from diagapp.model.errors import Caveat
from diagapp.model.parameters import ANGLE, ScanInput, option
from diagapp.model.polarisation import axial_ratio_db
from diagapp.model.scan import Scan
from diagapp.transform.correction import higher_order_share
from diagapp.transform.sampling import round_step
from diagapp.waves.spherical import SphericalWaves
from viewers.pictures import Picture

ASYMMETRIC = 0.03


@dataclass(frozen=True, kw_only=True)
class CalibrateProbe(SampleAnalysis):
    """A probe's pattern, for use as --probe, from a sphere or from E- and H-plane cuts with the probe as the antenna.

    Cuts serve a round probe only. With a second scan, two unknown probes calibrate each other.
    """

    title = "Probe calibration"
    writes: ClassVar[Mapping[str, str]] = {
        "output": "the probe's pattern, or as .sph its coefficients",
        "auxiliary": "the same for the auxiliary probe",
    }
    trends = ("directivity_dbi", "higher_order_share_percent", "axial_ratio_db")

    interchanged: Scan | None = option(
        ScanInput(), "The auxiliary probe, scanned by this one. Both are then found by iteration.", None
    )
    co_polarisation: float = option(ANGLE, "Where it lay in these scans, from x towards y.", 0.0)

    def at(self, frequency: float) -> Result:
        scan, roll = point_of(self.scan, frequency), np.radians(self.co_polarisation)
        setup, other = setup_of(self), self.interchanged and point_of(self.interchanged, frequency)
        found = calibrate_pair(scan, other, setup, roll) if other else calibrate(scan, setup, roll)
        probe, beam = found.probe, Beam(found.probe, "linear", 0.0)
        share, warnings = higher_order_share(probe), [*probe.caveats, *unlike_a_probe(beam)]
        if not is_cuts(scan):  # which share no reference, so their channels may rightly disagree
            warnings += sample_caveats(scan)
        if other and not is_cuts(other):
            warnings += said_of("interchanged", "The interchanged scan", sample_caveats(other))
        widths = [cut.width(power_db(0.5)) for cut in beam.cuts]
        figures = {
            "frequency_hz": scan.frequency,
            "directivity_dbi": beam.isotropic and -power_db(beam.isotropic),
            **{f"{p}_plane_beamwidth_deg": w and np.degrees(w) for p, w in zip("eh", widths, strict=True)},
            "axial_ratio_db": axial_ratio_db(probe.far_field(0.0, 0.0)),
            "higher_order_share_percent": 100 * share,
            "order": probe.order,
        }
        finding = f"The probe has {100 * share:.2f} % of its power outside μ = ±1."
        if found.asymmetry is not None:
            figures |= {"asymmetry_db": amplitude_db(max(found.asymmetry, 1e-10))}
            figures |= dict.fromkeys(("axial_ratio_db", "higher_order_share_percent"))
            finding = "The pattern was built from cuts, which takes the probe as round and linearly polarised."
            if found.asymmetry > ASYMMETRIC:
                message = (
                    f"The cuts depart from a round probe's by {figures['asymmetry_db']:.0f} dB. Check that the axes "
                    "meet, or calibrate from a whole sphere."
                )
                warnings.append(Caveat("asymmetric-cuts", message))
        outputs = {"output": Later(self._forms, probe)}
        if found.auxiliary:
            figures |= {"rounds": len(found.changes), "last_change_db": amplitude_db(max(found.changes[-1], 1e-15))}
            outputs["auxiliary"] = Later(self._forms, found.auxiliary)
        return Result(figures, (finding,), tuple(warnings), pictures=Later(_pictures, beam), outputs=outputs)

    def _forms(self, probe: SphericalWaves) -> Iterator[Scan]:
        """A sweep shares one grid, so its step suits any probe that the scan could resolve."""
        rings = len(np.unique(self.scan.points[:, 0].round(4)))
        order = probe.order if len(self.scan.frequencies) == 1 else min(rings, 170)
        points = sphere_points(np.degrees(round_step(max(order + 8, 35))))
        pattern = probe.far_field(*points.T)[None]
        details = {"Calibration": "probe pattern, scaled to 1 on its axis"}
        yield Scan("far-field", np.array([probe.frequency]), points, pattern, details=details)
        yield replace(probe.to_scan(), details=details)


def _pictures(beam: Beam) -> Iterator[Picture]:
    scale, unit = level_scale(beam)
    yield cuts_picture("The probe's principal cuts", cut_curves(beam, scale), unit)
    yield pattern_picture("The probe's pattern", beam)

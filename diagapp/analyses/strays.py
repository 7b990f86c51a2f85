"""The health check's search for a stray sample, made quick enough to run before every analysis."""

import numpy as np

from diagapp.metrology.cuts import Lines, is_on_sphere
from diagapp.metrology.health import STRAY, Health
from diagapp.metrology.scan_extent import NTest, stray_sample
from diagapp.model.errors import Caveat
from diagapp.model.scan import Scan
from diagapp.transform.noise import Spectrum

STRAY_SAMPLE = "stray-sample"
# The turns to try, the quickest first: (coordinate, axis, whether half cuts are joined over the pole).
_ON_SPHERE = (("φ", 1, False), ("θ", 0, False), ("θ", 0, True))
_ON_CYLINDER = (("φ", 0, False),)


def _is_suspect(scan: Scan) -> bool:
    turns = _ON_SPHERE if is_on_sphere(scan) else _ON_CYLINDER if scan.geometry == "cylindrical" else ()
    for name, axis, flips in turns:
        lines = Lines.of(scan, axis, flips)
        if lines and lines.closed and (found := lines.harmonics()):
            test = NTest(name, lines, Spectrum.read(*found), False)
            if test.has_spare_harmonics:
                return bool(stray_sample(scan, test)[1] >= STRAY * np.nanmax(abs(scan.values)))
    return False


def stray_caveats(scan: Scan) -> tuple[Caveat, ...]:
    """Of a one-frequency scan. The whole health check is several times slower, so it runs only to name a suspect."""
    checks = Health(scan).checks() if scan.has_phase and _is_suspect(scan) else ()
    return tuple(caveat for check in checks for caveat in check.caveats if caveat.code == STRAY_SAMPLE)

"""The health check's search for a stray sample, behind a screen that is quick enough to run before every analysis."""

import numpy as np

from diagapp.metrology.cuts import Lines, is_on_sphere
from diagapp.metrology.health import CODES, STRAY, Health
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat
from diagapp.model.scan import Scan
from diagapp.waves.fourier import fft2

STRAY_SAMPLE = CODES["Stray samples"]


def _turns(scan: Scan) -> Array | None:
    """(along, across, channel), on whole turns: of φ, or else of θ, or else of θ joined over the pole."""
    ways = (
        [(1, False), (0, False), (0, True)] if is_on_sphere(scan) else [(0, False)] * (scan.geometry == "cylindrical")
    )
    found = (Lines.of(scan, axis, flips) for axis, flips in ways)
    return next((lines.values for lines in found if lines and lines.closed and len(lines.along) >= 30), None)


def _is_suspect(turns: Array) -> bool:
    """An error e in one sample adds e to every harmonic of its turn, so that the last stand above their neighbours'.

    Both limits are twice as wide as the health check's, which has the last word.
    """
    count = len(turns)
    level = np.mean(abs(fft2(turns, axes=(0,))[3 * count // 8 + 1 : -(3 * count // 8)]) ** 2, 0)
    beside = np.fmax(np.roll(level, 1, 0), np.roll(level, -1, 0))
    rough = level[level > 10 * beside]
    return bool(rough.size and np.sqrt(rough.max()) > STRAY / 2 * np.nanmax(abs(turns)))


def stray_caveats(scan: Scan) -> tuple[Caveat, ...]:
    """Of a one-frequency scan. The whole health check is ten times slower, so it runs only to name a suspect."""
    turns = _turns(scan) if scan.has_phase else None
    checks = Health(scan).checks() if turns is not None and _is_suspect(turns) else ()
    return tuple(caveat for check in checks for caveat in check.caveats if caveat.code == STRAY_SAMPLE)

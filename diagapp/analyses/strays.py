"""The health check's search for a stray sample, behind a screen that is quick enough to run before every analysis."""

import numpy as np

from diagapp.metrology.cuts import Lines, is_on_sphere
from diagapp.metrology.grid_strays import OpenGrid
from diagapp.metrology.health import CODES, STRAY, Health
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat
from diagapp.model.scan import Scan, as_grid
from diagapp.waves.fourier import fft2

STRAY_SAMPLE = CODES["Stray samples"]
FEWEST = 30
"""Steps in a turn. With fewer, no harmonics are spare."""


def _plain_rings(scan: Scan) -> Array | None:
    """A sphere that was written ring by ring needs no sorting, which would cost more than the screen itself."""
    theta, phi, values = as_grid(scan.points, scan.values[0]) or (np.zeros(0),) * 3
    rising = len(phi) >= FEWEST and (np.diff(theta) > 0).all()
    return values.swapaxes(0, 1) if rising and np.allclose(np.diff(phi), 2 * np.pi / len(phi), 1e-3) else None


def _turns(scan: Scan) -> Array | None:
    """(along, across, channel), on whole turns: of φ, or else of θ, or else of θ joined over the pole."""
    if not (is_on_sphere(scan) or scan.geometry == "cylindrical"):
        return None
    if is_on_sphere(scan) and (rings := _plain_rings(scan)) is not None:
        return rings
    ways = [(1, False), (0, False), (0, True)] if is_on_sphere(scan) else [(0, False)]
    found = (Lines.of(scan, axis, flips) for axis, flips in ways)
    return next((lines.values for lines in found if lines and lines.closed and len(lines.along) >= FEWEST), None)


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
    if not scan.has_phase or scan.geometry == "modes":
        return ()
    if (turns := _turns(scan)) is not None:
        is_suspect = _is_suspect(turns)
    else:
        is_suspect = (grid := OpenGrid.of(scan)) is not None and grid.stray(STRAY) is not None
    checks = Health(scan).checks() if is_suspect else ()
    return tuple(caveat for check in checks for caveat in check.caveats if caveat.code == STRAY_SAMPLE)

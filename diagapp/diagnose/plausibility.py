"""Quick checks of imported samples for mistakes of convention, where physics lets them show.

A conjugated field on a sphere is the valid field of another antenna, and so is a planar or cylindrical scan with its
channels exchanged. Nothing in the samples can reveal those, so nothing here claims to.
"""

from collections.abc import Iterator

import numpy as np

from diagapp.diagnose.mirroring import looks_mirrored
from diagapp.diagnose.poles import looks_folded, near_poles
from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import Caveat
from diagapp.model.scan import Scan, as_grid
from diagapp.model.units import C0

_REMEDY = (
    "Either they are swapped (read with --channel-angles 90,0), or one has the wrong sign (0,270), or φ runs "
    "backwards. Take the remedy that gives the antenna its known polarisation."
)


def check_data(scan: Scan) -> tuple[Caveat, ...]:
    """Warnings about a one-frequency scan."""
    if not scan.has_phase:
        return ()
    if scan.geometry in ("spherical", "far-field"):
        return tuple(_on_sphere(scan.points, scan.values[0]))
    if scan.geometry in ("planar", "cylindrical") and _flows_inward(scan):
        message = (
            "At the scan's edges the waves run towards the antenna, not away from it, so the file probably has the "
            "other time convention. That mirrors the pattern. Read it again with --time-convention minus-iwt, or "
            "without it if it was given."
        )
        return (Caveat("time-convention", message),)
    return ()


def _on_sphere(points: Array, values: Array) -> Iterator[Caveat]:
    polar = near_poles(points[:, 0])
    if looks_folded(points[polar], values[polar]):
        yield Caveat(
            "negative-theta",
            "The phase jumps by 180° where the cuts cross the pole, so the file probably has the other rule for "
            "negative θ. Read it again with --negative-theta folded, or continuous if it was taken as folded.",
        )
        return
    peak = np.fmax.reduce(intensity(values[:: 1 + 2 * (len(values) // 20_000)]), initial=0)
    turning, mirrored, fixed, total = _pole_powers(points[polar], values[polar], peak)
    if mirrored > 0.6 * total and mirrored > 10 * turning:
        yield Caveat(
            "channel-mismatch",
            f"The two channels disagree at the pole: the field there turns the wrong way with φ. {_REMEDY}",
        )
    elif fixed > 0.8 * total and fixed > 10 * turning and total:
        yield Caveat(
            "channel-mismatch",
            "The two channels do not change with φ at the pole, as θ and φ components must. They are probably "
            "Ludwig-3 components: say so in the file's titles or in its mapping.",
        )
    elif turning <= 0.6 * total and looks_mirrored(points, values):
        yield Caveat(
            "channel-mismatch",
            "The two channels give an impossible mode spectrum: it falls far more slowly than with the sign of one "
            f"turned. {_REMEDY}",
        )


def _pole_powers(points: Array, values: Array, peak: float) -> Array:
    """How much of the field at the poles turns with φ as one vector must, turns the other way, or does not turn.

    At the north pole Fθ ± jFφ varies as exp(∓jφ), for any antenna and any probe; at the south pole, as exp(±jφ).
    """
    known = np.isfinite(values).all(-1)
    (theta, phi), values, powers = points[known].T, values[known], np.zeros(4)
    level, sine = intensity(values), abs(np.sin(theta))
    for hand in (1, -1):
        side = hand * np.cos(theta) > np.cos(np.radians(23))
        nearest = sine[side].min(initial=1)
        ring = side & (sine < nearest + 1e-4)
        is_pole = nearest < 1e-4
        # Beside a pole, the null of a cardioid turns the other way and a monopole's does not turn: both are weak there.
        least = 1e-3 if is_pole and ring.sum() >= 8 else 0.05  # and noise in a few samples can do anything
        if ring.sum() < 3 or level[ring].mean() <= least * max(peak, level.max()):
            continue
        waves = np.exp(1j * hand * np.outer(phi[ring], [-1, 1, 0]))
        if abs(np.mean(waves[:, 0] ** 2)) > 0.5 or not (is_pole or _is_next_to_pole(sine[side], nearest)):
            continue
        helicities = values[ring] @ np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
        plus, minus = abs(helicities.T @ waves.conj() / ring.sum()) ** 2
        # A lopsided probe gives both channels the same weak reading in a monopole's null, whatever φ is.
        first, second = values[ring].mean(0)
        is_leak = abs(first - second) < 0.2 * abs(first) and level[ring].mean() < 0.5 * peak
        constant = (plus[2] + minus[2]) * (is_pole and not is_leak)
        powers += [plus[0] + minus[1], plus[1] + minus[0], constant, level[ring].mean()]
    return powers


def _is_next_to_pole(sines: Array, nearest: float) -> bool:
    farther = sines[sines > nearest + 1e-4]
    return not len(farther) or farther.min() > 1.8 * nearest


def _flows_inward(scan: Scan) -> bool:
    """Whether power crosses the edges inwards: three of a plane's four, or both ends of a cylinder."""
    if (gridded := _rising_grid(scan.points, scan.values[0])) is None:
        return False
    first, second, grid = gridded
    runs = [(second, grid.swapaxes(0, 1))] + [(first, grid)] * (scan.geometry == "planar")
    flows = []
    for nodes, field in runs:
        # Past half a wavelength a step, a wave that leaves at a low angle looks like one that arrives.
        if len(nodes) < 8 or np.diff(nodes).max() > 0.51 * C0 / scan.frequency:
            return False
        depth = max(3, len(nodes) // 8)
        flows += [_inward(field[depth - 1 :: -1]), _inward(field[-depth:])]
    return sum(flow > 0 for flow in flows) >= 0.75 * len(flows) and min(flows) >= 0


def _rising_grid(points: Array, values: Array) -> tuple[Array, Array, Array] | None:
    if lines := as_grid(points, values):
        first, second, grid = lines
        across, along = (int(np.sign(axis[-1] - axis[0])) or 1 for axis in (first, second))
        if (np.diff(first) * across > 0).all() and (np.diff(second) * along > 0).all():
            return first[::across], second[::along], grid[::across, ::along]
    (first, row), (second, column) = (np.unique(axis.round(7), return_inverse=True) for axis in points.T)
    if len(first) * len(second) > 2 * len(points):
        return None
    grid = np.zeros((len(first), len(second), 2), complex)
    grid[row, column] = values
    return first, second, grid


def _inward(strip: Array) -> int:
    """+1 if the phase rises clearly outwards along the first axis, −1 if it falls, and 0 if noise could do either."""
    strip = strip[:, :: 1 + strip.size // 20_000]
    strip = np.where(np.isfinite(strip), strip, 0)
    flux = np.sum(strip[1:] * strip[:-1].conj(), -1).imag
    clear = abs(flux.sum()) > max(0.5 * abs(flux).sum(), 3 * np.linalg.norm(flux), 1e-3 * intensity(strip).sum())
    return int(np.sign(flux.sum()) * clear)

"""How an antenna differs from a good one: as a stray signal in the pattern, and as hot spots on its aperture."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.diagnose.alignment import Alignment, align, real_columns, solve
from diagapp.diagnose.lobes import parabola_top
from diagapp.diagnose.noise import alarm_level, noise_power
from diagapp.diagnose.sky import Sky
from diagapp.model.arrays import Array, intensity
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.progress import advance, steps
from diagapp.model.radiator import Radiator
from diagapp.waves.plane import PlaneWaves
from diagapp.waves.sums import Sum

MOST_SPOTS = 20
DYNAMIC_RANGE = 1e-3
"""A spot with less than this share of the strongest one's power is not listed."""
FINEST = 1e-7
"""Nor is one under this share of the aperture's peak power, which is as far as the transforms can be trusted."""
RING_MARGIN = 2.5
"""In amplitude, over the strongest single ring. Those of several spots add, and reached 1.9 in trials."""
WIDEST = 200
"""The largest radius of a map, in wavelengths for a pattern that is known out to 90°."""


@dataclass(frozen=True, eq=False)
class Lens:
    """Focuses a far field on a plane. Its spectrum fades to zero at the edge of the valid region, so that a spot's
    rings are low."""

    sky: Sky
    axis: Array
    z: float

    @cached_property
    def taper(self) -> Array:
        sky = self.sky
        rims = np.append((sky.theta[1:] + sky.theta[:-1]) / 2, min(2 * sky.theta[-1] - sky.theta[-2], np.pi / 2))
        edge = np.sin(np.max(sky.valid * rims[:, None], 0))[np.nonzero(sky.valid)[1]]
        return np.cos(sky.angles[0]) * (1 - (np.sin(sky.angles[0]) / edge) ** 2) ** 0.75

    def _focused(self, waves: Array, axis: Array, z: float) -> Array:
        amplitudes = waves * (-1j * self.sky.k / (2 * np.pi) * self.taper * self.sky.weights)[:, None]
        return PlaneWaves(self.sky.k * self.sky.directions, amplitudes).on_plane(axis, axis, z)

    def image(self, field: Array) -> Array:
        """(x, y, 2): Ex and Ey in V/m."""
        return self._focused(self.sky.cartesian(field), self.axis, self.z)[..., :2]

    def variance(self, noise: float) -> float:
        """Of Ex or Ey, for this noise energy in each degree of freedom."""
        return noise * (self.sky.k / (2 * np.pi)) ** 2 * float(self.sky.weights @ self.taper**2)

    @cached_property
    def spread(self) -> Array:
        """The power in the image of a point, over its peak, by offset in pixels: twice the map's width."""
        offsets = np.arange(1 - len(self.axis), len(self.axis)) * (self.axis[1] - self.axis[0])
        # The x and y parts of a point's spectrum differ, so the least favourable of three plain sources counts.
        u = self.sky.directions
        power = abs(self._focused(np.column_stack([1 - u[:, 0] ** 2, 1 - u[:, 1] ** 2, u[:, 2]]), offsets, 0)) ** 2
        return np.max(power / power.max((0, 1)), -1)

    @cached_property
    def rings(self) -> Array:
        """The most that a point's rings can put at each offset: `spread` without its nulls and its main lobe."""
        from scipy.ndimage import maximum_filter

        spread, step = self.spread, self.axis[1] - self.axis[0]
        highest = spread.max(where=(spread == maximum_filter(spread, 3)) & (spread < 0.5), initial=0)
        return np.minimum(maximum_filter(spread, 2 * int(self.resolution / step / 3) + 1), highest)

    @cached_property
    def resolution(self) -> float:
        """The half-power width of a spot."""
        return float(2 * np.sqrt(np.sum(self.spread > 0.5) / np.pi) * (self.axis[1] - self.axis[0]))


@dataclass(frozen=True)
class HotSpot:
    position: tuple[float, float, float]
    power: float
    """|E|² of the difference."""
    width: float
    """Of a disc with the area that lies within 3 dB of that."""
    ratio: complex
    """The antenna's field there over the reference's. NaN where the reference has next to none."""


@dataclass(frozen=True, eq=False)
class Difference:
    alignment: Alignment
    stray: Radiator
    """The measured antenna less the aligned reference."""
    lens: Lens
    image: Array
    reference_image: Array
    noise: float
    """The variance of Ex or Ey in the image."""
    spots: tuple[HotSpot, ...]
    share: float
    """The stray signal's energy over the reference's."""
    noise_share: float
    movable: float
    """The share of the stray signal that moving and turning the reference would explain."""


def _summit(power: Array, row: int, column: int) -> Array:
    """The top between the pixels, by a parabola along each axis."""
    logs = np.log(np.pad(power, 1, "reflect")[row : row + 3, column : column + 3] + 1e-300)
    return np.array([row, column]) + parabola_top(*np.column_stack([logs[:, 1], logs[1]]))[0]


def _hot_spots(lens: Lens, image: Array, reference: Array, threshold: float) -> list[HotSpot]:
    """Peaks that stand above the threshold and the rings of stronger ones, and that a dip parts from those."""
    from scipy.ndimage import label, maximum_filter

    power, count, step = intensity(image), len(lens.axis), lens.axis[1] - lens.axis[0]
    least_lit = 1e-3 * intensity(reference).max()
    tops = np.argwhere((power == maximum_filter(power, 3)) & (power > max(threshold, DYNAMIC_RANGE * power.max())))
    spots: list[HotSpot] = []
    for row, column in steps(tops[np.argsort(-power[tuple(tops.T)])][: 20 * MOST_SPOTS], "Ranking hot spots"):
        level = power[row, column]
        regions = label(power > 0.5 * level)[0]
        own = regions == regions[row, column]
        cast = power * (power > 4 * level) * lens.rings[row : row + count, column : column + count][::-1, ::-1]
        if power[own].max() > level or np.sqrt(level) < np.sqrt(threshold) + RING_MARGIN * np.sqrt(cast.max()):
            continue
        x, y = lens.axis[0] + step * _summit(power, row, column)
        good = reference[row, column]
        lit = intensity(good) > max(level / 4, least_lit)
        ratio = 1 + np.vdot(good, image[row, column]) / intensity(good) if lit else np.nan
        spots.append(HotSpot((x, y, lens.z), level, 2 * step * np.sqrt(own.sum() / np.pi), complex(ratio)))
        if len(spots) == MOST_SPOTS:
            break
    return spots


def _without_blemishes(found: Alignment, lens: Lens, image: Array) -> Alignment:
    """The alignment refitted on the aperture with the hot spots left out, so that they do not pull it aside."""
    slopes = found.slopes(lens.sky)
    maps = np.stack([lens.image(slopes[..., index]) for index in range(slopes.shape[-1])], -1)
    strength = intensity(maps[..., 0])
    lit = strength > 1e-3 * strength.max()
    columns, residual = real_columns(maps[lit]), (image - maps[..., 0])[lit].ravel()
    change = np.zeros(columns.shape[1])
    for _ in range(20):
        left = intensity((residual - columns @ change).reshape(-1, 2))
        usual = np.quantile(left, 0.4, weights=np.sqrt(strength[lit]), method="inverted_cdf")
        change = solve(columns, residual, np.repeat((1 + left / (8 * usual + 1e-12 * strength.max())) ** -2.0, 2))
    return found.stepped(change)


def compare(
    measured: Radiator, reference: Radiator, z: float, radius: float, moves: bool = False, turns: bool = False
) -> Difference:
    """Both in the antenna's frame. The map covers the plane z, out to `radius` from the axis."""
    found = align(measured, reference, moves, turns)
    sky = Sky.over([measured, found.placed], float(np.hypot(radius * np.sqrt(2), z)), np.pi / 2)
    detail = measured.wavelength / np.sin(sky.angles[0].max())
    if radius > WIDEST * detail:
        raise InputError(f"the map's radius must be under {WIDEST * detail:.3g} m, and is {radius:.3g} m")
    # Eight pixels to that detail, or as few as three on a large map.
    half = int(max(3 * radius / detail, min(8 * radius / detail + 10, 250)))
    lens = Lens(sky, np.linspace(-radius, radius, 2 * half + 1), z)
    advance("Comparing", 0.3)
    whole = lens.image(sky.field(measured))
    for _ in range(1 + (moves or turns)):
        found = _without_blemishes(found, lens, whole)
    placed = found.placed
    good = lens.image(found.gain * sky.field(placed))
    image, stray = whole - good, Sum.of(measured, placed, -found.gain)

    advance("Comparing", 0.7)
    everywhere = Sky.over([stray], min(measured.reach, reference.reach))
    energy = abs(found.gain) ** 2 * everywhere.energy(everywhere.field(placed))
    noises = ((1.0, measured), (abs(found.gain) ** 2, reference))
    stated = lens.variance(sum(scale * sky.noise(each) for scale, each in noises))
    # Ranges have errors besides noise, which show in the map itself. Rings crowd at a scan's poles, so noise from
    # other directions lies up to 30 % above the mean.
    inside = np.hypot(lens.axis[:, None], lens.axis) < 0.9 * radius
    noise = 1.3 * max(stated, *(noise_power(component) for component in image[inside].T))
    # Some ten tests to a resolution cell; ln(level) more, since the power is that of two components.
    level = alarm_level(10 * (2 * radius / lens.resolution) ** 2)
    spots = _hot_spots(lens, image, good, max(noise * (level + np.log(level)), FINEST * intensity(good).max()))
    noise_energy = sum(scale * everywhere.noise_energy(each) for scale, each in noises)
    share, movable = everywhere.energy(everywhere.field(stray)) / energy, 0.0
    if share > max(2 * noise_energy / energy, FINEST) and not (moves and turns):
        free = align(measured, reference, True, True)
        left = everywhere.field(measured) - free.gain * everywhere.field(free.placed)
        movable = 1 - everywhere.energy(left) / (share * energy)
    return Difference(found, stray, lens, image, good, noise, tuple(spots), share, noise_energy / energy, movable)

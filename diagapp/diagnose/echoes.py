"""Echo suppression: about the antenna's own centre, its modes are of low order and an echo's are spread far higher."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from diagapp.diagnose.sky import Sky
from diagapp.model.arrays import Array, intensity, power_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, direction
from diagapp.model.progress import advance
from diagapp.model.radiator import Radiator
from diagapp.model.units import show_quantity
from diagapp.waves import harmonics
from diagapp.waves.spherical import MAX_ORDER, SphericalWaves, order_for
from diagapp.waves.sums import Sum

_PLATEAU = 6
"""The number of orders, just past any that the antenna can radiate, from which the echoes' level is read."""


@dataclass(frozen=True, eq=False)
class Suppression:
    before: Radiator
    after: Radiator
    radius: float
    orders: Array
    level: Array
    """The mean power in a mode of each order about the antenna's centre, before filtering."""
    gain: Array

    @cached_property
    def removed(self) -> Radiator:
        return Sum.of(self.before, self.after, -1)

    @cached_property
    def sky(self) -> Sky:
        return Sky.over([self.removed], self.removed.reach)

    @cached_property
    def removed_field(self) -> Array:
        return self.sky.field(self.removed)

    @property
    def removed_share(self) -> float:
        return self.sky.energy(self.removed_field) / self.sky.energy(self.sky.field(self.before))

    @property
    def stands_out(self) -> bool:
        """From the noise; and in a truncated scan, from the ripple of its edge, which comes from no one point."""
        noise = self.sky.noise_energy(self.before)
        if self.removed_share < 1e-7 or self.sky.energy(self.removed_field) < 3 * noise:
            return False
        return self.before.coverage is None or self.removed_share > 1e-4 or self.source is not None

    @cached_property
    def source(self) -> Array | None:
        """Where what was removed seems to come from, if one point accounts for a fair part of it."""
        sky = self.sky
        point, power = sky.brightest_point(sky.cartesian(self.removed_field), self.before.reach)
        return point if power > 0.05 * sky.energy(self.removed_field) * sky.weights.sum() else None


def _apparent_size(level: Array) -> float:
    """kr₀, as a little below the first order at which the spectrum has fallen by 15 dB and stops falling."""
    for order in range(int(level.argmax()) + 1, len(level) - 4):
        ahead = level[order + 1 : order + 1 + max(4, order // 4)]
        if level[order : order + 2].max() < 0.03 * level.max() and ahead.mean() > 0.4 * level[order : order + 2].mean():
            return max(order - 2.0, 1.0)
    return len(level) - 1.0


def _wiener(level: Array, inside: int, last: int) -> tuple[Array, float]:
    """The gain of each order, and the echoes' level. Past `inside`, an order is kept as far as it tops that level."""
    level = np.pad(level, (0, max(0, last + 1 + _PLATEAU - len(level))))
    plateau = float(level[last + 1 : last + 1 + _PLATEAU].mean())
    # Symmetry can empty every other order, so each is judged together with the next.
    paired = np.maximum(level, np.roll(level, -1) * (np.roll(level, -1) > 4 * plateau))
    gain = np.clip(1 - plateau / np.maximum(paired, 1e-300), 0, 1)
    gain[: inside + 1], gain[last + 1 :] = 1, 0
    return np.minimum.accumulate(gain), plateau


def _caveats(within: Array, beyond: Array, noise: float, guessed: float | None) -> tuple[Caveat, ...]:
    """`within` and `beyond` are the levels of the orders on either side of the filter. An echo's are low and flat."""
    caveats, beyond = [], np.pad(beyond, (0, 10))
    edge, falling = beyond[:2].mean(), beyond[:2].mean() > 15 * beyond[4:8].mean()
    if guessed is not None:
        message = (
            f"The echo filter took the antenna's radius as {show_quantity(guessed, 'm', 3)}, judging by the spectrum. "
            "Give the minimum radius and the antenna's centre to be sure of what it keeps."
        )
        caveats.append(Caveat("radius-guessed", message))
    if edge > 0.05 * within.mean() or (falling and edge > max(10 * noise, 1e-6 * within.mean())):
        message = (
            "The modes just outside the echo filter look like the antenna's own, so part of the antenna may have been "
            "removed. Check the antenna's centre and minimum radius."
        )
        caveats.append(Caveat("filter-cuts-antenna", message))
    return tuple(caveats)


def _by_order(coefficients: Array) -> Array:
    count = 2 * harmonics.exists(*harmonics.orders(coefficients)).sum(0)
    return np.sum(abs(coefficients) ** 2, (0, 1)) / np.maximum(count, 1)


class _Sphere:
    """A field about the antenna's centre on Gauss rings, as zero where it is not valid."""

    def __init__(self, centred: Radiator, order: int) -> None:
        if order > MAX_ORDER:
            raise InputError(f"echo suppression would need spherical waves of order {order}; the limit is {MAX_ORDER}")
        self.order, self.theta = order, np.arccos(-roots_legendre(order + 1)[0])
        phi = np.arange(2 * order + 2) * np.pi / (order + 1)
        self.valid = centred.valid(self.theta[:, None], phi)[..., None]
        self.field = centred.far_grid(self.theta, phi) * self.valid
        self.share = float(np.average(self.valid.mean((1, 2)), weights=np.sin(self.theta)))

    def analysed(self, field: Array, order: int) -> Array:
        return harmonics.analyse(field, order, order, "GL")

    def seen(self, coefficients: Array) -> Array:
        return harmonics.on_rings(coefficients, self.theta, self.valid.shape[1]) * self.valid

    def fitted(self, order: int, damping: float) -> Array:
        """Damped least squares on the valid part. Plain truncation would ring at its edge."""
        from scipy.sparse.linalg import LinearOperator, cg

        wanted = self.analysed(self.field, order)

        def normal(x: Array) -> Array:
            advance("Filtering echoes", 0.5)
            return self.analysed(self.seen(x.reshape(wanted.shape)), order).ravel() + damping * x

        operator = LinearOperator((wanted.size,) * 2, normal, dtype=complex)
        return cg(operator, wanted.ravel(), rtol=1e-7, maxiter=200)[0].reshape(wanted.shape)


def _described(radiator: Radiator, kept: float, caveats: tuple[Caveat, ...], **figures: Any) -> dict[str, Any]:
    """The shared fields of the cleaned radiator, whose noise is that of the share of the modes that was `kept`."""
    return radiator.carried_into(Frame()) | {
        "noise": radiator.noise * np.sqrt(min(kept, 1)),
        "caveats": (*radiator.caveats, *caveats),
        "figures": radiator.figures | figures,
    }


def suppress_on_sphere(radiator: Radiator, centre: Array, radius: float | None) -> Suppression:
    """Keep what an antenna inside the sphere of `radius` about `centre` can radiate."""
    k, centred = radiator.k, radiator.in_frame(Frame(centre))
    sphere = _Sphere(centred, order_for(k * max(centred.reach, radius or 0), 5) + _PLATEAU)
    coefficients = sphere.analysed(sphere.field, sphere.order)
    level = _by_order(coefficients) / sphere.share
    if radius is None and radiator.coverage is not None:
        raise InputError("to suppress echoes in a scan of part of the sphere, give the antenna's minimum radius")
    size = _apparent_size(level) if radius is None else k * radius
    inside, last = int(size) + 1, min(order_for(size, 5), sphere.order)
    gain, plateau = _wiener(level, inside, last)
    gain, beyond = gain[: sphere.order + 1], level[last + 1 :]
    if radiator.coverage is None:
        kept = harmonics.resized(coefficients * gain, int(np.flatnonzero(gain)[-1]))
    else:
        rest = sphere.field - sphere.seen(sphere.fitted(last, 1e-7))
        beyond = _by_order(sphere.analysed(rest, sphere.order))[last + 1 :] / sphere.share
        plateau = float(beyond[: 2 * _PLATEAU].max(initial=0))
        ratio = max(plateau / level[1 : inside + 1].mean(), 1e-10)
        order = int(np.clip(order_for(size, max(-np.log10(ratio) / 2 - 0.5, 0.1)), inside, last))
        kept, gain = sphere.fitted(order, min(ratio, 1e-2)), 1.0 * (np.arange(sphere.order + 1) <= order)
    order = kept.shape[-1] - 1
    had = radiator.order if isinstance(radiator, SphericalWaves) else k * radiator.reach
    noise = 4 * np.pi * (radiator.noise / had) ** 2
    caveats = _caveats(level[1 : inside + 1], beyond, noise, None if radius else size / k)
    shared = _described(radiator, (order / had) ** 2, caveats, echo_filter_order=order)
    after = SphericalWaves(coefficients=np.ascontiguousarray(kept), centre=centre, **shared)
    # What the filter cannot remove is an error in every mode that it keeps, just as noise is.
    after = replace(after, noise=max(after.noise, float(np.sqrt(plateau * order * (order + 2) / (4 * np.pi)))))
    return Suppression(radiator, after, size / k, np.arange(1, sphere.order + 1), level[1:], gain[1:])


@dataclass(frozen=True, eq=False, kw_only=True)
class _Rings(Radiator):
    """F = exp(jk r̂·centre) Σ F_m(θ) exp(jmφ), with F_m given on even steps of θ that are fine enough for a spline."""

    theta: Array
    modes: Array
    """(θ, m + M, 2)."""
    centre: Array
    extent: float

    @property
    def reach(self) -> float:
        return self.extent

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(self.theta, self.modes, 5)

    def _turns(self, phi: Array) -> Array:
        return np.exp(1j * phi[:, None] * (np.arange(self.modes.shape[1]) - self.modes.shape[1] // 2))

    def far_grid(self, theta: Array, phi: Array) -> Array:
        if theta.min() < 0 or theta.max() > np.pi:
            return super().far_grid(theta, phi)
        shift = np.exp(1j * self.k * direction(theta[:, None], phi) @ self.centre)
        return self._turns(phi) @ self._spline(theta) * shift[..., None]

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        theta, phi = np.broadcast_arrays(np.mod(theta, 2 * np.pi), np.asarray(phi, float))
        beyond = theta > np.pi
        factor = np.exp(1j * self.k * direction(theta, phi) @ self.centre) * (1 - 2 * beyond)
        theta, phi = np.where(beyond, 2 * np.pi - theta, theta).ravel(), (phi + np.pi * beyond).ravel()
        field = np.empty((len(theta), 2), complex)
        for block in np.array_split(np.arange(len(theta)), 1 + len(theta) * self.modes.shape[1] // 1_000_000):
            field[block] = np.einsum("pm,pmc->pc", self._turns(phi[block]), self._spline(theta[block]))
        return field.reshape(*factor.shape, 2) * factor[..., None]


def suppress_on_cylinder(radiator: Radiator, centre: Array, radius: float | None) -> Suppression:
    """Keep |m| up to about kr₀ sin θ, round the line through `centre` along z. The antenna may be of any height."""
    k, extent = radiator.k, radiator.reach + float(np.linalg.norm(centre))
    top = order_for(k * (radiator.reach + float(np.hypot(*centre[:2]))), 5) + _PLATEAU
    theta, phi = np.linspace(0, np.pi, int(4 * k * extent) + 200), np.arange(2 * top + 1) * 2 * np.pi / (2 * top + 1)
    valid = radiator.valid(theta[:, None], phi)
    whole = valid.all(1)
    if not whole.any() or (valid.any(1) & ~whole).any():
        raise InputError("to suppress echoes on a cylinder, the scan must go all the way round")
    field = radiator.far_grid(theta, phi) * np.exp(-1j * k * direction(theta[:, None], phi) @ centre)[..., None]
    modes, m = np.fft.fftshift(np.fft.fft(field, axis=1, norm="forward"), 1), abs(np.arange(-top, top + 1))
    power = intensity(modes[whole])
    size = k * radius if radius else _apparent_size(np.bincount(m, power.sum(0)) / np.bincount(m))
    # Each ring's orders are shifted to where they would lie at θ = 90°, so that one filter serves all.
    shifted = m + size * (1 - np.sin(theta))[:, None]
    bins = np.rint(shifted[whole]).astype(int).ravel()
    level = (np.bincount(bins, power.ravel()) / np.maximum(np.bincount(bins), 1))[: top + 1]
    inside, last = int(size) + 2, order_for(size, 5) + 1
    gain, plateau = _wiener(level, inside, last)
    order = min(int(np.flatnonzero(gain)[-1]), top)
    # A filter that changes with θ in whole steps would put ripple into the elevation pattern.
    smooth = np.interp(shifted, np.arange(len(gain)), gain)
    kept = (modes * smooth[..., None])[:, top - order : top + order + 1]
    had = radiator.figures.get("order", top)
    caveats = _caveats(level[: inside + 1], level[last + 1 :], radiator.noise**2 / had, None if radius else size / k)
    shared = _described(radiator, order / had, caveats, echo_filter_order=order)
    after = _Rings(theta=theta, modes=kept, centre=centre, extent=radiator.reach, **shared)
    after = replace(after, noise=max(after.noise, float(np.sqrt(plateau * (order + 0.5)))))
    return Suppression(radiator, after, size / k, np.arange(len(level)), level, gain[: len(level)])


def level_db(found: Suppression) -> tuple[Array, Array]:
    """The spectrum before and after, from its peak."""
    level = found.level / found.level.max()
    before = np.where(level > 1e-10, power_db(level), np.nan)
    return before, np.where(found.gain > 0, power_db(level * found.gain**2), np.nan)

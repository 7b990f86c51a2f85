"""A spherical scan, or a far field on a sphere, to spherical waves (Hansen, chapters 3 and 4).

The quickest method that is right runs. Rings of even φ and a first-order probe have direct solutions; any other
samples or probe are fitted by least squares.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array, intensity, lost_count, power_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Scan
from diagapp.model.units import ETA, show_quantity, wavenumber
from diagapp.transform.correction import Receiver, higher_order_share
from diagapp.transform.expansion import Expansion, OrderRule, expand_rings, expand_whole
from diagapp.transform.layout import Layout
from diagapp.transform.least_squares import LeastSquares
from diagapp.transform.noise import Spectrum
from diagapp.transform.sampling import sampling_caveats, step_for
from diagapp.transform.setup import Setup
from diagapp.transform.sphere_grid import SphereGrid, sphere_grid
from diagapp.transform.valid_region import Holes, with_holes, with_ring_gap
from diagapp.waves import harmonics
from diagapp.waves.spherical import MAX_ORDER, SphericalWaves, mode_power, order_for, order_holding, power_by_order


def _mixed(matrices: Array, signal: Array) -> tuple[Array, Array]:
    """Each order's matrix applied to its (TE, TM) coefficients, and the watts in each pair that results."""
    out, power = np.empty_like(signal), np.empty(signal.shape[1:])
    columns = np.ascontiguousarray(matrices.T)[:, :, None]
    for start in range(0, signal.shape[1], 16):  # so that the work stays in the cache
        rows = slice(start, start + 16)
        out[:, rows] = columns[0] * signal[0, rows] + columns[1] * signal[1, rows]
        power[rows] = mode_power(out[:, rows]).sum(0)
    return out, power


def _dropped_signal(expansion: Expansion, setup: Setup) -> Iterator[Caveat]:
    spectrum, order = expansion.spectrum, expansion.order
    power = (spectrum.level - spectrum.floor * spectrum.has_plateau) * (2 * np.arange(len(spectrum.level)) + 1)
    share = power[order + 1 : spectrum.order + 1].sum() / power.sum()
    if share > 1e-5:
        cause = "the order is too low" if setup.order else "the minimum radius is too small, or there are echoes"
        yield Caveat(
            "modes-dropped",
            f"Orders above {order} hold {power_db(share):.0f} dB of the power and were dropped: {cause}. "
            f"The data call for order {spectrum.order}.",
        )


def _zero_samples(scan: Scan) -> Iterator[Caveat]:
    """A range writes exact zeros for samples that it lost or never took. A true null has few, or weak neighbours."""
    values = scan.values[0]
    rows = np.flatnonzero(values[:, 0] == 0)
    rows = rows[(values[rows, 1] == 0) & (abs(np.sin(scan.points[rows, 0])) > 1e-6)]
    if scan.geometry != "spherical" or len(rows) < 8:
        return
    if (abs(values.take([rows - 1, rows + 1], 0, mode="clip")) > 0.01 * np.nanmax(abs(values))).any():
        yield Caveat(
            "zero-samples",
            f"{len(rows)} samples are exactly zero in both channels, and were taken as a field of zero. If they were "
            "not measured, write nan in their place or leave them out, so that they are bridged or masked.",
        )


@dataclass(frozen=True, eq=False)
class _Transform:
    scan: Scan
    setup: Setup
    ports: tuple[SphericalWaves, ...]

    @property
    def k(self) -> float:
        return wavenumber(self.scan.frequency)

    @cached_property
    def radii(self) -> Array | None:
        """Each sample's own, where they differ."""
        radii = self.scan.radii if self.scan.geometry == "spherical" else None
        if radii is not None and (
            radii.shape != self.scan.points.shape[:1] or not np.all((radii > 0) & (radii < np.inf))
        ):
            raise InputError("each sample needs a finite radius above zero")
        return radii if radii is not None and self.k * np.ptp(radii) > 1e-9 else None

    @cached_property
    def radius(self) -> float | None:
        """The least radius of a near-field scan."""
        if self.scan.geometry != "spherical":
            return None
        return self.scan.distance if self.scan.radii is None else float(self.scan.radii.min())

    @cached_property
    def size(self) -> float | None:
        """kr0, where the user gave it."""
        antenna = self.setup.radius_about(self.scan.centre)
        if self.radius and antenna and antenna >= self.radius:
            raise InputError(
                f"the antenna's minimum radius, {show_quantity(antenna, 'm', 4)} about the scan's centre, must be less "
                f"than the scan's radius of {show_quantity(self.radius, 'm', 4)}"
            )
        return antenna and self.k * antenna

    def _order_rule(self, top: int) -> OrderRule:
        order, size = self.setup.order, self.size
        if top > MAX_ORDER:
            raise InputError(f"the θ step is finer than {180 / MAX_ORDER:g}°, the limit for a spherical transform")
        if order and order > top:
            raise InputError(f"order {order} needs a θ step of {step_for(order)}; this grid supports order {top}")

        def choose(spectrum: Spectrum) -> int:
            if order or size is None:
                return order or spectrum.order
            digits = np.log10(spectrum.level.max() / spectrum.floor) / 2
            return min(spectrum.order, max(order_for(size, digits), int(size) + 10))

        return choose

    def _waves(self, expansion: Expansion, matrices: Array, receiver: Receiver, method: str) -> SphericalWaves:
        """`matrices` turn each order of the expansion into the far field's coefficients."""
        scan, spectrum, signal, order = self.scan, expansion.spectrum, expansion.coefficients, expansion.order
        signal, power = _mixed(matrices, signal)
        variance = expansion.mode_variance * np.sum(abs(matrices) ** 2, (1, 2)) / 2
        coefficients = np.ascontiguousarray(harmonics.resized(signal, order))
        modes = 2 * harmonics.exists(*harmonics.orders(coefficients)).sum(0)
        noise_db = power_db(spectrum.floor / np.nanmax(abs(scan.values)) ** 2) if spectrum.has_plateau else None
        return SphericalWaves(
            frequency=scan.frequency,
            coefficients=coefficients,
            centre=np.array(scan.centre),
            mode_noise=variance,
            measured_power=power,
            noise=float(np.sqrt(variance[: order + 1] @ modes / (8 * np.pi))),
            caveats=(
                *sampling_caveats(expansion, self.size, self.radius and self.k * self.radius),
                *_dropped_signal(expansion, self.setup),
                *_zero_samples(scan),
                *receiver.caveats(self.setup.probe_correction == "first-order"),
            ),
            figures={"order": order, "noise_floor_db": noise_db, "valid_theta_deg": [0.0, 180.0], "method": method},
        )

    def _margin(self, waves: SphericalWaves) -> float:
        """The angle that the antenna subtends from the probe."""
        extent = self.size or order_holding(waves.power_by_n, 0.999)
        return float(np.arcsin(min(extent / (self.k * self.radius), 1))) if self.radius else 0.0

    def _is_first_order(self, receiver: Receiver, noise_share: float) -> bool:
        """By choice, or because what it misses lies 10 dB under the noise and 60 dB under the signal."""
        if self.setup.probe_correction == "auto" and self.ports:
            return receiver.first_order_error < np.clip(0.1 * noise_share, 1e-16, 1e-6)
        return self.setup.probe_correction != "full" or not self.ports

    def _named(self, solver: str, first_order: bool) -> str:
        return f"{solver}, {'first-order' if first_order else 'full'} probe correction" if self.ports else solver

    def direct(self, grid: SphereGrid) -> SphericalWaves | None:
        """None if first-order correction proves not to be enough."""
        wish, whole = self.setup.probe_correction, bool(grid.whole_rings)
        doubtful = wish == "auto" and not whole and any(higher_order_share(port) > 1e-3 for port in self.ports)
        if self.ports and (wish == "full" or doubtful):
            return None
        expansion = (expand_whole if whole else expand_rings)(grid, self._order_rule(grid.top_order))
        signal, order = expansion.coefficients, expansion.order
        kept_by_n = power_by_order(signal) * (np.arange(signal.shape[-1]) <= order)
        receiver = Receiver(self.ports, self.k, self.radius, kept_by_n)
        modes = 2 * harmonics.exists(order, min(order, grid.top_m)).sum()
        if not self._is_first_order(receiver, expansion.mode_variance * modes / (2 * ETA * kept_by_n.sum())):
            return None
        method = self._named("quadrature" if whole else "ring fit", True)
        waves = self._waves(expansion, receiver.first_order_inverse(), receiver, method)
        return waves if whole else with_ring_gap(waves, grid, expansion.gap_error, self._margin(waves))

    def fitted(self, may_have_holes: bool) -> SphericalWaves:
        values = self.scan.values[0].T
        used = np.isfinite(values).any(0)
        layout = Layout.of(self.scan.points[used], np.isfinite(values[:, used]))
        choose, holes = self._order_rule(layout.top_order), Holes.of(layout) if may_have_holes else Holes.none()
        problem = LeastSquares(layout, values[:, used], holes)
        receiver = Receiver(self.ports, self.k, self.radius, problem.rough_spectrum())
        first_order = self._is_first_order(receiver, 0)
        responses = receiver.responses(None if self.radii is None else self.radii[used], first_order)
        responses, mixtures = responses.whitened()
        expansion, fit = problem.solve(responses, choose)
        # Slow convergence is the sign of poor conditioning, so only then is the noise gain worth a second fit.
        # The counts are those of a fit that gains up to 80 dB; one that goes deeper may take as many more.
        depth = max(-problem.unexplained_db(fit) / 80, 1)
        is_slow = fit.iterations > (80 if first_order else 30) * depth and not holes.count
        gain = problem.noise_gain(responses, expansion.order) if is_slow else 1.0
        expansion = replace(expansion, mode_variance=expansion.mode_variance * max(gain, 1))
        waves = self._waves(expansion, mixtures, receiver, self._named("least squares", first_order))
        waves = replace(waves, figures=waves.figures | {"iterations": fit.iterations})

        def error_at(theta: Array, phi: Array) -> Array:
            return intensity(harmonics.at_points(problem.trial_error(responses, expansion, choose), theta, phi))

        if holes.count:
            return with_holes(waves, holes, error_at, self._margin(waves))
        if fit.settled and gain < 4:
            return waves
        caveat = Caveat(
            "ill-conditioned",
            f"These samples and this probe barely determine some modes: the fit amplifies noise by at least "
            f"{power_db(gain):.0f} dB. Sample more evenly, measure farther out, or use a probe with a wider beam.",
        )
        return replace(waves, caveats=(*waves.caveats, caveat))


def spherical_waves(
    scan: Scan, setup: Setup, probe: SphericalWaves | None, second: SphericalWaves | None = None
) -> SphericalWaves:
    """The waves of a one-frequency `spherical` or `far-field` scan. `second` is the φ channel's own pattern."""
    transform = _Transform(scan, setup, tuple(port for port in (probe, second) if port))
    grid = sphere_grid(scan.points, scan.values[0])
    empty = 0 if grid is None else lost_count(grid.values)
    waves = transform.direct(grid) if grid and not empty and transform.radii is None else None
    waves = waves or transform.fitted(not (grid and grid.whole_rings and not empty))
    # Cells that a grid simply lacks are lost samples too, unless they are so many that it was thinned on purpose.
    lost = lost_count(scan.values) or (empty if empty < 0.1 * len(scan.points) else 0)
    if not lost:
        return waves
    caveat = Caveat(
        "missing-samples",
        f"{lost} of the samples {'is' if lost == 1 else 'are'} lost. The modes were fitted to the rest.",
    )
    return replace(waves, caveats=(*waves.caveats, caveat))

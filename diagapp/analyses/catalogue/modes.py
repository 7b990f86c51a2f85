from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import RadiatorAnalysis
from diagapp.analyses.spectra import cylindrical_pictures, spectrum_picture
from diagapp.diagnose.aperture import spectrum_radius
from diagapp.model.arrays import Array, power_db
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.model.units import ETA, show_quantity
from diagapp.waves import harmonics
from diagapp.waves.cylindrical import CylindricalWaves
from diagapp.waves.spherical import SphericalWaves, mode_power, order_holding
from viewers.pictures import Curve, Modes, Picture, Plot, Rule


@dataclass(frozen=True, kw_only=True)
class ModeSpectrum(RadiatorAnalysis):
    """The power in each mode, with the noise floor and the order that was chosen."""

    title = "Mode spectrum"
    menu = "Pattern"
    writes: ClassVar = {"output": "the power in each mode, or as .sph the coefficients"}
    trends = ("order", "noise_floor_db")

    def examine(self, radiator: Radiator) -> Result:
        if isinstance(radiator, CylindricalWaves):
            return self._cylindrical(radiator)
        if isinstance(radiator, SphericalWaves) or radiator.coverage is None:
            return self._spherical(radiator if isinstance(radiator, SphericalWaves) else SphericalWaves.of(radiator))
        radius = spectrum_radius(radiator, 0.0)
        finding = "These data cover no closed surface, so their modes are plane waves."
        return Result(findings=(finding,), pictures=Later(lambda: [spectrum_picture(radiator, radius)]))

    def _cylindrical(self, waves: CylindricalWaves) -> Result:
        low, high = np.radians(waves.figures["valid_theta_deg"])
        theta = np.linspace(low, high, int(np.clip(waves.k * waves.reach * (high - low), 100, 600)))
        modes = waves.modes(theta)
        te, tm = (np.trapezoid(mode_power(modes[..., c]) * 2 * np.pi * np.sin(theta), theta) for c in (1, 0))
        needed = order_holding(np.bincount(abs(waves.m), te + tm), 0.999)
        figures = {
            "te_share_percent": 100 * te.sum() / (te + tm).sum(),
            "significant_order": needed,
            "power_by_m_w": te + tm,
        }
        table = Table("modes", "Mode power over the valid θ", {"m": waves.m, "te_w": te, "tm_w": tm})
        size = self.min_radius and waves.k * (self.min_radius + float(np.hypot(*self.antenna_centre[:2])))
        return Result(
            figures,
            (f"Cylindrical modes up to |m| = {needed} carry 99.9 % of the power in the valid region.",),
            pictures=Later(cylindrical_pictures, waves, theta, modes, size),
            outputs={"output": (table,)},
            sliders={} if waves.measured_power is None else {"order": (1, len(waves.measured_power) // 2)},
        )

    def _spherical(self, radiator: SphericalWaves) -> Result:
        power, total = mode_power(radiator.coefficients), radiator.power_by_n.sum()
        needed, m_max = order_holding(radiator.power_by_n, 0.999), power.shape[1] // 2
        figures = {
            "radiated_power_w": total if radiator.coverage is None else None,
            "te_share_percent": 100 * power[0].sum() / total,
            "significant_order": needed,
            "highest_azimuthal_order": m_max,
            "power_by_n_w": radiator.power_by_n[1:],
            "power_by_m_w": power.sum((0, 2)),
        }
        finding = (
            f"Modes up to order {needed} carry 99.9 % of the power, as from an antenna that reaches about "
            f"{show_quantity(needed / radiator.k, 'm', 2)} from the centre."
        )
        if needed == self.order:  # the antenna may need more
            finding = f"Modes up to order {needed} are kept, as was asked, and the last of them still matters."
        return Result(
            figures,
            (finding,),
            pictures=Later(self._pictures, radiator),
            outputs={"output": Later(_outputs, radiator)},
            sliders={} if radiator.mode_noise is None else {"order": (1, len(radiator.mode_noise) - 1)},
        )

    def _pictures(self, waves: SphericalWaves) -> Iterator[Picture]:
        total = waves.power_by_n.sum()
        power = (
            mode_power(waves.coefficients).sum(0) if waves.measured_power is None else waves.measured_power
        ) / total
        order, m_max = harmonics.orders(power)
        n, m, exists = np.arange(1, order + 1), np.arange(-m_max, m_max + 1), harmonics.exists(order, m_max)
        rules = [Rule("Order kept", waves.order, parameter="order")]
        if radius := self.radius_about(self.scan.centre):
            rules.append(Rule("kr₀", waves.k * radius))
        by_n, floor = [Curve("All modes", n, _level(power.sum(0)[1:]))], None
        if waves.mode_noise is not None and waves.figures.get("noise_floor_db") is not None:
            noise = waves.mode_noise[: order + 1] / (ETA * total)
            by_n.append(Curve("Noise floor", n, _level((noise * exists.sum(0))[1:]), "dashed"))
            floor = float(power_db(noise[waves.order]))
        level = np.where(exists, _level(power), np.nan).T[1:].astype("f4")
        yield Modes("Mode spectrum", n, m, level, floor=floor, rules=tuple(rules))
        label = "Share of the power (dB)"
        yield Plot("Power by n", "Order n", label, tuple(by_n), tuple(rules))
        yield Plot("Power by m", "Azimuthal order m", label, (Curve("All modes", m, _level(power.sum(1))),))


def _level(share: Array) -> Array:
    return power_db(np.maximum(share, 1e-30))


def _outputs(waves: SphericalWaves) -> Iterator[Scan | Table]:
    scan = waves.to_scan()
    (m, n), (te, tm) = scan.points.astype(int).T, mode_power(scan.values[0]).T
    yield Table("modes", "Mode power", {"n": n, "m": m, "te_w": te, "tm_w": tm})
    yield scan

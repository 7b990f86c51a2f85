from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.drawing import MM, circle
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import RadiatorAnalysis
from diagapp.analyses.wording import place
from diagapp.diagnose.aperture import aperture_field
from diagapp.diagnose.horn import FLARE, SHIFT, STRETCH, HornFit, fit_horn
from diagapp.model.arrays import Array, amplitude_db, intensity, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import FLAG, LENGTH, SIZE, Quantity, Several, Whole, option
from diagapp.model.radiator import Radiator
from diagapp.model.table import Table
from diagapp.waves.guides import circular_modes, rectangular_modes
from viewers.pictures import Aperture, Curve, Layer, Mark, Picture, Plot, Rule

FIT = "Fit"
SURE = 4.5
"""How many standard deviations a mode or a tilt must stand from zero."""
LEAST_TILT = np.radians(0.1)
WIDEST = 40
"""In wavelengths."""


@dataclass(frozen=True, kw_only=True)
class HornModes(RadiatorAnalysis):
    """The waveguide modes in a horn's rectangular or circular mouth, told apart from its tilt and its flare."""

    title = "Horn modes"
    writes: ClassVar = {"output": "each mode's amplitude and phase"}
    only_csv = True
    trends = ("strongest_other_mode_db", "tilt_deg")

    width: float | None = option(SIZE, "Of a rectangular mouth, along the antenna's x.", None, blank="none")
    height: float | None = option(SIZE, "Of a rectangular mouth, along y.", None, blank="none")
    diameter: float | None = option(SIZE, "Of a circular mouth.", None, blank="none")
    z: float = option(LENGTH, "Where the mouth lies along the antenna's axis.", 0.0)
    threshold: float = option(Quantity("dB", high=0), "A weaker mode is listed, but is not a finding.", -30.0)
    mode_count: int = option(Whole(2, 40), "How many of the lowest propagating modes to fit.", 12, group=FIT)
    flare_lengths: tuple[float, float] | None = option(
        Several("RX,RY", SIZE, SIZE),
        "From the apex to the mouth, in the xz and yz planes. Without them, they are fitted.",
        None,
        group=FIT,
    )
    exact_mouth: bool = option(FLAG, "Take the mouth's place and size as exact, and do not fit them.", False, group=FIT)

    def __post_init__(self) -> None:
        super().__post_init__()
        # A form passes through mixed states on its way from one shape to the other, so those are refused only when run.
        if not (self.width or self.height or self.diameter):
            self._size()

    def _size(self) -> tuple[float, float]:
        if self.diameter and not (self.width or self.height):
            return self.diameter, self.diameter
        if self.width and self.height and not self.diameter:
            return self.width, self.height
        raise InputError("give the mouth's width and height, or else its diameter")

    def run(self) -> Result:
        self._size()
        return super().run()

    def examine(self, radiator: Radiator) -> Result:
        size, k, local = self._size(), radiator.k, radiator.in_frame(self.frame)
        if not 0.45 <= (across := max(size) / radiator.wavelength) <= WIDEST:
            raise InputError(
                f"the mouth is {across:.3g} wavelengths across, and must be 0.45 to {WIDEST}: check its unit"
            )
        count = self.mode_count
        guide = circular_modes(self.diameter, k, count) if self.diameter else rectangular_modes(*size, k, count)
        fit = fit_horn(local, guide, size, self.z, self.flare_lengths, self.exact_mouth, bool(self.diameter))
        names, ratios, sigmas, phase_sigmas = fit.against_main()
        level, main = amplitude_db(ratios), int(np.argmax(abs(ratios)))
        others = np.arange(len(names)) != main
        measured = abs(ratios) > SURE * sigmas
        columns: dict[str, Any] = {
            "mode": names,
            "amplitude": abs(ratios),
            "amplitude_sigma": sigmas,
            "level_db": level,
            "phase_deg": np.where(measured, np.degrees(np.angle(ratios)), np.nan),
            "phase_sigma_deg": np.where(measured, np.degrees(phase_sigmas), np.nan),
            "significant": others & measured & (level > self.threshold),
        }
        table, half = Table("modes", f"Modes, against {names[main]}", columns), np.array(size) / 2
        about_x, about_y = fit.shape[:2]
        figures = {
            "main_mode": names[main],
            "strongest_other_mode_db": level[others & measured].max() if (others & measured).any() else None,
            "tilt_deg": np.degrees([about_y, -about_x]),
            "tilt_sigma_deg": np.degrees(fit.shape_sigmas[1::-1]),
            "mouth_centre_m": fit.shape[SHIFT] / k + [0, 0, self.z],
            "mouth_centre_sigma_m": fit.shape_sigmas[SHIFT] / k,
            "effective_size_m": size * np.exp(fit.shape[STRETCH]),
            "edge_phase_lag_deg": np.degrees(fit.shape[FLARE]),
            "unexplained_db": power_db(fit.misfit),
        }
        caveats = tuple(self._caveats(fit, figures, sigmas))
        return Result(
            figures,
            tuple(self._findings(fit, table, names[main], caveats)),
            caveats,
            (table,),
            Later(self._pictures, local, table, half),
            {"output": (table,)},
        )

    def _findings(self, fit: HornFit, table: Table, main: str, caveats: tuple[Caveat, ...]) -> Iterator[str]:
        if any(caveat.code == "poor-fit" for caveat in caveats):
            yield "Waveguide modes in this mouth do not explain the measured pattern well, so the result is in doubt."
            if fit.misfit > 0.2:
                return
        elif _is_resized(fit):
            yield "The horn radiates like a mouth of another size or shape than was given, so the result is in doubt."
        rows = sorted((row for row in table.records() if row["significant"]), key=lambda row: -row["amplitude"])
        for row in rows[:4]:
            yield (
                f"Besides {main}, the horn carries a {row['mode']} mode of {row['amplitude']:.3f} ± "
                f"{max(row['amplitude_sigma'], 0.001):.3f} times its amplitude ({-row['level_db']:.1f} dB down), at a "
                f"phase of {row['phase_deg']:z.0f}° ± {max(row['phase_sigma_deg'], 1):.0f}°."
            ).replace(" -", " −")
        if not rows and not any(caveat.code == "poor-fit" for caveat in caveats):
            seen = max(self.threshold, amplitude_db(SURE * max(table.columns["amplitude_sigma"])))
            yield f"The horn carries {main}, and no other mode shows within {max(-seen, 0):.0f} dB of it."
        tilt, sigmas = fit.shape[:2], fit.shape_sigmas[:2]
        if np.hypot(*tilt) > LEAST_TILT and np.hypot(*(tilt / sigmas)) > SURE:
            towards = np.degrees(np.arctan2(-tilt[0], tilt[1])).round() % 360
            size, sigma = np.degrees([np.hypot(*tilt), np.hypot(*(tilt * sigmas)) / np.hypot(*tilt)])
            yield f"The horn is tilted by {size:.2f}° ± {max(sigma, 0.01):.2f}° towards φ = {towards:.0f}°."
        else:
            most = max(np.degrees(np.hypot(*tilt) + 2 * sigmas.max()), 0.01)
            yield f"The horn shows no tilt: any is under {most:.2f}°."

    def _caveats(self, fit: HornFit, figures: dict[str, Any], sigmas: Array) -> Iterator[Caveat]:
        if fit.misfit > max(0.01, 5 * fit.noise_share):
            yield Caveat(
                "poor-fit",
                f"The modes leave {fit.misfit:.1%} of the beam's power unexplained. Check the mouth's size, its place "
                "and the facing, or fit more modes.",
            )
        if _is_resized(fit) or np.linalg.norm(fit.shape[SHIFT]) > np.pi:
            width, height = figures["effective_size_m"] * MM
            yield Caveat(
                "mouth-differs",
                f"The horn radiates like a mouth of {width:.0f} mm by {height:.0f} mm at "
                f"{place(figures['mouth_centre_m'])}, and was analysed so. Check the size, z and the origin.",
            )
        if (blind := float(amplitude_db(SURE * sigmas.max()))) > max(self.threshold, -26):
            name = list(dict.fromkeys(fit.guide.names))[int(sigmas.argmax())]
            yield Caveat(
                "modes-uncertain",
                f"{name} could pass unseen up to {blind:.0f} dB. Fit fewer modes, or give the flare lengths and an "
                "exact mouth.",
            )

    def _pictures(self, local: Radiator, table: Table, half: Array) -> Iterator[Picture]:
        size, sigma = (np.array(table.columns[key]) for key in ("amplitude", "amplitude_sigma"))
        level, low, high = (np.maximum(amplitude_db(np.maximum(size + n * sigma, 0)), -60) for n in (0, -2, 2))
        number, strong = np.arange(len(size)), np.array(table.columns["significant"]) | (size == size.max())
        curves = tuple(
            Curve(name, number[which], level[which], "points", low[which], high[which])
            for name, which in (("Too weak or uncertain", ~strong), ("Present", strong))
            if which.any()
        )
        rules, names = (Rule("Threshold", self.threshold, "y", "threshold"),), tuple(table.columns["mode"])
        yield Plot("Modes, with ±2σ", "Mode", "Level (dB)", curves, rules, x_names=names)
        x, y = (np.linspace(-1, 1, 121) * (1.2 * side + local.wavelength / 3) for side in half)
        field = aperture_field(local, x, y, self.z).field
        strongest_first = np.argsort(-intensity(field[..., :2].reshape(-1, 2).T))
        layers = tuple(Layer(f"E{'xy'[axis]}", field[..., axis].astype("c8"), "dBV/m") for axis in strongest_first)
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) * half * MM
        mouth = circle(half[0] * MM, "Mouth") if self.diameter else Mark(corners, "Mouth")
        yield Aperture("Field in the mouth", x * MM, y * MM, layers, marks=(mouth,), z=self.z * MM)


def _is_resized(fit: HornFit) -> bool:
    return bool(abs(fit.shape[STRETCH]).max() > 0.2)

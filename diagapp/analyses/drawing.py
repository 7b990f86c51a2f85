"""Pictures that several analyses show."""

import numpy as np

from diagapp.diagnose.beam import Beam
from diagapp.diagnose.lobes import finest_step
from diagapp.model.arrays import Array, amplitude_db, intensity
from diagapp.model.geometry import angles, direction, to_cartesian
from diagapp.model.polarisation import axial_ratio_db, tilt, to_basis
from diagapp.model.progress import advance
from diagapp.model.radiator import Radiator
from viewers.pictures import Curve, Layer, Mark, Pattern, Plot

MM = 1e3
MOST_POINTS = 200_000


def circle(radius: float, name: str = "", centre: tuple[float, float] = (0, 0)) -> Mark:
    angle = np.linspace(0, 2 * np.pi, 121)
    return Mark(radius * np.column_stack([np.cos(angle), np.sin(angle)]) + centre, name)


def level_scale(beam: Beam) -> tuple[float, str]:
    """What to divide a far field by, for levels in dBi, or from the peak where the power is unknown."""
    return (np.sqrt(beam.peak_power), "dB") if beam.isotropic is None else (np.sqrt(beam.isotropic), "dBi")


def _picture_grid(radiator: Radiator, peak_theta: float) -> tuple[Array, Array]:
    """θ and φ for drawing. A narrow beam gets most of the rows, so that a picture stays small."""
    step, limit = min(finest_step(radiator) / 2, np.radians(2)), radiator.theta_max
    nearby = min(peak_theta + 40 * step, limit, np.pi / 2) if peak_theta < np.pi / 2 else np.pi - peak_theta + 40 * step
    count = 72 * int(np.clip(np.ceil(2 * np.pi * np.sin(min(nearby, np.pi / 2)) / step / 72), 1, 12))
    theta = np.linspace(0, limit, int(np.ceil(limit / step)) + 1)
    rows = MOST_POINTS // count
    if len(theta) > rows:
        density = 1 / np.hypot(theta - peak_theta, rows * step / 6)
        spread = np.cumsum(density) - density[0]
        theta = np.interp(np.linspace(0, spread[-1], rows), spread, theta)
    return theta, np.arange(count) * 2 * np.pi / count


def pattern_picture(title: str, beam: Beam, radiator: Radiator | None = None) -> Pattern:
    """The beam's own radiator, or another on the beam's scale and polarisation."""
    advance("Drawing", 0)
    radiator, peak, (scale, unit) = radiator or beam.radiator, angles(beam.peak), level_scale(beam)
    theta, phi = _picture_grid(radiator, float(peak[0]))
    field = radiator.far_grid(theta, phi) / scale
    polar = beam.polarisation.components(direction(theta[:, None], phi), to_cartesian(field, theta[:, None], phi))
    mask = np.where(radiator.valid(theta[:, None], phi), 1, np.nan)
    pairs = {("Co-polar", "Cross-polar"): polar, ("θ", "φ"): field}
    if beam.polarisation.sense == "linear":
        pairs["Right-hand", "Left-hand"] = to_basis(field, phi, "circular")
    else:
        pairs["Ludwig x", "Ludwig y"] = to_basis(field, phi, "ludwig3")
    layers = (
        Layer("Total", (np.sqrt(intensity(field)) * mask).astype("f4"), unit),
        *(
            Layer(name, (pair[..., i] * mask).astype("c8"), unit)
            for names, pair in pairs.items()
            for i, name in enumerate(names)
        ),
        Layer("Axial ratio", (np.minimum(axial_ratio_db(field), 40) * mask).astype("f4"), "dB", "plain"),
        Layer("Tilt", (np.degrees(tilt(to_basis(field, phi, "ludwig3"))) * mask).astype("f4"), "°", "signed"),
    )
    return Pattern(title, np.degrees(theta), np.degrees(phi), layers, tuple(np.degrees(peak).tolist()))


def cut_curves(beam: Beam, scale: float, name: str = "", cross: bool = True) -> list[Curve]:
    """The E- and H-plane, out to some twenty beamwidths."""
    curves, half = [], 20 * max(cut.width(-3) or np.pi for cut in beam.cuts)
    for plane, cut in zip(("E-plane", "H-plane"), beam.cuts, strict=True):
        near = abs(cut.angle) <= half
        angle, level = np.degrees(cut.angle[near]), amplitude_db(cut.field[near] / scale)
        curves.append(Curve(f"{plane} {name}".strip(), angle, level[:, 0]))
        if cross:
            curves.append(Curve(f"{plane} cross-polar {name}".strip(), angle, level[:, 1], "dashed"))
    return curves


def cuts_picture(title: str, curves: list[Curve], unit: str) -> Plot:
    return Plot(title, "Angle from the peak (°)", f"Level ({unit})", tuple(curves), decibels=True, cut=True)

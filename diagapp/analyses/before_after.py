"""What the analyses that change a pattern share: a repair, a part switched off, echoes removed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from diagapp.analyses.drawing import cuts_picture, level_scale
from diagapp.analyses.wording import listed
from diagapp.diagnose.beam import Beam
from diagapp.model.arrays import intensity, power_db
from diagapp.model.geometry import angles, direction
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator
from viewers.pictures import Curve, Plot


def beam_change(before: Beam, after: Beam, name: str) -> tuple[dict[str, Any], str]:
    """The figures of both beams, the second's keys beginning with `name`; and a clause that says what changes."""
    figures: dict[str, Any] = {}
    directive = all((cut.width(-3) or np.pi) < 2 for cut in after.cuts)  # or else lobes and cross-polar mean little
    for prefix, beam in (("", before), (f"{name}_", after)):
        figures[f"{prefix}directivity_dbi"] = beam.isotropic and power_db(beam.peak_power / beam.isotropic)
        if directive:
            lobe = beam.highest_side_lobe
            figures[f"{prefix}highest_side_lobe_db"] = lobe and lobe[0]
            figures[f"{prefix}cross_polar_db"] = beam.cross_polar_db()
    figures["peak_change_db"] = change = power_db(after.peak_power / before.peak_power)
    clauses = [f"the peak {'rises' if change > 0 else 'falls'} by {abs(change):.2f} dB"] * int(abs(change) >= 0.005)
    for key, words, unit, decimals, least in (
        ("directivity_dbi", "the directivity", "dBi", 2, 0.01),
        ("highest_side_lobe_db", "the highest side lobe", "dB", 1, 0.1),
        ("cross_polar_db", "the cross-polarisation", "dB", 1, 1.0),
    ):
        old, new = figures.get(key), figures.get(f"{name}_{key}")
        if old is not None and new is not None and abs(new - old) >= least and max(old, new) > -45:
            clauses.append(f"{words} goes from {old:.{decimals}f} to {new:.{decimals}f} {unit}".replace(" -", " −"))
    return figures, listed(clauses) or "the beam hardly changes"


def overlaid_cuts(beam: Beam, radiators: Mapping[str, Radiator]) -> Iterator[Plot]:
    """The total field of each radiator in the beam's two principal planes, on the beam's scale."""
    scale, unit = level_scale(beam)
    angle = beam.cuts[0].angle
    angle = angle[abs(angle) <= 20 * max(cut.width(-3) or np.pi for cut in beam.cuts)]
    for plane, phi in (("E-plane", 0.0), ("H-plane", np.pi / 2)):
        towards, curves = angles(direction(angle, phi) @ beam.axes.T), []
        for index, (name, radiator) in enumerate(steps(radiators.items(), "Drawing")):
            level = np.where(
                radiator.valid(*towards), power_db(intensity(radiator.far_field(*towards) / scale)), np.nan
            )
            curves.append(Curve(name, np.degrees(angle), level, "dashed" if index == 2 else "solid"))
        yield cuts_picture(f"{plane}, total field", curves, unit)

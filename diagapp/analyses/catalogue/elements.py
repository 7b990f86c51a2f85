from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.before_after import beam_change, overlaid_cuts
from diagapp.analyses.drawing import MM, pattern_picture
from diagapp.analyses.grids import far_scan
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.scan_analysis import RadiatorAnalysis, radiator_of, with_spare_orders
from diagapp.analyses.wording import listed, place
from diagapp.diagnose.beam import Beam
from diagapp.diagnose.element_faults import Verdicts, judge, phase_slope
from diagapp.diagnose.excitations import Excitations, find_excitations
from diagapp.diagnose.layout import LATTICES, MAX_ELEMENTS, Layout
from diagapp.formats.layout import read_layout
from diagapp.model.arrays import NEPER_DB, Array, amplitude_db, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import ANGLE, SIZE, Attachment, Choice, File, Quantity, ScanInput, Several, Whole, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.transform.setup import Setup
from viewers.pictures import Curve, Layer, Map, Mark, Picture, Plot

FIT = "Elements"
NO_LAYOUT = "give a layout file, or the columns and the spacing of a grid"
MOST_SENTENCES, MOST_LABELS, MOST_BARS = 6, 24, 1024
DOUBTS = {
    "poor-fit": "The layout does not explain the measured pattern well, so what follows is in doubt.",
    "unsettled": "The fit to the layout did not settle, so what follows is in doubt.",
    "mostly-faulty": "Most elements differ from the layout, so what follows holds only if the layout is right.",
}


@dataclass(frozen=True, kw_only=True)
class Elements(RadiatorAnalysis):
    """Each array element's amplitude and phase, the faulty ones, their corrections and the repaired pattern.

    Give a layout file, or the columns, rows and spacing of a grid.
    """

    title = "Array elements"
    writes: ClassVar = {"output": "each element's errors and corrections", "repaired": "the repaired far field"}
    trends = ("faulty_count", "amplitude_scatter_db", "phase_scatter_deg")

    layout: Attachment | None = option(
        File("*.csv", "*.txt"), "A table of name, x_m, y_m, z_m, amplitude_db and phase_deg, as intended.", None
    )
    columns: int | None = option(
        Whole(1, MAX_ELEMENTS), "In place of a layout: a grid's elements along x.", None, blank="none"
    )
    rows: int | None = option(
        Whole(1, MAX_ELEMENTS), "The grid's rows along y. Without it, as many as the columns.", None
    )
    spacing: float | None = option(SIZE, "Between the grid's elements along x.", None, blank="none")
    row_spacing: float | None = option(
        SIZE, "Between its rows. Without it, that of a square or equilateral grid.", None
    )
    lattice: str = option(Choice(*LATTICES), "A triangular grid shifts its even rows towards +x.", "rectangular")
    taper: float = option(Quantity("dB", low=-60, high=60), "The grid's cosine taper at the middle of an edge.", 0.0)
    steering: tuple[float, float] = option(
        Several("THETA,PHI", ANGLE, ANGLE), "Where the beam was steered, on top of the layout's phases.", (0.0, 0.0)
    )
    element_pattern: Scan | None = option(
        ScanInput(),
        "One element's far field in the antenna's axes, about itself. Found from the data.",
        None,
        group=FIT,
    )
    element_size: float | None = option(SIZE, "An element's width. Without it, the spacing.", None, group=FIT)
    amplitude_tolerance: float | None = option(
        Quantity("dB", above=0), "A larger error is a fault. From 1 to 2.5 dB, by the scatter.", None, group=FIT
    )
    phase_tolerance: float | None = option(
        Quantity("°", above=0, high=180), "A larger error is a fault. From 8° to 25°, by the scatter.", None, group=FIT
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.layout or self.columns or self.spacing):
            raise InputError(NO_LAYOUT)

    @cached_property
    def _layout(self) -> Layout:
        if self.layout and (self.columns or self.rows or self.spacing or self.row_spacing or self.taper):
            raise InputError("give either a layout file or a grid, not both")
        if self.layout:
            return read_layout(self.layout)
        if not (self.columns and self.spacing):
            raise InputError(NO_LAYOUT)
        rows = self.rows or self.columns
        return Layout.grid(self.columns, rows, self.spacing, self.row_spacing, self.lattice, self.taper)

    def run(self) -> Result:
        reach = float(np.linalg.norm(self._layout.positions, axis=1).max())
        if self.scan.geometry == "spherical" and reach > (self.scan.distance or 0) + np.linalg.norm(self.scan.centre):
            raise InputError(f"the layout reaches {reach:.4g} m from its origin, outside the scan: check its unit")
        return super().run()

    def examine(self, radiator: Radiator) -> Result:
        local = with_spare_orders(self.scan, radiator, self).in_frame(self.frame)
        layout = self._layout.steered(radiator.k, *np.radians(self.steering))
        element = radiator_of(self.element_pattern, radiator.frequency, Setup()) if self.element_pattern else None
        found = find_excitations(local, layout, element, self.element_size)
        if (slope := phase_slope(found)) is not None:
            layout = replace(layout, drives=layout.drives * np.exp(-1j * radiator.k * layout.positions[:, :2] @ slope))
            found = find_excitations(local, layout, element, self.element_size)
        verdicts = judge(found, self.amplitude_tolerance, self.phase_tolerance)
        faulty, states = verdicts.faulty, np.array(verdicts.states)
        before, after = Beam(local), Beam(found.with_intended(faulty))
        changes, clause = beam_change(before, after, "repaired") if faulty.any() else ({}, "")
        figures = {
            "element_count": len(states),
            "faulty_count": int(faulty.sum()),
            "dead_count": int(np.sum(states == "dead")),
            "amplitude_scatter_db": verdicts.scatter[0],
            "phase_scatter_deg": verdicts.scatter[1],
            "unexplained_db": power_db(found.misfit),
            **({"layout_offset_m": found.offset} if found.offset.any() else {}),
            **({} if slope is None else {"extra_steering_deg": _steering(slope)}),
            **changes,
        }
        every = _columns(layout, verdicts)
        worst = np.flatnonzero(faulty)[np.argsort(-abs(np.nan_to_num(verdicts.ratios[faulty]) - 1), kind="stable")]
        faults = {key: [cells[index] for index in worst] for key, cells in every.items() if key != "faulty"}
        caveats = tuple(_caveats(found, verdicts, slope))
        return Result(
            figures,
            tuple(_findings(layout, verdicts, worst, clause, caveats, slope)),
            (*caveats, *said_of("element", "The element's pattern", element.caveats if element else ())),
            (Table("faults", "Faulty elements", faults), Table("elements", "All elements", every)),
            Later(_pictures, found, verdicts, before, after),
            {
                "output": (Table("corrections", "Corrections", every | _corrections(layout, verdicts)),),
                "repaired": Later(lambda: far_scan(after.radiator, self.finest)),
            },
        )


def _steering(slope: Array) -> Array:
    """θ and φ, in degrees."""
    return np.degrees([np.arcsin(min(np.hypot(*slope), 1)), np.arctan2(slope[1], slope[0])])


def _columns(layout: Layout, verdicts: Verdicts) -> dict[str, Any]:
    phased = np.isfinite(verdicts.phase_deg)
    return {
        "name": layout.names,
        "state": verdicts.states,
        "amplitude_error_db": verdicts.amplitude_db,
        "amplitude_sigma_db": NEPER_DB * verdicts.relative_sigmas,
        "phase_error_deg": verdicts.phase_deg,
        "phase_sigma_deg": np.where(phased, np.degrees(verdicts.relative_sigmas), np.nan),
        "faulty": verdicts.faulty,
        "x_m": layout.positions[:, 0],
        "y_m": layout.positions[:, 1],
    }


def _corrections(layout: Layout, verdicts: Verdicts) -> dict[str, Array]:
    return {
        "z_m": layout.positions[:, 2],
        "amplitude_correction_db": amplitude_db(verdicts.corrections),
        "phase_correction_deg": np.degrees(np.angle(verdicts.corrections)),
    }


def _fault(layout: Layout, verdicts: Verdicts, index: int) -> str:
    state, sigma = verdicts.states[index], verdicts.relative_sigmas[index]
    level, phase, words = verdicts.amplitude_db[index], verdicts.phase_deg[index], []
    if state == "dead":
        floor = abs(verdicts.ratios[index]) + 2 * verdicts.sigmas[index]
        words.append("is dead" + (f", at least {-amplitude_db(floor):.0f} dB down" if floor < 0.5 else ""))
    if state == "radiating":
        words.append("radiates, though it should be off")
    if state.startswith(("weak", "strong")):
        words.append(f"is {abs(level):.1f} ± {max(NEPER_DB * sigma, 0.1):.1f} dB too {state.split()[0]}")
    if state.endswith("mis-phased") and abs(phase) > 170:
        words.append(f"is reversed in phase, at {phase % 360:.1f}° ± {max(np.degrees(sigma), 0.1):.1f}°")
    elif state.endswith("mis-phased") and np.isfinite(phase):
        words.append(f"{'leads' if phase > 0 else 'lags'} by {abs(phase):.1f}° ± {max(np.degrees(sigma), 0.1):.1f}°")
    return f"Element {layout.names[index]}, at {place(layout.positions[index, :2])}, {listed(words) or f'is {state}'}."


def _findings(
    layout: Layout, verdicts: Verdicts, worst: Array, clause: str, caveats: tuple[Caveat, ...], slope: Array | None
) -> Iterator[str]:
    count, unsure = len(layout.names), verdicts.states.count("uncertain")
    yield from [DOUBTS[caveat.code] for caveat in caveats if caveat.code in DOUBTS][:1]
    if slope is not None:
        theta, phi = _steering(slope)
        yield (
            f"The phases slope across the array, like a further steering of {theta:.2f}° towards "
            f"φ = {phi.round() % 360:.0f}°. The elements are judged apart from that."
        )
    kinds = [verdicts.states[index].replace(" and ", " as well as ") for index in worst]
    tally = listed([f"{kinds.count(kind):,} {kind}" for kind in dict.fromkeys(kinds)])
    if len(worst):
        yield f"{len(worst):,} of the {count:,} elements {'is' if len(worst) == 1 else 'are'} faulty: {tally}."
    elif unsure < count:
        yield f"No fault shows in {f'{count - unsure:,}' if unsure else 'any'} of the {count:,} elements."
    if unsure:
        yield f"{unsure:,} of the {count:,} elements could not be measured well enough to judge."
    yield from (_fault(layout, verdicts, index) for index in worst[:MOST_SENTENCES])
    level, phase = verdicts.scatter
    if level >= 0.2 or phase >= 1.5:
        yield f"From element to element the drive scatters by {level:.2f} dB and {phase:.1f}° rms."
    if clause:
        yield f"With the faulty elements repaired, {clause}."


def _caveats(found: Excitations, verdicts: Verdicts, slope: Array | None) -> Iterator[Caveat]:
    if not verdicts.resolved:
        closest = found.layout.neighbours[0].min() / found.measured.wavelength
        yield Caveat(
            "unresolved",
            f"Elements stand as close as {closest:.2f} wavelengths, which is too close to resolve one by one in the "
            "directions that were measured. A lone fault is still found, but neighbouring faults may be mixed up.",
        )
    if found.misfit > max(5 * found.noise_share, 0.01):
        yield Caveat(
            "poor-fit",
            f"The layout leaves {found.misfit:.1%} of the radiated power unexplained. Check its positions, the facing, "
            "the origin and the steering, and look for echoes.",
        )
    if not found.settled:
        yield Caveat("unsettled", "The fit did not settle. Give the element's pattern, or check the intended phases.")
    if 2 * (verdicts.faulty.sum() - verdicts.states.count("dead")) > len(verdicts.states):
        yield Caveat(
            "mostly-faulty",
            "Most elements differ from the layout. Unless the array is yet to be calibrated, check the number of "
            "columns and rows, the spacing, the intended drives and the steering.",
        )
    if slope is not None:
        yield Caveat(
            "phase-slope",
            "The beam does not point as intended, and the corrections leave that as it is. Check the steering, the "
            "feed network and the array's tilt on its mount.",
        )
    if found.offset.any():
        yield Caveat(
            "layout-moved",
            f"The array radiates as if its layout were moved by {place(found.offset)}, and was analysed so. "
            "Check the origin.",
        )
    if unsure := verdicts.states.count("uncertain"):
        yield Caveat("too-noisy", f"{unsure:,} elements are so uncertain that even a dead one could pass unseen.")


def _layout_map(title: str, layout: Layout, layers: tuple[Layer, ...], marks: tuple[Mark, ...]) -> Map:
    """Each element as a disc that is coloured by its value."""
    from scipy.spatial import KDTree

    flat = layout.positions[:, :2]
    low, high = flat.min(0) - layout.spacing, flat.max(0) + layout.spacing
    pixel = max(layout.spacing / 40, (high - low).max() / 700)
    x, y = (np.arange(start, end, pixel) for start, end in zip(low, high, strict=True))
    distance, nearest = KDTree(flat).query(np.stack(np.meshgrid(x, y, indexing="ij"), -1))
    inside = distance < (0.45 if pixel < layout.spacing / 15 else 0.72) * layout.spacing
    painted = tuple(
        Layer(each.name, np.where(inside, each.values[nearest], np.nan).astype("f4"), each.unit, each.kind)
        for each in layers
    )
    return Map(title, x * MM, y * MM, painted, marks=marks)


def _marks(layout: Layout, verdicts: Verdicts) -> Iterator[Mark]:
    """A symbol for each kind of fault, with the elements' names while they are few."""
    few, names = bool(verdicts.faulty.sum() <= MOST_LABELS), np.array(layout.names)
    kinds = np.array([state.split()[0].replace("radiating", "strong") for state in verdicts.states])
    for kind in ("dead", "weak", "strong", "mis-phased"):
        if (which := kinds == kind).any():
            labels = tuple(names[which].tolist()) if few else ()
            yield Mark(layout.positions[which, :2] * MM, kind.capitalize(), False, labels, few)


def _pictures(found: Excitations, verdicts: Verdicts, before: Beam, after: Beam) -> Iterator[Picture]:
    layout, faulty, states = found.layout, verdicts.faulty, np.array(verdicts.states)
    marks = tuple(_marks(layout, verdicts))
    # A dead element would stretch the scale until no other error showed.
    level = Layer("Amplitude error, clipped", np.clip(verdicts.amplitude_db, -6, 6), "dB", "signed")
    phase = Layer("Phase error", np.where(states == "dead", np.nan, verdicts.phase_deg), "°", "signed")
    drives = found.drives / abs(found.drives).max()
    amplitude = Layer("Amplitude", amplitude_db(drives), "dB", "level")
    yield _layout_map("Amplitude errors", layout, (level, amplitude), marks)
    yield _layout_map(
        "Phase errors", layout, (phase, Layer("Phase", np.degrees(np.angle(drives)), "°", "phase")), marks
    )
    patterns = {"Measured": before.radiator} | ({"Repaired": after.radiator} if faulty.any() else {})
    patterns["Every element as intended"] = found.with_intended(np.ones(len(faulty), bool))
    yield from overlaid_cuts(before, patterns)
    if len(faulty) <= MOST_BARS:
        number, sigma = np.arange(1, len(faulty) + 1), 2 * verdicts.relative_sigmas
        groups = {
            "No fault shown": ~faulty,
            "Faulty": faulty & (states != "dead"),
            "Dead, off the scale": states == "dead",
        }
        for name, layer, bar in (("Amplitude", level, NEPER_DB * sigma), ("Phase", phase, np.degrees(sigma))):
            y, bar = layer.values, np.where(states == "dead", 0, bar)
            curves = tuple(
                Curve(title, number[which], y[which], "points", (y - bar)[which], (y + bar)[which])
                for title, which in groups.items()
                if np.isfinite(y[which]).any()
            )
            yield Plot(
                f"{name} by element, with ±2σ", "Element, in the layout's order", f"{layer.name} ({layer.unit})", curves
            )
    if faulty.any():
        yield pattern_picture("Repaired pattern", after)

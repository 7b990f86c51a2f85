"""GRASP .cut: each cut is a line of text, `start step count constant ICOMP ICUT NCOMP`, and its rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import TextIO

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.export import RESAMPLE, angle_grid, is_even, write_each, write_rows
from diagapp.formats.grasp import ICOMP, VOLTS, cylinder_samples, grasp_samples, has_radial_part, length_scale
from diagapp.formats.labels import frequency_in
from diagapp.formats.samples import Samples, frequencies_for, pairs
from diagapp.formats.settings import Reading, Writing, ask
from diagapp.formats.source import Source
from diagapp.formats.text import Text, at_line
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.polarisation import BASES, to_basis
from diagapp.model.scan import Geometry, Scan

_HEADER = "a cut's start, step, count, constant, ICOMP, ICUT and NCOMP"


@dataclass
class _Cut:
    line: int
    frequency: float | None
    constant: float
    kind: tuple[int, int]
    """ICOMP and NCOMP."""
    points: Array
    """(θ, ρ or z; φ), as stored."""
    field: Array


def _is_header(text: Text, index: int) -> bool:
    numbers = text.numeric(index)
    return len(numbers) == 7 and all(numbers[at] % 1 == 0 for at in (2, 4, 5, 6)) and numbers[6] in (2, 3)


def recognises(source: Source) -> bool:
    if not source.head:
        return False
    text = source.text
    lines = list(islice(text.filled(), 12))
    return any(_is_header(text, index) and len(text.numeric(after)) != 7 for index, after in pairwise(lines))


def _cuts(text: Text) -> list[_Cut]:
    cuts: list[_Cut] = []
    end = 0
    while ahead := list(islice(text.filled(end), 2 if cuts else 12)):
        line = next((index for index in ahead if _is_header(text, index)), ahead[-1])
        if cuts and line > ahead[0] and len(text.numeric(ahead[0])) == 2 * cuts[-1].kind[1]:
            raise at_line(ahead[0], f"the cut at line {cuts[-1].line + 1} has more rows than it says")
        (start, step, count, constant, icomp, icut, ncomp), first = text.header(line, "ffnfiii", _HEADER)
        if icut not in (1, 2) or ncomp not in (2, 3):
            raise at_line(line, f"ICUT must be 1 or 2 and NCOMP 2 or 3, not {icut} and {ncomp}")
        frequency = frequency_in(" ".join(text.lines.between(end, line)))
        rows, end = text.rows(first, 2 * ncomp, count)
        points = np.column_stack([start + _exact(step) * np.arange(count), np.full(count, constant)])
        cuts.append(_Cut(line, frequency, constant, (icomp, ncomp), points[:, :: 3 - 2 * icut], pairs(rows)))
        if cuts[-1].kind != cuts[0].kind:
            raise at_line(line, "this cut has other components than the first")
    return cuts


def _exact(step: float) -> float:
    """A step such as 51.429 as the 360/7 that it was rounded from, so that it adds up."""
    if not 1e-3 < abs(step) <= 180:
        return step
    exact = 360 / round(360 / step)
    digits = next((digits for digits in range(3, 12) if round(step, digits) == step), 12)
    return exact if round(exact, digits) == step and round(step, 2) != step else step


def _sets(cuts: list[_Cut]) -> list[list[_Cut]]:
    """The cuts of each frequency. A new one shows only as the first cut coming again."""
    first = cuts[0]
    again = (np.array_equal(cut.points, first.points) for cut in cuts[1:])
    size = next((index for index, is_new in enumerate(again, 1) if is_new), len(cuts))
    sets = [cuts[start : start + size] for start in range(0, len(cuts), size)]
    for own in sets:
        if len({cut.frequency for cut in own} - {None}) > 1:
            raise at_line(own[0].line, "the cuts that start here name several frequencies, but do not repeat for each")
        if len(own) != size or not all(np.array_equal(a.points, b.points) for a, b in zip(own, sets[0], strict=True)):
            raise at_line(own[0].line, "the cuts of the frequency that starts here differ from those of the first")
    return sets


def _geometry(field: Array, reading: Reading) -> Geometry:
    if reading.geometry == "beam-map":
        raise InputError("a .cut file cannot be read as a beam map; read it as a far field")
    if reading.geometry:
        return reading.geometry
    if has_radial_part(field):
        problem = "its three components make it a near field, but cuts on a plane, a cylinder and a sphere look alike"
        raise ask(f"{problem}, so give the geometry", "geometry")
    return "far-field"


def read(source: Source, reading: Reading) -> Samples:
    sets = _sets(_cuts(source.text))
    field = np.array([np.concatenate([cut.field for cut in cuts]) for cuts in sets])
    first, second = np.concatenate([cut.points for cut in sets[0]]).T
    icomp, phi = sets[0][0].kind[0], np.radians(second)
    geometry = _geometry(field, reading)
    frequencies = frequencies_for([cuts[0].frequency for cuts in sets], reading)
    if geometry == "cylindrical":
        return cylinder_samples(frequencies, np.column_stack([second, first]), field, icomp, reading)
    if geometry == "planar":
        points = (first * length_scale(reading, frequencies))[:, None] * np.column_stack([np.cos(phi), np.sin(phi)])
    elif abs(first).max() > 360.001:
        raise ask(f"θ cannot reach {abs(first).max():g}°, so these may be planar cuts; give the geometry", "geometry")
    else:
        points = np.column_stack([np.radians(first), phi])
    return grasp_samples(geometry, frequencies, points, field, icomp, phi)


def write(file: TextIO, scans: Sequence[Scan], writing: Writing) -> None:
    def write_one(scan: Scan) -> None:
        grid = angle_grid(scan, writing)
        polar = is_even(grid.theta) and (len(grid.theta) > 1 or not is_even(grid.phi))
        swept, constants = (grid.theta, grid.phi) if polar else (grid.phi, grid.theta)
        if not is_even(swept):
            raise InputError(f"this format needs even steps in θ or in φ; {RESAMPLE}")
        step = np.ptp(swept) / max(len(swept) - 1, 1)
        field = to_basis(grid.values, np.radians(grid.phi), writing.components) / VOLTS
        for constant, cut in zip(constants, field.swapaxes(0, 1) if polar else field, strict=True):
            file.write(f"Field data in cuts, Frequency = {scan.frequency / 1e9:.15g} GHz\n")
            file.write(f" {swept[0]: .10E} {step: .10E} {len(swept):4d} {constant: .10E}")
            file.write(f" {ICOMP[writing.components]:4d} {1 if polar else 2:4d}    2\n")
            write_rows(file, cut)

    write_each(scans, write_one)


FORMAT = Format("GRASP cuts", recognises, read, rank=2, suffix=".cut", write=write, bases=BASES)

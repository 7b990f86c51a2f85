"""GRASP .grd: text up to `++++`, then one grid for each frequency, with its first coordinate running fastest."""

import re
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.directions import Mount, from_az_el, from_uv
from diagapp.formats.export import angle_grid, write_each, write_rows
from diagapp.formats.grasp import ICOMP, VOLTS, cylinder_samples, grasp_samples, has_radial_part, length_scale
from diagapp.formats.labels import frequency_in
from diagapp.formats.samples import Samples, frequencies_for, pairs, sweep_of
from diagapp.formats.settings import Reading, Writing, ask
from diagapp.formats.source import Source
from diagapp.formats.text import NUMBER, Text, at_line, loose
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.geometry import direction, to_cartesian
from diagapp.model.polarisation import BASES, to_basis
from diagapp.model.scan import Geometry, Scan
from diagapp.model.units import SCALES

# For each IGRID of azimuth and elevation: where its poles are, and the sign of its azimuth.
_MOUNTS: dict[int, tuple[Mount, int]] = {
    4: ("poles-on-y", -1),
    6: ("poles-on-x", -1),
    9: ("poles-on-y", 1),
    10: ("poles-on-x", 1),
}
_END_OF_TEXT = r"""^[ "']*\+\+\+\+"""


def _frequencies(text: Text, end: int) -> list[float]:
    for index, match in text.find(r"frequencies\W*([kmgt]?hz)\]?:?(.*)", 0, end):
        numbers = [loose(number) for number in re.findall(NUMBER, match[2].lower())]
        for line in text.filled(index + 1, end):
            if not re.match(r"\W*\d", text.lines[line]):
                break
            numbers += [text.number(line, word) for word in text.words(line) if word]
        return [number * SCALES["Hz"][match[1].lower()] for number in numbers]
    return list(filter(None, map(frequency_in, text.lines.between(0, end))))


def _grid(text: Text, line: int, centre: list[int], width: int) -> tuple[Array, Array, int]:
    """One set: its (X, Y), its values, and the next line."""
    limits, line = text.header(line, "ffff", "the limits XS YS XE YE")
    (columns, rows, limited), line = text.header(line, "nni", "NX NY KLIMIT")
    steps = (np.array(limits[2:]) - limits[:2]) / np.maximum([columns - 1, rows - 1], 1)
    if not limited:
        values, line = text.rows(line, width, columns * rows)
        index = np.arange(columns * rows)
    else:
        blocks, indices = [], []
        for row in range(rows):
            (first, count), line = text.header(line, "ii", "a row's first column and count")
            if count < 0 or (count and not 1 <= first <= columns - count + 1):
                raise at_line(line - 1, f"the row does not fit the {columns} columns of the grid")
            block, line = text.rows(line, width, count)
            blocks.append(block)
            indices.append(row * columns + (first - 1 if count else 0) + np.arange(count))
        values, index = np.concatenate(blocks), np.concatenate(indices)
    if not len(values):
        raise at_line(line - 1, "the grid is empty")
    places = np.column_stack([index % columns, index // columns]) + np.array(centre, float)
    return limits[:2] + places * steps, pairs(values), line


def _directions(igrid: int, x: Array, y: Array) -> tuple[Array, Array | slice]:
    """(θ, φ), and which points have one."""
    if igrid == 1:
        return from_uv(x, y)
    x, y = np.radians(x), np.radians(y)
    if igrid == 7:
        return np.column_stack([y, x]), slice(None)
    if igrid == 5:
        theta = np.hypot(x, y)
        return np.column_stack([theta, np.where(theta < 1e-12, 0, np.arctan2(y, -x) % (2 * np.pi))]), slice(None)
    if igrid not in _MOUNTS:
        raise InputError(f"IGRID {igrid} is not a grid that can be read: those are 1 to 10")
    mount, sign = _MOUNTS[igrid]
    return from_az_el(sign * x, y, mount)[0], slice(None)


def _settle_poles(points: Array, field: Array) -> None:
    """The φ that GRASP used at a pole hangs on its rounding, so take the one that agrees with the nearest samples."""
    poles = np.sin(points[:, 0]) < 1e-9
    others, choices = np.flatnonzero(~poles), np.radians(np.arange(0, 360, 45))
    for pole in np.flatnonzero(poles)[:8] if others.size else []:
        closeness = direction(*points[others].T) @ direction(*points[pole])
        near = others[closeness >= closeness.max() - 1e-12]
        around = to_cartesian(field[near], *points[near].T).mean(0)
        errors = np.linalg.norm(to_cartesian(field[pole], points[pole, 0], choices) - around, axis=-1)
        points[pole, 1] = choices[np.argmin(errors)]


def _geometry(igrid: int, field: Array, reading: Reading) -> Geometry:
    if igrid in (2, 3):
        return "planar"
    if reading.geometry is None and has_radial_part(field):
        raise ask(
            "its three components make it a near field; if that is so, give the geometry as spherical", "geometry"
        )
    return "spherical" if reading.geometry == "spherical" else "far-field"


def read(source: Source, reading: Reading) -> Samples:
    text = source.text
    end = next((index for index, _ in text.find(_END_OF_TEXT)), 0)
    _, line = text.header(end + 1, "i", "KTYPE")
    (count, icomp, ncomp, igrid), line = text.header(line, "niii", "NSET ICOMP NCOMP IGRID")
    if ncomp not in (2, 3):
        raise at_line(line - 1, f"NCOMP must be 2 or 3, not {ncomp}")
    centres, places, blocks = [], [], []
    for _ in range(count):
        centre, line = text.header(line, "ii", "the centre of a set")
        centres.append(centre)
    for centre in centres:
        place, block, line = _grid(text, line, centre, 2 * ncomp)
        places.append(place)
        blocks.append(block)
    text.expect_end(line)
    stated = _frequencies(text, end)
    if stated and len(stated) != count:
        raise InputError(f"it lists {len(stated)} frequencies for {count} sets; export one beam at each frequency")
    frequencies = frequencies_for(stated or [None] * count, reading)
    grid, field = sweep_of(places, blocks)
    if igrid == 8:
        return cylinder_samples(frequencies, grid, field, icomp, reading)
    geometry, (x, y) = _geometry(igrid, field, reading), grid.T
    if geometry == "planar":
        if igrid == 2:
            x, y = y * np.cos(np.radians(x)), y * np.sin(np.radians(x))
        phi = np.radians(grid[:, 0]) if igrid == 2 else np.arctan2(y, x)
        points = np.column_stack([x, y]) * length_scale(reading, frequencies)
    else:
        points, kept = _directions(igrid, x, y)
        field = field[:, kept]
        if abs(icomp) == 1 and igrid != 7:
            _settle_poles(points, np.nan_to_num(field[0, :, :2]))
        phi = points[:, 1]
    return grasp_samples(geometry, frequencies, points, field, icomp, phi)


def write(file: TextIO, scans: Sequence[Scan], writing: Writing) -> None:
    frequencies = np.array([scan.frequency for scan in scans])
    file.write("VERSION: TICRA-EM-FIELD-V0.1\nField data in grid\nSOURCE_FIELD_NAME: diagapp\nFREQUENCIES [GHz]:\n")
    for start in range(0, len(scans), 4):
        write_rows(file, frequencies[None, start : start + 4] / 1e9)
    file.write(f"++++\n 1\n {len(scans)} {ICOMP[writing.components]} 2 7\n" + " 0 0\n" * len(scans))

    def write_one(scan: Scan) -> None:
        grid = angle_grid(scan, writing).evenly()
        write_rows(file, np.array([[grid.phi[0], grid.theta[0], grid.phi[-1], grid.theta[-1]]]))
        file.write(f" {len(grid.phi)} {len(grid.theta)} 0\n")
        write_rows(file, to_basis(grid.values, np.radians(grid.phi), writing.components).reshape(-1, 2) / VOLTS)

    write_each(scans, write_one)


def recognises(source: Source) -> object:
    return re.search(_END_OF_TEXT + r"\W{0,400}\n[^\w\n]*1[^\w\n]*\n", source.head, re.MULTILINE)


FORMAT = Format("GRASP grid", recognises, read, suffix=".grd", write=write, bases=BASES)

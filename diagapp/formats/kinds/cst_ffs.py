"""CST .ffs: a frame, the powers of every frequency, then for each one rows of φ, θ, Eθ and Eφ in peak volts."""

import re
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.export import Grid, angle_grid, write_each, write_rows
from diagapp.formats.samples import Samples, frequencies_for, pairs, sweep_of
from diagapp.formats.settings import Reading, Writing
from diagapp.formats.source import Source
from diagapp.formats.text import Text, at_line, bare
from diagapp.model.errors import Caveat, InputError
from diagapp.model.progress import steps
from diagapp.model.scan import Scan, grid_points

_HEADER = """// CST Farfield Source File

// Version:
3.0

// Data Type
Farfield

// #Frequencies
{count}

// Position
0.000000e+00 0.000000e+00 0.000000e+00

// zAxis
0.000000e+00 0.000000e+00 1.000000e+00

// xAxis
1.000000e+00 0.000000e+00 0.000000e+00

// Radiated/Accepted/Stimulated Power , Frequency
"""


def _header(text: Text) -> tuple[list[list[float]], list[float], int]:
    """The three vectors of the frame, the numbers after them, and the line of the first grid's size."""
    start = next((index for index, _ in text.find("farfield.?source|//.*version")), 0)
    vectors: list[list[float]] = []
    numbers: list[float] = []
    for index in text.data_lines(start):
        if (label := bare(text.lines[index]).lower()) == "multipoles":
            raise at_line(index, "it holds multipoles; export the data type Farfield")
        row = [] if label == "farfield" else [text.number(index, word) for word in text.words(index) if word]
        if len(row) == 2:
            return vectors, numbers, index
        if len(row) == 3:
            vectors.append(row)
        elif vectors:
            numbers += row
    raise at_line(len(text) - 1, "the file ends before its samples")


def read(source: Source, reading: Reading) -> Samples:
    text = source.text
    frame, numbers, line = _header(text)
    if len(frame) != 3 or not numbers or len(numbers) % 4:
        raise at_line(line, "expected a position, two axes, and three powers with each frequency above here")
    powers, places, blocks = np.reshape(numbers, (-1, 4)), [], []
    for _ in powers:
        size, line = text.header(next(text.data_lines(line), len(text)), "nn", "the numbers of φ and θ samples")
        rows, line = text.rows(next(text.data_lines(line), line), 6, size[0] * size[1])
        places.append(np.radians(rows[:, 1::-1]))
        blocks.append(pairs(rows[:, 2:]))
    text.expect_end(line)
    samples = Samples("far-field", frequencies_for(powers[:, 3], reading), *sweep_of(places, blocks))
    samples.power = powers[:, 0] if (powers[:, 0] > 0).all() else None
    if frame != [[0, 0, 0], [0, 0, 1], [1, 0, 0]]:
        position, z, x = (f"({', '.join(f'{value:g}' for value in vector)})" for vector in frame)
        message = (
            f"The pattern is in its own frame, which the file places at {position} with z along {z} and x along {x}."
        )
        samples.caveats.append(Caveat("local-frame", message))
    return samples


def write(file: TextIO, scans: Sequence[Scan], writing: Writing) -> None:
    def sphere(scan: Scan) -> Grid:
        grid = angle_grid(scan, writing, standard=True).evenly()
        if not grid.is_sphere:
            raise InputError(
                "CST needs the whole sphere; write it from the farfield analysis, without limits on the angles"
            )
        return grid

    file.write(_HEADER.format(count=len(scans)))
    for scan in steps(scans, "Preparing to write"):
        power = sphere(scan).power() if scan.power is None else scan.power[0]
        file.write(f"{power:.9e}\n" * 3 + f"{scan.frequency:.15e}\n\n")

    def write_one(scan: Scan) -> None:
        grid = sphere(scan)
        file.write(f"\n// >> Total #phi samples, total #theta samples\n{len(grid.phi)} {len(grid.theta)}\n\n")
        file.write("// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n")
        values = np.ascontiguousarray(grid.values.swapaxes(0, 1)).view(float).reshape(-1, 4)
        write_rows(file, np.column_stack([grid_points(grid.phi, grid.theta), values]), " % .10e")

    write_each(scans, write_one)


def recognises(source: Source) -> object:
    return re.search(r"//\W*(cst\W+farfield\W+source|data\W+type\W+farfield)", source.head[:3000])


FORMAT = Format("CST far-field source", recognises, read, suffix=".ffs", write=write)

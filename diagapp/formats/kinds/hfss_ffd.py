"""HFSS .ffd: the ranges of θ and φ, then rows of Eθ and Eφ in volts without angles, φ running fastest."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import TextIO

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.export import angle_grid, write_each, write_rows
from diagapp.formats.labels import frequency_in
from diagapp.formats.samples import Samples, frequencies_for, pairs
from diagapp.formats.settings import Reading, Writing
from diagapp.formats.source import Source
from diagapp.formats.text import Text, at_line, bare, shown
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.scan import Scan, grid_points


def _start(text: Text) -> int | None:
    """The line of the θ range: two lines of three numbers come before a frequency or a row of four."""
    lines = list(islice(text.filled(), 12))
    for first, second, third in zip(lines, lines[1:], lines[2:], strict=False):
        if len(text.numeric(first)) == 3 == len(text.numeric(second)):
            return first if len(text.numeric(third)) == 4 or "freq" in text.lines[third].lower() else None
    return None


def read(source: Source, reading: Reading) -> Samples:
    text = source.text
    theta, line = text.header(_start(text) or 0, "ffn", "the first θ, the last and their count")
    phi, line = text.header(line, "ffn", "the first φ, the last and their count")
    line, expected = text.next_filled(line, "its rows"), None
    if match := re.fullmatch(r"freq(?:uencies|s)?\W+(\d{1,9})", bare(text.lines[line]).lower()):
        line, expected = line + 1, int(match[1])
    text.claim(line - 1, theta[2], phi[2], expected or 1)
    stated: list[float | None] = []
    blocks: list[Array] = []
    while (index := next(text.filled(line), None)) is not None:
        label, line = bare(text.lines[index]), index
        if label.lower().startswith("freq"):
            if (frequency := frequency_in(label)) is None:
                raise at_line(index, f"{shown(label)} is not a frequency")
            stated.append(frequency)
            line += 1
        elif blocks:
            raise at_line(index, "there are more rows than the header says")
        rows, line = text.rows(line, 4, theta[2] * phi[2])
        blocks.append(pairs(rows))
    if len(blocks) != (expected or max(len(stated), 1)) or len(stated) not in (0, len(blocks)):
        raise InputError(f"it promises {expected or len(stated)} frequencies, but holds {len(blocks)}")
    points = np.radians(grid_points(np.linspace(*theta), np.linspace(*phi)))
    return Samples("far-field", frequencies_for(stated or [None], reading), points, np.array(blocks))


def write(file: TextIO, scans: Sequence[Scan], writing: Writing) -> None:
    grid = angle_grid(scans[0], writing, standard=True).evenly()
    file.writelines(f"{axis[0]:.12g} {axis[-1]:.12g} {len(axis)}\n" for axis in (grid.theta, grid.phi))
    file.write(f"Frequencies {len(scans)}\n")

    def write_one(scan: Scan) -> None:
        file.write(f"Frequency {scan.frequency:.15e}\n")
        write_rows(file, angle_grid(scan, writing, standard=True).values.reshape(-1, 2), "%.12e", " ")

    write_each(scans, write_one)


def recognises(source: Source) -> bool:
    return bool(source.head) and _start(source.text) is not None


FORMAT = Format("HFSS far field", recognises, read, rank=1, suffix=".ffd", write=write)

"""Spherical wave coefficients: TICRA's .sph as GRASP, CHAMP and FEKO write it, and HFSS's .swef.

The file's Q are for exp(−iωt), and radiate 4π Σ|Q|² watts. In terms of the coefficients of a `modes` Scan,

    a_TM(−m, n) = √(8πη) jⁿ (−1)ᵐ Q₂(m, n)*        a_TE(−m, n) = −j √(8πη) jⁿ (−1)ᵐ Q₁(m, n)*
"""

import re
from collections.abc import Sequence
from itertools import islice
from typing import TextIO

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.export import write_each, write_rows
from diagapp.formats.labels import frequency_in
from diagapp.formats.limits import MAX_ORDER
from diagapp.formats.samples import Samples, frequencies_for, pairs, sweep_of
from diagapp.formats.settings import Reading, Writing
from diagapp.formats.source import Source
from diagapp.formats.text import Text, at_line, bare
from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import Caveat
from diagapp.model.scan import Scan
from diagapp.model.units import ETA

_HEADER_LINES = 20


def _factors(m: Array, n: Array) -> Array:
    return (np.sqrt(8 * np.pi * ETA) * np.array([1, 1j, -1, -1j])[(n + 2 * m) % 4])[:, None] * [-1j, 1]


def _block(m: int, order: int) -> tuple[Array, Array]:
    """The file's m and n for each row of the block of |m|."""
    n = np.arange(max(m, 1), order + 1)
    return (np.tile([-m, m], len(n)), np.repeat(n, 2)) if m else (0 * n, n)


def _header(text: Text, start: int) -> tuple[int, int] | None:
    """The lines of `NTHE NPHI NMAX MMAX` and of the power in m = 0, with at least a line of five numbers between."""
    sizes = None
    for index in islice(text.filled(start), _HEADER_LINES):
        numbers = text.numeric(index)
        if sizes is None and len(numbers) in (4, 5) and not re.search(r"[.eE]", text.lines[index]):
            sizes = index
        elif sizes is not None and len(numbers) == 2 and numbers[0] == 0:
            return (sizes, index) if index > sizes + 2 else None
    return None


def recognises(source: Source) -> bool:
    return bool(source.head and _header(source.text, 0))


def _partition(text: Text, start: int) -> tuple[float | None, Array, Array, bool, int]:
    """One frequency: itself, its modes, their coefficients, whether the power lines agree, and the next line."""
    if not (found := _header(text, start)):
        raise at_line(text.next_filled(start, ""), "expected the header of another frequency, or the end of the file")
    sizes, line = found
    frequency = next(filter(None, map(frequency_in, text.lines.between(start, line))), None)
    order, most = text.numeric(sizes)[2:4]
    if not (1 <= order <= MAX_ORDER and 0 <= most <= order):
        raise at_line(sizes, f"NMAX is {order:g} and MMAX {most:g}; the limit is 0 ≤ MMAX ≤ NMAX ≤ {MAX_ORDER}")
    points, values, powers = [], [], []
    for size in range(int(most) + 1):
        (stated, power), line = text.header(line, "if", f"m = {size} and its power")
        if stated != size:
            raise at_line(line - 1, f"expected the block of m = {size}, but found m = {stated}")
        m, n = _block(size, int(order))
        rows, end = text.rows(line, 4, len(n))
        if not np.isfinite(rows).all():
            raise at_line(text.line_of(line, int(np.argmin(np.isfinite(rows).all(1)))), "a coefficient is not finite")
        line = end
        points.append(np.column_stack([-m, n]))
        values.append(pairs(rows).conj() * _factors(m, n))
        powers.append((power, (rows**2).sum() / 2))
    claimed, actual = np.transpose(powers)
    agrees = not claimed.any() or abs(claimed - actual).max() <= 0.01 * actual.sum()
    return frequency, np.concatenate(points), np.concatenate(values), agrees, line


def read(source: Source, reading: Reading) -> Samples:
    text, line, parts = source.text, 0, []
    while next(text.filled(line), None) is not None:
        *part, line = _partition(text, line)
        parts.append(part)
    stated, modes, coefficients, agreed = zip(*parts, strict=True)
    points, values = sweep_of(modes, coefficients)
    values[np.isnan(values)] = 0
    samples = Samples("modes", frequencies_for(stated, reading), points, values)
    samples.power = intensity(values).sum(1) / (2 * ETA)
    samples.details["Title"] = bare(text.lines[0])
    if not all(agreed):
        message = "The file's power lines disagree with its coefficients, so it is damaged or its level is not TICRA's."
        samples.caveats.append(Caveat("inconsistent-file", message))
    return samples


def write(file: TextIO, scans: Sequence[Scan], writing: Writing) -> None:
    own_m, own_n = scans[0].points.T.astype(int)
    order, most = int(own_n.max()), int(abs(own_m).max())

    def write_one(scan: Scan) -> None:
        table = np.zeros((2 * most + 1, order + 1, 2), complex)
        table[-own_m, own_n] = (np.nan_to_num(scan.values[0]) / _factors(own_m, own_n)).conj()
        file.write(f"Spherical wave coefficients from diagapp, Freq [GHz]: {scan.frequency / 1e9:.15g}\nSWE\n")
        file.write(f"{2 * order + 2:6d}{max(2 * most + 2, 4):6d}{order:6d}{most:6d}\n")
        file.write("Rotation angles (Theta, Phi, Chi)=(0.00000,   0.00000,   0.00000)\n")
        file.write("  0.0000      180.00      0.0000      359.99      0.00000\n" * 2 + "SWEP_DUMMY_FILE_NAME\n" * 2)
        for size in range(most + 1):
            block = table[_block(size, order)]
            file.write(f"{size:6d} {intensity(block).sum() / 2: .16E}\n")
            write_rows(file, block, " % .16E")

    write_each(scans, write_one)


FORMAT = Format("TICRA spherical waves", recognises, read, rank=3, suffix=".sph", write=write, holds=("modes",))

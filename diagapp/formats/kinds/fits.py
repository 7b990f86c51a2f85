"""FITS beam maps and cubes. The imaginary part or the phase is a second file, or a COMPLEX axis."""

import math
import re
from dataclasses import dataclass

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.limits import check_samples
from diagapp.formats.samples import Samples, frequencies_for
from diagapp.formats.settings import Reading, ask
from diagapp.formats.source import Source, naming
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import grid_points
from diagapp.model.units import SCALES

_RECORD, _CARD = 2880, 80
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_PARTS = {
    "imaginary": r"imag(?!e)|(?<![a-z])im(?![a-z])",
    "real": r"real|(?<![a-z])re(?![a-z])",
    "phase": r"phase|(?<![a-z])(pha|phs|deg|rad)",
    "amplitude": r"ampl|(?<![a-z])(amp|mag|abs|db)",
}


@dataclass
class _Cards:
    values: dict[str, str]

    def number(self, key: str, default: float | None = None) -> float:
        try:
            number = float(self.values[key].upper().replace("D", "E")) if key in self.values else default
        except ValueError:
            number = None
        if number is None or not math.isfinite(number):
            raise InputError(f"its header has no number for {key}")
        return number

    def axis(self, index: int, count: int, scales: dict[str, float], unit: str) -> Array:
        unit = self.values.get(f"CUNIT{index}", "").lower() or unit
        scale = next((scale for name, scale in scales.items() if unit.startswith(name)), None)
        if scale is None:
            raise InputError(f"its axis {index} is in {unit!r}, which is not one of {', '.join(scales)}")
        if (matrix := f"CD{index}_{index}") in self.values:
            step = self.number(matrix)
        else:
            step = self.number(f"CDELT{index}") * self.number(f"PC{index}_{index}", 1)
        offsets = np.arange(1, count + 1) - self.number(f"CRPIX{index}", 1)
        # On the sky the reference value is where the dish pointed, and the beam is mapped about it.
        on_sky = re.match("RA|DEC|GLON|GLAT", self.values.get(f"CTYPE{index}", "").upper())
        return (offsets * step + (0 if on_sky else self.number(f"CRVAL{index}", 0))) * scale


@dataclass
class _Cube:
    part: str
    unit: str
    axes: tuple[Array, Array]
    frequencies: list[float | None]
    values: Array
    """(frequency, x, y)."""


def _image(content: bytes) -> tuple[_Cards, Array]:
    """The first image in the file, with its first axis first."""
    start = 0
    while start < len(content):
        values: dict[str, str] = {}
        while (card := content[start : start + _CARD].decode("latin-1")).rstrip() != "END":
            if len(card) < _CARD or len(values) > 10_000:
                raise InputError("its header has no end")
            if match := re.match(r"(.{8})= *(?:'([^']*)'|([^/]*))", card):
                values[match[1].strip()] = (match[2] or match[3] or "").strip()
            start += _CARD
        cards, start = _Cards(values), (start // _RECORD + 1) * _RECORD
        shape = [int(cards.number(f"NAXIS{index + 1}")) for index in range(min(int(cards.number("NAXIS")), 20))]
        if cards.number("BITPIX") not in _TYPES or min(shape, default=0) < 0:
            raise InputError("its BITPIX or NAXIS is not one that FITS allows")
        check_samples(*shape)
        dtype, count = np.dtype(_TYPES[int(cards.number("BITPIX"))]), math.prod(shape) if shape else 0
        if start + count * dtype.itemsize > len(content):
            raise InputError(f"it is cut short: the header promises {' × '.join(map(str, shape))} values")
        if count and len(shape) > 1 and values.get("XTENSION", "IMAGE") == "IMAGE":
            stored = np.frombuffer(content, dtype, count, start).reshape(shape, order="F").astype(float)
            if "BLANK" in values and dtype.kind != "f":
                stored[stored == cards.number("BLANK")] = np.nan
            return cards, stored * cards.number("BSCALE", 1) + cards.number("BZERO", 0)
        start += math.ceil((count * dtype.itemsize + max(cards.number("PCOUNT", 0), 0)) / _RECORD) * _RECORD
    raise InputError("it holds no image")


def _cube(source: Source) -> _Cube:
    cards, data = _image(source.content)
    kinds = {index: cards.values.get(f"CTYPE{index + 1}", "").upper() for index in range(data.ndim)}
    swept = next((index for index, kind in kinds.items() if kind.startswith("FREQ")), None)
    paired = next((index for index, kind in kinds.items() if kind == "COMPLEX" and data.shape[index] > 1), None)
    spatial = [index for index in kinds if index not in (swept, paired)]
    if len(spatial) < 2 or any(data.shape[index] > 1 for index in spatial[2:]):
        raise InputError("a beam map needs two angles and at most a frequency; save one polarisation in a file")
    if any(cards.number(key, 0) for key in ("CROTA2", "CD1_2", "CD2_1", "PC1_2", "PC2_1")):
        raise InputError("its axes are rotated, which cannot be read")
    radians = {name: math.radians(scale) for name, scale in SCALES["°"].items()}
    x, y = (cards.axis(index + 1, data.shape[index], radians, "deg") for index in spatial[:2])
    frequencies: list[float | None] = [None]
    if swept is not None:
        frequencies = cards.axis(swept + 1, data.shape[swept], SCALES["Hz"], "hz").round().tolist()
    elif key := next((key for key in ("FREQ", "RESTFRQ", "RESTFREQ") if key in cards.values), None):
        frequencies = [cards.number(key) if cards.number(key) > 1e6 else None]
    order = [index for index in (paired, swept) if index is not None] + spatial
    planes = data.transpose(order).reshape(-1, len(frequencies), len(x), len(y))
    unit = cards.values.get("BUNIT", "").lower()
    labels = (f"{cards.values.get('BTYPE', '')} {unit}".lower(), source.name.lower())
    part = next((part for label in labels for part, pattern in _PARTS.items() if re.search(pattern, label)), "")
    if paired is not None:
        return _Cube("complex", unit, (x, y), frequencies, planes[0] + 1j * planes[1])
    return _Cube(part, unit, (x, y), frequencies, planes[0])


def _amplitude(cube: _Cube) -> Array:
    if "db" in cube.unit:
        return 10 ** (cube.values / 20)
    if (cube.values < 0).any():
        raise InputError("its amplitudes are negative, yet BUNIT does not say dB")
    return cube.values


def _combined(first: _Cube, second: _Cube) -> Array:
    if first.frequencies != second.frequencies or not all(map(np.array_equal, first.axes, second.axes)):
        raise InputError("the second file has other axes")
    if first.part in ("imaginary", "phase") or second.part in ("real", "amplitude"):
        first, second = second, first
    if first.part in ("real", "") and second.part in ("imaginary", "") and (first.part or second.part):
        return first.values + 1j * second.values
    if first.part in ("amplitude", "") and second.part in ("phase", "") and (first.part or second.part):
        in_degrees = "deg" in second.unit or ("rad" not in second.unit and (abs(second.values) > 90).any())
        return _amplitude(first) * np.exp(1j * (np.radians(second.values) if in_degrees else second.values))
    raise InputError("name the two files with 'real' and 'imag', or with 'amp' and 'phase', to say what each holds")


def read(source: Source, reading: Reading) -> Samples:
    cube, used = _cube(source), set()
    if cube.part == "complex":
        beam = cube.values
    elif reading.second_file:
        with naming(f"second file {reading.second_file.name}"):
            second = _cube(Source(reading.second_file))
        beam, used = _combined(cube, second), {"second_file"}
    elif cube.part == "amplitude" or (not cube.part and not (cube.values < 0).any()):
        beam = _amplitude(cube)
    else:
        raise ask(f"it holds only the {cube.part or 'real'} part of a beam, so give the other part", "second_file")
    points, flat = grid_points(*cube.axes), beam.reshape(len(beam), -1)
    if abs(points).max() > 1:
        raise InputError("its axes reach past one radian, so it is not a map about a beam")
    values = np.stack([flat, np.full(flat.shape, np.nan)], -1).astype(complex)
    samples = Samples("beam-map", frequencies_for(cube.frequencies, reading), points, values, used=used)
    samples.has_phase = np.iscomplexobj(beam)
    if samples.has_phase and reading.time_convention == "plus-jwt":
        message = "FITS does not state a time convention; exp(+jωt) was assumed. The other one turns dents into bumps."
        samples.caveats.append(Caveat("assumed-convention", message))
    peak = np.median(points[np.nan_to_num(abs(flat)).argmax(1)], axis=0)
    pixels = peak / [abs(np.diff(axis[:2])).sum() or np.inf for axis in cube.axes]
    if abs(pixels).max() > 1.4:
        message = (
            f"The beam peaks {pixels[0]:+.0f} and {pixels[1]:+.0f} pixels from the centre that the header gives. "
            "If CRPIX is wrong, that shows as a tilt of the aperture's phase: fit the pointing."
        )
        samples.caveats.append(Caveat("off-centre", message))
    return samples


FORMAT = Format("FITS beam map", lambda source: source.start.startswith(b"SIMPLE  ="), read, rank=-1)

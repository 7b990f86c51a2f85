"""The radiation patterns in a NEC-2, NEC-4 or nec2c listing."""

import re

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.samples import Samples, frequencies_for, phasor, sweep_of
from diagapp.formats.settings import Reading
from diagapp.formats.source import Source
from diagapp.formats.text import NUMBER, Text, at_line, loose
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.progress import steps

_GAP = r"[\s,;:=]+"
_EVENT = rf"frequency\s*[:=][\s,;]*({NUMBER})\W*mhz|-\W{{0,9}}radiation\W+patterns\W{{0,9}}-"
_SENSES = ("linear", "right", "left")


def _row(text: Text, index: int) -> list[str]:
    """A line's words less the sense of polarisation, if it looks like a row of a pattern."""
    words = [word for word in text.words(index) if word and word.lower() not in _SENSES]
    numbers = sum(word.lstrip("+-")[:1].isdigit() for word in words)
    return words if numbers > len(words) / 2 and not re.search("card", text.lines[index], re.IGNORECASE) else []


def _pattern(text: Text, start: int, stop: int) -> tuple[Array, Array]:
    """The points and volts of the table under line `start`. A range, where one was asked for, is taken out."""
    scale, rows = 1.0 + 0j, list[list[float]]()
    for index in text.filled(start + 1, stop):
        line = text.lines[index].lower()
        if not rows and (match := re.search(rf"range{_GAP}({NUMBER})", line)):
            scale *= loose(match[1])
        elif not rows and (match := re.search(rf"at\W+phase{_GAP}({NUMBER})", line)):
            scale *= np.exp(-1j * np.radians(loose(match[1])))
        elif words := _row(text, index):
            if len(words) != 11:
                raise at_line(index, f"expected the 11 numbers of a radiation pattern, but found {len(words)}")
            rows.append([text.number(index, words[column]) for column in (0, 1, 7, 8, 9, 10)])
        elif rows:
            break
    table = np.reshape(rows, (-1, 6))
    return np.radians(table[:, :2]), phasor(table[:, 2::2], table[:, 3::2]) * scale


def read(source: Source, reading: Reading) -> Samples:
    text, frequency = source.text, None
    events = [(index, match[1]) for index, match in text.find(_EVENT)]
    patterns: dict[float | None, list[tuple[Array, Array]]] = {}
    stops = [index for index, _ in events[1:]] + [len(text)]
    for (index, megahertz), stop in steps(list(zip(events, stops, strict=False)), "Reading"):
        if megahertz:
            frequency = loose(megahertz) * 1e6
            continue
        points, values = _pattern(text, index, stop)
        for known, field in patterns.get(frequency, []):
            if len(points) and np.array_equal(known, points) and not np.allclose(field, values, 1e-3, 0):
                raise at_line(
                    index, "this is another pattern at the same frequency and angles; list one case in a file"
                )
        if len(points):
            patterns.setdefault(frequency, []).append((points, values))
    if not patterns:
        raise InputError("the listing has no radiation pattern; run it with an RP card")
    places, blocks = ([np.concatenate([part[at] for part in parts]) for parts in patterns.values()] for at in (0, 1))
    return Samples("far-field", frequencies_for(list(patterns), reading), *sweep_of(places, blocks))


def recognises(source: Source) -> object:
    return re.search(
        r"numerical\W+electromagnetics\W+code|-\W{0,9}(radiation\W+patterns|structure\W+specification)\W{0,9}-",
        source.head,
    )


FORMAT = Format("NEC listing", recognises, read)

"""Quantities inside lines of free text."""

import re

from diagapp.formats.text import NUMBER, loose
from diagapp.model.units import SCALES

_GAP = r"[\s,;:=\"]*"
_FREQUENCY = re.compile(
    rf"(?:freq[a-z.]*{_GAP}[(\[](?P<before>[kmgt]?hz)[)\]]{_GAP}(?P<first>{NUMBER}))"
    rf"|(?:(?<![\w.])(?P<second>{NUMBER})[\s,;(]*(?P<after>[kmgt]?hz)\b)"
    rf"|(?:^\W*frequency{_GAP}(?P<hertz>{NUMBER})\W*$)"
)


def frequency_in(line: str) -> float | None:
    """The frequency in `Freq [GHz]: 1.5`, `Frequency = 3e8 Hz` or `Frequency 1e10`."""
    line = line[:300].lower()
    start = line.rfind("freq")
    if start < 0 or not (match := _FREQUENCY.search(line[start:])):
        return None
    unit = match["before"] or match["after"] or "hz"
    return loose(match["first"] or match["second"] or match["hertz"]) * SCALES["Hz"][unit]

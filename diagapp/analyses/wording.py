"""Phrases that the findings of several analyses share."""

from typing import Any


def place(position: Any) -> str:
    """`x = 12.0 mm, y = −3.5 mm`, for two or three coordinates in metres."""
    coordinates = (f"{axis} = {1e3 * value:z.1f} mm" for axis, value in zip("xyz", position, strict=False))
    return ", ".join(coordinates).replace("-", "−")


def from_peak(level_db: float) -> str:
    """`3.0 dB below` or `3.0 dB above`."""
    return f"{abs(level_db):.1f} dB {'above' if level_db > 0 else 'below'}"


def listed(words: list[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))

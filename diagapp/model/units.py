"""Constants, and quantities as people type and read them. Everything inside is SI."""

import math
import re

from diagapp.model.errors import InputError

C0 = 299_792_458.0
ETA = 376.730313412

# For each base unit, the spellings that may follow a number, in lower case.
SCALES: dict[str, dict[str, float]] = {
    "m": {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "km": 1e3, "in": 0.0254, "ft": 0.3048},
    "Hz": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    "°": {"°": 1, "deg": 1, "rad": 180 / math.pi, "arcmin": 1 / 60, "arcsec": 1 / 3600},
    "s": {"s": 1, "ms": 1e-3, "min": 60, "h": 3600},
}
_READABLE = {
    "m": (("m", 1.0), ("mm", 1e-3)),
    "Hz": (("THz", 1e12), ("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3), ("Hz", 1.0)),
}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*)")


def wavenumber(frequency: float) -> float:
    return 2 * math.pi * frequency / C0


def parse_quantity(text: str, unit: str) -> float:
    """The value of `50cm` or `2.45 GHz` in the base `unit`, which a bare number has."""
    scales = {"": 1.0} | SCALES.get(unit, {unit.lower(): 1.0})
    match = _QUANTITY.fullmatch(text.strip().lower().replace("−", "-"))
    if not match or match[2] not in scales or not math.isfinite(value := float(match[1]) * scales[match[2]]):
        names = (name for name in SCALES.get(unit, [unit]) if not name.startswith(("µ", "μ")))  # um stands for them
        known = f", optionally followed by {', '.join(names)}" if unit else ""
        raise InputError(f"{text!r} is not a number with a decimal point{known}")
    return value


def readable_unit(magnitude: float, unit: str) -> tuple[str, float]:
    """The multiple of `unit` in which a person would read a value of this size, and its scale."""
    choices = _READABLE.get(unit, ((unit, 1.0),))
    return next((choice for choice in choices if abs(magnitude) >= choice[1]), choices[-1])


def with_unit(number: str, unit: str) -> str:
    return f"{number}{unit}" if unit in ("", "°") else f"{number} {unit}"


def show_quantity(value: float, unit: str, digits: int = 6) -> str:
    name, scale = readable_unit(value, unit)
    return with_unit(f"{float(f'{value / scale:.{digits}g}'):.12g}", name)

"""Named figures and tables. A key such as `feed_offset_m` carries its own label and unit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.units import readable_unit, with_unit

_UNITS = {
    "a_per_m": "A/m",
    **{"v_per_m": "V/m", "m": "m", "mm": "mm", "hz": "Hz", "deg": "°", "rad": "rad", "s": "s", "w": "W", "v": "V"},
    **{"db": "dB", "dbi": "dBi", "dbm": "dBm", "dbw": "dBW", "percent": "%", "k": "k", "wavelengths": "λ"},
}
_WORDS = {"theta": "θ", "phi": "φ", "e": "E", "h": "H", "eirp": "EIRP", "te": "TE", "tm": "TM", "ruze": "Ruze"}
_DECIMALS = {"dB": 2, "dBi": 2, "dBm": 2, "dBW": 2, "°": 2, "%": 1}
FINE_DECIMALS = 4
"""For the terms of an error budget, which matter even where they are under a hundredth of a decibel."""


def label_and_unit(key: str) -> tuple[str, str]:
    """`peak_theta_deg` is ("Peak θ", "°")."""
    suffix = next((suffix for suffix in _UNITS if key.endswith(f"_{suffix}") and not key.endswith(f"by_{suffix}")), "")
    words = key.removesuffix(f"_{suffix}" if suffix else "").split("_")
    label = " ".join(_WORDS.get(word, word) for word in words).replace("E plane", "E-plane")
    label = label.replace("H plane", "H-plane").replace("cross polar", "cross-polar")
    return label if words[0] in _WORDS or len(words[0]) == 1 else label[0].upper() + label[1:], _UNITS.get(suffix, "")


def plain(value: Any) -> Any:
    """A value as JSON holds it: lists for arrays, and None for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _largest(value: Any) -> float:
    if isinstance(value, list):
        return max(map(_largest, value), default=0.0)
    return abs(value) if isinstance(value, int | float) else 0.0


def _text(value: Any, unit: str, scale: float, largest: float, fine: bool) -> str:
    if isinstance(value, list):
        return ", ".join(_text(item, unit, scale, largest, fine) for item in value)
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) or (isinstance(value, int) and scale == 1):
        return str(value)
    if unit in _DECIMALS:
        decimals = _DECIMALS[unit] + 2 * (unit == "°" and 0.001 < largest < 0.5)
    elif unit in ("m", "mm"):
        decimals = 4 if unit == "m" else 3 if largest < 0.1 else 2
    else:
        return f"{value / scale:.{7 if unit.endswith('Hz') else 4}g}"
    return f"{value / scale:z.{FINE_DECIMALS if fine else decimals}f}"


def _texts(values: list[Any], unit: str, fine: bool) -> tuple[list[str], str]:
    """Values in one readable multiple of their unit, and that multiple's name."""
    largest = _largest(values)
    name, scale = readable_unit(largest, unit)
    return [_text(value, name, scale, largest, fine) for value in values], name


def figure_rows(figures: Mapping[str, Any]) -> list[tuple[str, str]]:
    """(label, value with unit) for a person. `x_sigma_m` joins `x_m` as ±, and long lists are left to JSON."""
    figures, rows = plain(figures), []
    for key, value in figures.items():
        joined = "_sigma_" in key and key.replace("_sigma_", "_") in figures
        if joined or (isinstance(value, list) and len(value) > 6):
            continue
        label, unit = label_and_unit(key)
        sigma = figures.get("_sigma_".join(key.rsplit("_", 1))) if unit else None
        values = value if isinstance(value, list) else [value]
        sigmas = [] if sigma is None else sigma if isinstance(sigma, list) else [sigma]
        doubt = _largest(values if "_uncertainty_" in key else sigmas)
        texts, unit = _texts(values + sigmas, unit, unit.startswith("dB") and 5e-5 <= doubt < 0.01)
        cells = [" ± ".join(texts[index :: len(values)]) for index in range(len(values))]
        rows.append((label, "–" if value is None else with_unit(", ".join(cells), unit)))
    return rows


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length under keys that carry their units. In JSON it is a list of objects under `key`."""

    key: str
    title: str
    columns: Mapping[str, Sequence[Any] | Array]
    fine: tuple[str, ...] = ()
    """The columns to show with `FINE_DECIMALS`."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*plain(self.columns).values(), strict=True)]

    def readable_columns(self) -> tuple[list[str], list[list[str]]]:
        """Titles with units, and columns of text."""
        titles, columns = [], []
        for key, values in plain(self.columns).items():
            label, unit = label_and_unit(key)
            texts, unit = _texts(values, unit, key in self.fine)
            titles.append(f"{label} ({unit})" if unit else label)
            columns.append(texts)
        return titles, columns

    def readable(self) -> tuple[list[str], list[list[str]]]:
        """The same, in rows."""
        titles, columns = self.readable_columns()
        return titles, [list(row) for row in zip(*columns, strict=True)]

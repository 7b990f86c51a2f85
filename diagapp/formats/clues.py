"""What the numbers of a table suggest, where its titles are silent."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from diagapp.formats.mapping import FIELD_ROLES
from diagapp.formats.settings import Reading
from diagapp.formats.sheet import Sheet
from diagapp.formats.titles import Title, parse_title
from diagapp.model.arrays import Array


def extremes(values: Array) -> tuple[float, float]:
    """The least and the greatest of the finite values."""
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def gist(first: Sheet, rest: Iterable[Sheet]) -> Sheet:
    """All that a guess needs of a long table: its first block, then its distinct places and other columns' extremes."""
    parts = {name: [values] for name, values in first.columns.items()}
    for sheet in rest:
        for name, values in sheet.columns.items():
            if parse_title(name).role not in (*FIELD_ROLES, "field", "ignore"):
                parts[name].append(np.unique(values))
            elif np.isfinite(values).any():
                parts[name].append(np.array(extremes(values)))
    return replace(first, columns={name: np.concatenate(own) for name, own in parts.items()})


def likely_unit(title: Title, values: Array) -> tuple[str, bool]:
    """Of a frequency, a magnitude, a phase or an angle, and whether the numbers leave no doubt of it."""
    low, high = extremes(values)
    largest = max(-low, high)
    if title.role == "frequency":
        unit, sure = ("Hz", True) if low >= 1e6 else ("MHz" if high > 300 else "GHz", False)
    elif title.role == "magnitude":
        unit, sure = ("dB", True) if low < 0 else ("power" if title.is_gain else "linear", False)
    elif title.role == "phase":
        whole_turn = 3 < largest < 3.1417 or (low >= 0 and 6 < high < 6.2833)
        unit, sure = ("deg", 170 < largest <= 360) if largest > 30 else ("rad", whole_turn)
    elif largest > 6.3 or not largest:
        unit, sure = "deg", True
    else:
        in_quarter_turns = largest > 1.5 and abs(high - low - np.pi * np.round((high - low) / np.pi * 2) / 2) < 1e-4
        unit, sure = "rad", title.role != "probe-angle" and (in_quarter_turns or _divides_turn(values))
    return unit, sure


def _divides_turn(values: Array) -> bool:
    """Whether the angles are in steps of 2π over a whole number, as no steps in degrees would be."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 3 or np.ptp(distinct) < 1:
        return False
    count = 2 * np.pi * (len(distinct) - 1) / np.ptp(distinct)
    return bool(abs(count - round(count)) < 1e-5 * count < 0.02)


def likely_titles(sheet: Sheet, titles: dict[str, Title], reading: Reading) -> dict[str, Title]:
    """Without titles: columns whose values repeat are positions, and the others are pairs that make channels."""
    free = {
        name: values
        for name, values in sheet.columns.items()
        if titles[name].role == "ignore" and values.dtype.kind == "f" and values.size > 1
    }
    titles = dict(titles)
    if not any(title.role != "ignore" for title in titles.values()) and len(free) > 2:
        positions: list[str] = []
        for name, values in list(free.items())[:-1]:
            distinct = len(np.unique(values.flat[:200_000]))
            if len(positions) == 2 and (distinct > 100 or extremes(values)[0] < 1e6):
                break
            if extremes(values)[0] >= 1e6:
                titles[name] = Title("frequency")
            elif distinct > 1:
                positions.append(name)
            del free[name]
        if len(positions) == 2:
            spans = [extremes(sheet.columns[name]) for name in positions]
            titles |= {name: Title(role) for name, role in zip(positions, _position_roles(spans, reading), strict=True)}
    names = list(free)[:4]
    for index, component in zip(range(0, len(names), 2), ("first", "second"), strict=False):
        both = names[index : index + 2]
        (low, high), (least, most) = extremes(free[both[0]]), extremes(free[both[-1]])
        polar = len(both) == 1 or low >= 0 or high <= 0 or (170 < most <= 360 and -180 <= least <= 10 and high < 150)
        parts = ("magnitude", "phase") if polar else ("real", "imaginary")
        titles |= {name: Title(part, component=component) for name, part in zip(both, parts, strict=False)}
    return titles


def _position_roles(spans: list[tuple[float, float]], reading: Reading) -> tuple[str, str]:
    first, second = (high - low for low, high in spans)
    if reading.geometry == "planar":
        return "x", "y"
    if reading.geometry == "cylindrical":
        return ("phi", "z") if first > second else ("z", "phi")
    if reading.geometry == "spherical" or (max(first, second) > 170 and min(spans)[0] in (0, -180)):
        return ("theta", "phi") if first <= second or spans[0][0] < 0 <= spans[1][0] else ("phi", "theta")
    if max(first, second) > 4:
        return "azimuth", "elevation"
    return ("u", "v") if reading.geometry else ("x", "y")

"""CST's ASCII export of a far field. Only the titles give its angles, its components and its unit."""

import re

import numpy as np

from diagapp.diagnose.poles import disagreement, looks_folded
from diagapp.formats.catalogue import Format
from diagapp.formats.directions import CIRCULAR_TURN, Mount, az_el_turn, basis_turn, from_az_el
from diagapp.formats.samples import Samples, frequencies_for, phasor
from diagapp.formats.settings import Reading
from diagapp.formats.source import Source
from diagapp.formats.text import at_line
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.units import ETA

_TITLES = r"(theta|phi|elev|azim|alpha|epsil).{0,20}\[.*abs\W*\(.*\[.*phase\W*\("
_MOUNTS: dict[tuple[str, str], Mount] = {("azi", "ele"): "poles-on-y", ("alp", "eps"): "poles-on-x"}
_COMPONENTS = (("the", "phi"), ("hor", "ver"), ("cro", "cop"), ("rig", "lef"), *_MOUNTS)
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "k": 1e3}


def _volts(level: Array, quantity: str, unit: str, radius: float) -> Array:
    """|F| from a level. Directivity and gain give the field of 1 W, and a field or a power density is at `radius`."""
    match = re.fullmatch(r"(db)?\(?([muµk]?)(v|v/m|a/m|w/m\^?2|va/m\^?2|i|)\)?", unit)
    if not match or quantity.startswith("rcs"):
        raise InputError(f"its quantity, Abs({quantity}) in {unit!r}, is not a gain, a field or a power density")
    in_db, prefix, base = match.groups()
    is_gain = base == "i" or (not base and quantity not in ("v", "e"))
    is_power = is_gain or base.endswith("2")
    if not in_db and (level < 0).any():
        raise InputError(f"its magnitudes are negative, though their unit {unit!r} is not decibels")
    linear = (10 ** (level / (10 if is_power else 20)) if in_db else level) * _PREFIXES[prefix]
    if is_power:
        return np.sqrt(linear * ETA / (2 * np.pi)) if is_gain else np.sqrt(2 * ETA * linear) * radius
    return linear * {"v/m": radius, "a/m": radius * ETA}.get(base, 1)


def _circular_turn(points: Array, values: Array, linear: list[Array], caveats: list[Caveat]) -> Array:
    """Left and Right do not say which linear basis their phase refers to, but only one gives each pole one field."""
    turns = [turn @ CIRCULAR_TURN for turn in linear]
    errors = np.array([disagreement(points, np.einsum("...ij,...j->...i", turn, values)) for turn in turns])
    fitting = np.flatnonzero(~(errors > 10 * errors.min() + 1e-5))
    if len(fitting) > 1:
        message = "Nothing shows which basis the file's circular phases refer to; CST's usual one was assumed."
        caveats.append(Caveat("assumed-channel", message))
    return turns[fitting[0]]


def read(source: Source, reading: Reading) -> Samples:
    text, caveats = source.text, list[Caveat]()
    line = next((index for index, _ in text.find(_TITLES)), 0)
    titles = re.findall(r"([^\[\]]+)\[([^\]]*)\]", re.sub(r"[\s,;\"]", "", text.lines[line].lower()))
    first = next((index for index in text.filled(line + 1) if not re.fullmatch(r"\W+", text.lines[index])), len(text))
    rows, _ = text.rows(first, len(titles))
    names = [re.sub(r"(^[a-z]{3})[a-z.]*$|(\([a-z]{3})[a-z.]*\)$", r"\1\2", name) for name, _ in titles]
    columns, units = dict(zip(names, rows.T, strict=True)), dict(zip(names, (unit for _, unit in titles), strict=True))
    pair = next((pair for pair in _COMPONENTS if all({f"abs({c}", f"phase({c}"} <= set(names) for c in pair)), None)
    axes = next((axes for axes in (("the", "phi"), *_MOUNTS) if set(axes) <= set(names)), None)
    if pair is None or axes is None or not len(rows):
        raise at_line(line, "expected two angles, and the magnitudes and phases of two components, with rows below")
    quantity, radius = titles[2][0].removeprefix("abs").strip("()"), reading.radius or 1.0
    values = np.column_stack(
        [phasor(_volts(columns[f"abs({c}"], quantity, units[f"abs({c}"], radius), columns[f"phase({c}"]) for c in pair]
    )
    points = np.radians(np.column_stack([columns[axis] for axis in axes]))
    along_axes = None
    if axes in _MOUNTS:
        points, along_axes = from_az_el(points[:, 0], points[:, 1], _MOUNTS[axes])
    samples = Samples("far-field", frequencies_for([None], reading), points, values[None], caveats=caveats)
    ludwig = basis_turn(points[:, 1], "ludwig3")
    if pair in _MOUNTS:
        samples.turn = along_axes if pair == axes else az_el_turn(points, _MOUNTS[pair])
    elif pair == ("rig", "lef"):
        linear = [turn for turn in (along_axes, ludwig, np.eye(2)) if turn is not None]
        samples.turn = _circular_turn(points, values, linear, caveats)
    elif pair == ("the", "phi"):
        samples.folded = looks_folded(points, values)
    else:
        samples.turn = ludwig
    if pair == ("cro", "cop"):
        message = "The file does not say which way its co-polar component points; CST's default, along y, was assumed."
        caveats.append(Caveat("assumed-channel", message))
    if "/m" in units[f"abs({pair[0]}"]:
        samples.used.add("radius")
        samples.details["Reference distance"] = f"{radius:g} m" + " (assumed)" * (not reading.radius)
    return samples


FORMAT = Format("CST ASCII export", lambda source: re.search(_TITLES, source.head[:3000]), read)

"""A first mapping for a table, from its titles and its numbers, with a note of all that is only a guess."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from diagapp.formats.clues import extremes, likely_titles, likely_unit
from diagapp.formats.directions import Mount
from diagapp.formats.mapping import COORDINATES, FIELD_ROLES, UNITS, Axis, Column, Mapping
from diagapp.formats.samples import turned_plane
from diagapp.formats.settings import LENGTH_UNITS, Reading
from diagapp.formats.sheet import Sheet
from diagapp.formats.stated import stated_in
from diagapp.formats.titles import Title, parse_title
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError

# The components that can be channels 1 and 2 for each pair of coordinates, best first, and what they then are.
_ON_SPHERE = (
    ("theta", "phi", "native"),
    ("co", "cross", "ludwig3"),
    ("right", "left", "circular"),
    ("azimuth", "elevation", "az-el"),
)
_ON_PLANE = (("x", "y", "native"), ("h", "v", "native"), ("co", "cross", "native"), ("right", "left", "circular"))
_CHANNELS = {
    ("theta", "phi"): _ON_SPHERE,
    ("azimuth", "elevation"): _ON_SPHERE,
    ("u", "v"): _ON_SPHERE,
    ("x", "y"): _ON_PLANE,
    ("phi", "z"): (("phi", "z", "native"), ("h", "v", "native")),
    ("azimuth", "z"): (("phi", "z", "native"), ("h", "v", "native")),
    ("m", "n"): (("te", "tm", "native"),),
}


@dataclass(frozen=True)
class Guess:
    mapping: Mapping
    doubts: tuple[str, ...]
    """What the user must confirm, each as a phrase. With none, the file is read without asking."""
    option: str = "mapping"
    """The option of `Reading` that would settle all the doubts."""
    caveats: tuple[Caveat, ...] = ()


def titles_suffice(sheet: Sheet, reading: Reading) -> bool:
    """Whether the guess from these first rows of a table holds for all of it, since it owes nothing to the numbers."""
    titles = [parse_title(name) for name in sheet.columns]
    return (
        all(title.role != "field" and (title.unit or len(UNITS[title.role]) == 1) for title in titles)
        and not {title.role for title in titles} >= {"x", "y", "z"}
        and not guess(sheet, reading).doubts
    )


def guess(sheet: Sheet, reading: Reading = Reading()) -> Guess:  # noqa: B008
    """The likeliest mapping. It carries `reading`, whose geometry and length unit it respects."""
    doubts: list[str] = []
    titles = {name: parse_title(name) for name in sheet.columns}
    phases = {title.component for title in titles.values() if title.role == "phase"}
    titles = {name: _fitted(title, sheet.columns[name], phases) for name, title in titles.items()}
    if not any(title.role in FIELD_ROLES for title in titles.values()):
        doubts.append("no title says which columns hold the field")
        titles = likely_titles(sheet, titles, reading)
    titles, caveats = _upright(sheet, titles)
    if magnetic := [name for name in titles if re.search(r"(?i)(\b|db)[mu]?a ?/ ?m\b", name)]:
        titles |= dict.fromkeys(magnetic, Title())
        if not any(title.role in ("real", "complex", "magnitude") for title in titles.values()):
            doubts.append(f"{magnetic[0]!r} is a magnetic field, and the electric one is needed")
    roles = {title.role for title in titles.values()}
    geometry = stated_in(sheet.properties).geometry or reading.geometry
    possible = [pair for pair in COORDINATES if roles >= set(pair)]
    pair = max(possible, key=lambda pair: geometry in COORDINATES[pair], default=None)
    wanted = (
        {*pair, "z" if pair == ("x", "y") else "radius", "frequency", "probe-angle", *FIELD_ROLES} if pair else roles
    )
    axes: tuple[Axis, ...] = ()
    if pair is None:
        doubts.append("no two columns give the positions")
        axes = _square_axes(sheet, titles)
    channels, components = _channels(titles, pair, reading, doubts)
    columns = {}
    for name, title in titles.items():
        if title.role not in wanted or (title.role in FIELD_ROLES and title.component not in channels):
            columns[name] = Column()
            continue
        unit = _unit(name, title, sheet.columns[name], reading, doubts)
        columns[name] = Column(title.role, unit, channels.get(title.component, 1))
    columns = _without_repeats(columns, doubts)
    columns = _with_dimensions(sheet, columns, doubts)
    mount: Mount = "poles-on-y"
    if pair == ("azimuth", "elevation") and geometry != "beam-map":
        doubts.append("azimuth and elevation can have their poles on y, x or z")
    only_lengths = doubts and all(doubt.startswith("the length unit") for doubt in doubts)
    mapping = Mapping(columns, axes, components, mount, replace(reading, mapping=None))
    return Guess(mapping, tuple(dict.fromkeys(doubts)), "length_unit" if only_lengths else "mapping", caveats)


def _upright(sheet: Sheet, titles: dict[str, Title]) -> tuple[dict[str, Title], tuple[Caveat, ...]]:
    """A plane that is normal to x or y, with its axes renamed in turn so that it is normal to z."""
    varies = {
        title.role: np.ptp(extremes(sheet.columns[name])) > 0
        for name, title in titles.items()
        if title.role in ("x", "y", "z")
    }
    own = next((axes for axes in ("yzx", "zxy") if [varies.get(axis) for axis in axes] == [True, True, False]), None)
    if own is None:
        return titles, ()
    new = dict(zip(own, "xyz", strict=True))
    turned = {
        name: replace(title, role=new.get(title.role, title.role), component=new.get(title.component, title.component))
        for name, title in titles.items()
    }
    return turned, (turned_plane(*own),)


def _fitted(title: Title, values: Array, phases: set[str]) -> Title:
    """A title's meaning, given the kind of its values and the components that have a column of phase."""
    if values.dtype.kind == "U":
        return title if title.role == "probe-angle" else Title()
    if values.dtype.kind == "c":
        component = title.component if title.role in (*FIELD_ROLES, "field") else title.role.replace("ignore", "")
        return replace(title, role="complex", unit="", component=component)
    if title.role == "field":
        return replace(title, role="magnitude") if title.component in phases else Title()
    return title


def _unit(name: str, title: Title, values: Array, reading: Reading, doubts: list[str]) -> str:
    units = UNITS[title.role]
    if title.strange_unit:
        doubts.append(f"the unit of {name!r} does not suit its name")
    if values.dtype.kind == "U":
        doubts.append(f"{name!r} holds words, of which the first is taken as 0° and the second as 90°")
        return ""
    if units == LENGTH_UNITS and title.unit and reading.length_unit not in (None, title.unit):
        raise InputError(f"{name!r} is in {title.unit}, but the length unit {reading.length_unit} was given")
    if title.unit or len(units) == 1:
        return title.unit
    if units == LENGTH_UNITS:
        largest = max(map(abs, extremes(values)))
        if not reading.length_unit and largest:
            doubts.append("the length unit of the positions is not stated")
        return reading.length_unit or ("mm" if largest > 20 else "m")
    unit, sure = likely_unit(title, values)
    if not sure:
        doubts.append(f"the unit of {name!r} is not stated")
    return unit


def _channels(
    titles: dict[str, Title], pair: tuple[str, str] | None, reading: Reading, doubts: list[str]
) -> tuple[dict[str, int], str]:
    """The channel of each component that is used, and the kind of components."""
    fields = [title for title in titles.values() if title.role in FIELD_ROLES]
    named = list(dict.fromkeys(title.component for title in fields))
    phased = {title.component for title in fields if title.role != "magnitude"} or set(named)
    known = [choice for choice in _CHANNELS.get(pair or ("", ""), ()) if phased & set(choice[:2])]
    if known:
        first, second, components = max(known, key=lambda choice: len(phased & set(choice[:2])))
        return {first: 1, second: 2}, components
    named = [name for name in named if name in phased and name != "radial"][:2]
    angled = reading.channel_angles or any(title.role == "probe-angle" for title in titles.values())
    on_sphere = pair in (("theta", "phi"), ("azimuth", "elevation"))
    if len(named) == 1 and on_sphere and all(title.role == "magnitude" for title in fields) and not angled:
        return {named[0]: 1}, "ludwig3"
    if fields and not angled and (len(named) == 2 or on_sphere or pair in (("phi", "z"), ("azimuth", "z"))):
        doubts.append("the titles do not say which polarisation each channel is")
    return {name: index for index, name in enumerate(named, 1)}, "native"


def _without_repeats(columns: dict[str, Column], doubts: list[str]) -> dict[str, Column]:
    """One column for each meaning. Real and imaginary parts are preferred to the same field in magnitude and phase."""
    exact = {column.channel for column in columns.values() if column.role in ("imaginary", "complex")}
    seen: dict[tuple[str, int], str] = {}
    kept = {}
    for name, column in columns.items():
        if column.role in ("magnitude", "phase") and column.channel in exact:
            column = Column()
        if column.role != "ignore" and (other := seen.setdefault((column.role, column.channel), name)) != name:
            doubts.append(f"{other!r} and {name!r} seem to hold the same thing")
            free = column.role in FIELD_ROLES and seen.setdefault((column.role, 2), name) == name
            column = replace(column, channel=2) if free else Column()
        kept[name] = column
    return kept


def _with_dimensions(sheet: Sheet, columns: dict[str, Column], doubts: list[str]) -> dict[str, Column]:
    """Where a vector fits several dimensions of the field, give each one in turn and ask."""
    shape = next((sheet.columns[name].shape for name, column in columns.items() if column.role in FIELD_ROLES), ())
    taken: set[int] = set()
    placed = dict(columns)
    for name, column in columns.items():
        values = sheet.columns[name]
        fits = [index for index, size in enumerate(shape, 1) if (size,) == values.shape]
        if column.role != "ignore" and len(fits) > 1:
            dimension = next((index for index in fits if index not in taken), fits[0])
            taken.add(dimension)
            placed[name] = replace(column, dimension=dimension)
            doubts.append(f"{name!r} could run along any of {len(fits)} dimensions of the field")
    return placed


def _square_axes(sheet: Sheet, titles: dict[str, Title]) -> tuple[Axis, ...]:
    """A centred grid of the field's own shape, or a square one, for the user to give a step."""
    shape = next((sheet.columns[name].shape for name, title in titles.items() if title.role in FIELD_ROLES), ())
    if len(shape) == 1 and (side := round(shape[0] ** 0.5)) ** 2 == shape[0]:
        shape = (side, side)
    if len(shape) != 2:
        return ()
    return tuple(Axis(role, "mm", -(count // 2), 1, count) for role, count in zip("yx", shape, strict=True))

"""What the `key: value` lines above a table say."""

import re
from dataclasses import dataclass, field

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.parameters import FREQUENCY, LENGTH, Choice
from diagapp.model.scan import GEOMETRIES, Geometry
from diagapp.model.units import parse_quantity


@dataclass
class Stated:
    geometry: Geometry | None = None
    frequency: float | None = None
    distance: float | None = None
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)
    power: Array | None = None
    has_phase: bool = True
    is_conjugate: bool = False
    """Whether the table says that it is for exp(−iωt)."""
    details: dict[str, str] = field(default_factory=dict)


def stated_in(properties: dict[str, str]) -> Stated:
    stated = Stated()
    for title, text in properties.items():
        key = re.sub(r"[ _]*[(\[]\w+[)\]]$|_(\w?hz|\w?m)$", "", title)
        unit = title[len(key) :].strip(" _()[]")
        value = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", re.sub(r"[\s,;|]+(?=[^\W\d]+$)", " ", text)) + unit
        try:
            before = stated.frequency, stated.distance
            _take(stated, key, value, text)
            for old, new in zip(before, (stated.frequency, stated.distance), strict=True):
                if old is not None and not np.isclose(old, new or 0, 1e-6, 0):
                    raise InputError(f"{text!r} contradicts an earlier line; keep the one that holds for this scan")
        except InputError as error:
            raise InputError(f"the {key} above the table: {error}") from None
    return stated


def _is_minus_iwt(text: str) -> bool:
    """By the sign of jωt alone, since that of jkr is the opposite."""
    plain = re.sub(r"[\s*·{}\\]", "", text.lower())
    plain = re.sub("−|minus-?", "-", re.sub("plus-?", "+", plain))
    signs = set(re.findall(r"([-+]?)[ij]\(?(?:w|ω|omega|2(?:pi|π)f)t", plain) or re.findall(r"^([-+])[ij]$", plain))
    if not signs or ("-" in signs and len(signs) > 1):
        raise InputError(f"{text!r} is not clear; write exp(+jwt) or exp(-iwt)")
    return signs == {"-"}


def _take(stated: Stated, key: str, value: str, text: str) -> None:
    if key == "geometry":
        name = re.sub(r"^(far|beam)[ _]?(?=field|map)", r"\1-", value.lower())
        stated.geometry = Choice(*GEOMETRIES).take(name)  # type: ignore[assignment]
    elif key in ("frequency", "freq"):
        stated.frequency = FREQUENCY.take(value)
        if stated.frequency < 1e4 and not re.search("hz", value, re.IGNORECASE):
            raise InputError(f"{text!r} needs a unit")
    elif key in ("radius", "distance", "range"):
        stated.distance = LENGTH.take(value)
    elif key in ("centre", "center"):
        parts = re.split(r"[\s,;|]+(?=[-+−.\d])", value.strip("()[] "))
        unit = re.sub(r"^.*[\d.]\s*", "", parts[-1])
        if len(parts) != 3:
            raise InputError(f"{text!r} is not three lengths")
        x, y, z = (LENGTH.take(part if part[-1:].isalpha() else part + unit) for part in parts)
        stated.centre = (x, y, z)
    elif key == "radiated power":
        stated.power = np.array([parse_quantity(part, "W") for part in re.split(r"[\s,;]+(?=[\d.])", value)])
    elif key == "phase" and value.lower() == "none":
        stated.has_phase = False
    else:
        if re.fullmatch(r"time[ _](convention|factor|dependence)", key):
            stated.is_conjugate = _is_minus_iwt(text)
        stated.details[key.capitalize()] = text

"""What a column's title says of it: `Ephi Mag (dB)`, `Re(E_theta)`, `x_mm`, `xCor`."""

import re
from dataclasses import dataclass
from functools import lru_cache

from diagapp.formats.mapping import UNITS


def _words(**meanings: str) -> dict[str, str]:
    return {word: meaning.replace("_", "-") for meaning, words in meanings.items() for word in words.split()}


_UNITS = _words(
    deg="deg degs degree degrees grad",
    rad="rad rads radian radians",
    arcmin="arcmin",
    arcsec="arcsec",
    m="m meter meters metre metres",
    cm="cm",
    mm="mm",
    um="um µm μm",
    ft="ft feet",
    wavelengths="wavelength wavelengths lambda λ wl",
    Hz="hz",
    kHz="khz",
    MHz="mhz",
    GHz="ghz",
    THz="thz",
    dB="db dbi dbic dbm dbv dbw dbuv dbmv logmag log",
    linear="lin linear volt volts linmag",
    power="w mw watt watts",
) | dict.fromkeys(("in", "inch", "inches"), "in")
_PARTS = _words(
    real="re real",
    imaginary="im imag imaginary",
    magnitude="mag magn magnitude amp ampl amplitude abs level logmag linmag gain directivity dir power",
    phase="phase pha phs arg ang",
)
_COORDINATES = _words(
    theta="theta th",
    phi="phi ph",
    azimuth="az azi azim azimuth",
    elevation="el elev elevation",
    x="x",
    y="y",
    z="z distance height",
    u="u",
    v="v",
    m="m",
    n="n",
    radius="radius r rho",
    frequency="f freq freqs frequency frequencies",
    probe_angle="pol polarisation polarization chi probe tau",
)
_COMPONENTS = _words(
    theta="theta th t",
    phi="phi ph p",
    x="x",
    y="y",
    z="z",
    radial="r rho radial",
    azimuth="az azimuth azimu",
    elevation="el elevation eleva",
    co="co copol copolar",
    cross="cx cr cross xpol crosspol crosspolar xp",
    right="rhc rhcp right rcp",
    left="lhc lhcp left lcp",
    h="h hor horizontal",
    v="v ver vert vertical",
    te="te",
    tm="tm",
    total="total tot",
    first="1",
    second="2",
)
_FILLERS = {"cor", "coord", "coords", "coordinate", "pos", "position", "axis", "angle", "grid", "vec", "values"}
SECOND_FILE = "second file: "
"""Stands before the titles of a second file whose columns join the first's."""
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "kv": 1e3}


@dataclass(frozen=True)
class Title:
    role: str = "ignore"
    """Or `field` for a component whose part is not named."""
    unit: str = ""
    component: str = ""
    is_gain: bool = False
    per_metre: bool = False
    volts: float = 1.0
    """The size of the column's unit of voltage."""
    strange_unit: bool = False


@lru_cache(1000)
def parse_title(title: str) -> Title:
    title = re.sub(r"^[\w /]*/(?!m\b)", "", title.removeprefix(SECOND_FILE)[:200])  # less any path in the file
    title = re.sub(r"(?i)(d)(B)|([kMGT])(Hz)|\b([mkuµ])(V)\b", lambda match: match[0].lower(), title)
    title = re.sub(r"\brE(?=[A-Z]|\b)|(?i:(?<=\()re(?=theta|phi))", "E", title)  # HFSS's r·E
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()
    for sign, word in (("°", " deg "), ("θ", " theta "), ("ϑ", " theta "), ("φ", " phi "), ("ϕ", " phi ")):
        title = title.replace(sign, word)
    title = re.sub(r"\bx[- ]pol", "xpol", re.sub(r"\bs\d\d\b", "signal", title.replace("_", " ")))
    volts = re.search(r"(?:\bdb ?\(?|[(\[]\s*|\b(?=v ?(?:/|per)))([mkuµ]?v)( ?(?:/|per) ?m\b|(?=\s*[)\]]))", title)
    if volts:
        title = title.replace(volts[0], " db " if volts[0].startswith("db") else " linear ")
    words = re.findall(r"[^\W\d_]+|\d+", title)
    units = [word for word in words[1:] if word in _UNITS] or [word for word in words if _UNITS.get(word) == "dB"]
    unit = _UNITS[units[-1]] if units else ""
    rest = words[:1] + [word for word in words[1:] if word not in _UNITS or word in _PARTS]
    part = next((_PARTS[word] for word in rest if word in _PARTS), "")
    named = [word for word in rest if word not in _FILLERS]
    if not part and named[:1] == ["probe"] and len(named) == 2:
        named = named[1:]
    if not part and len(named) == 1 and (role := _COORDINATES.get(named[0])) and unit not in ("dB", "linear"):
        return Title(role, unit if unit in UNITS[role] else "", strange_unit=bool(unit) and unit not in UNITS[role])
    components = [_COMPONENTS.get(word) or _COMPONENTS.get(word[1:] if word[0] == "e" else "") for word in rest]
    component = next((name for name in components if name), "")
    if not part and (component or rest[0:1] in (["e"], ["field"], ["signal"], ["db"])) and "ratio" not in rest:
        part = "magnitude" if unit == "dB" else "phase" if unit in ("deg", "rad") else "field"
    if not part:
        return Title()
    is_gain = bool({"gain", "directivity", "dir", "dbi", "dbic"} & set(words))
    if part == "magnitude" and unit != "dB" and (is_gain or "power" in words) and unit:
        unit = "power"
    return Title(
        part,
        unit if unit in UNITS.get(part, UNITS["magnitude"]) else "",
        component,
        is_gain,
        per_metre=bool(volts and (volts[2])),
        volts=_VOLTS[volts[1]] if volts else 1.0,
        strange_unit=part in ("real", "imaginary") and unit == "dB",
    )

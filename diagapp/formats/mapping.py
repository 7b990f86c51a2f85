"""What each column of a table means. A mapping is saved as JSON, and read back through `Reading.mapping`."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from diagapp.formats.directions import MOUNTS, Mount
from diagapp.formats.limits import check_samples
from diagapp.formats.settings import LENGTH_UNITS, Reading
from diagapp.formats.source import Source, name_of, naming
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath, replacing
from diagapp.model.parameters import Attachment
from diagapp.model.scan import Geometry

ANGLE_UNITS = ("deg", "rad", "arcmin", "arcsec")
UNITS: dict[str, tuple[str, ...]] = {
    "ignore": ("",),
    **dict.fromkeys(("theta", "phi", "azimuth", "elevation"), ANGLE_UNITS),
    **dict.fromkeys(("x", "y", "z", "radius"), LENGTH_UNITS),
    **dict.fromkeys(("u", "v", "m", "n"), ("",)),
    "frequency": ("Hz", "kHz", "MHz", "GHz", "THz"),
    "probe-angle": ("deg", "rad"),
    **dict.fromkeys(("real", "imaginary", "complex"), ("",)),
    "magnitude": ("dB", "linear", "power"),
    "phase": ("deg", "rad"),
}
"""Every role that a column can have, with the units that it can be in."""
FIELD_ROLES = ("real", "imaginary", "complex", "magnitude", "phase")
"""The roles that belong to a channel."""
COMPONENTS = ("native", "ludwig3", "circular", "az-el")
"""What channels 1 and 2 are. Native is as in a `Scan`: θ, φ on a sphere; φ, z on a cylinder; x, y on a plane."""
COORDINATES: dict[tuple[str, str], tuple[Geometry, ...]] = {
    ("theta", "phi"): ("spherical", "far-field"),
    ("azimuth", "elevation"): ("spherical", "far-field", "beam-map"),
    ("u", "v"): ("beam-map", "far-field"),
    ("x", "y"): ("planar",),
    ("phi", "z"): ("cylindrical",),
    ("azimuth", "z"): ("cylindrical",),
    ("m", "n"): ("modes",),
}
"""The pairs of roles that can place a sample, and the geometries that each can mean."""
_VERSION = 1


def _check(value: Any, allowed: Any, what: str) -> None:
    if value not in tuple(allowed):
        raise InputError(f"the {what} {value!r} is not one of {', '.join(map(repr, allowed))}")


@dataclass(frozen=True)
class Column:
    """The meaning of one column or array. A unit that is left empty is the role's first in `UNITS`."""

    role: str = "ignore"
    unit: str = ""
    channel: int = 1
    """1 or 2, for a role in `FIELD_ROLES`."""
    dimension: int | None = None
    """For a vector beside larger arrays: the dimension, from 1, that it runs along. None goes by its length."""

    def __post_init__(self) -> None:
        _check(self.role, UNITS, "role")
        object.__setattr__(self, "unit", self.unit or UNITS[self.role][0])
        _check(self.unit, UNITS[self.role], f"{self.role} unit")
        _check(self.channel, (1, 2), "channel")
        _check(self.dimension, (None, *range(1, 7)), "dimension")


@dataclass(frozen=True)
class Axis:
    """A coordinate that the file does not hold: `count` values from `first`, `step` apart, in `unit`."""

    role: str
    unit: str
    first: float
    step: float
    count: int

    def __post_init__(self) -> None:
        _check(self.role, [role for role in UNITS if role not in (*FIELD_ROLES, "ignore")], "axis role")
        object.__setattr__(self, "unit", Column(self.role, self.unit).unit)
        if not (math.isfinite(self.first) and math.isfinite(self.step) and self.step):
            raise InputError(f"the {self.role} axis needs a finite start and a step that is not zero")
        if not isinstance(self.count, int) or self.count < 1:
            raise InputError(f"the {self.role} axis needs a whole count above zero")
        check_samples(self.count)


@dataclass(frozen=True)
class Mapping:
    """How to read a table."""

    columns: dict[str, Column] = field(default_factory=dict)
    """By the names in `Sheet.columns`. A column that is not here is ignored."""
    axes: tuple[Axis, ...] = ()
    """For a file of values only: its grid, the slowest axis first."""
    components: str = "native"
    mount: Mount = "poles-on-y"
    """What azimuth and elevation mean."""
    reading: Reading = field(default_factory=Reading)
    """Geometry, frequency, radius, time convention, channel angles and so on. Its files are not saved."""

    def __post_init__(self) -> None:
        _check(self.components, COMPONENTS, "kind of components")
        _check(self.mount, MOUNTS, "mount")

    def completing(self, reading: Reading) -> Reading:
        """`reading`, with this mapping's options wherever it has none."""
        return replace(self.reading, **{name: getattr(reading, name) for name in reading.given()})

    def attachment(self, name: str = "mapping.json") -> Attachment:
        """The saved form, for `Reading(mapping=…)`."""
        saved = {
            "diagapp_mapping": _VERSION,
            "columns": {title: _brief(column) for title, column in self.columns.items()},
            "axes": [asdict(axis) for axis in self.axes],
            "components": self.components,
            "mount": self.mount,
            "reading": replace(self.reading, mapping=None, second_file=None).given(),
        }
        return Attachment(name, json.dumps(saved, indent=2, ensure_ascii=False).encode() + b"\n")

    def save(self, path: FilePath) -> None:
        with replacing(path) as scratch:
            scratch.write_bytes(self.attachment().content)

    @classmethod
    def load(cls, file: FilePath | Attachment) -> Mapping:
        with naming(name_of(file)):
            text = "\n".join(Source(file).text.lines)
            try:
                saved = json.loads(text)
                if saved.pop("diagapp_mapping") > _VERSION:
                    raise InputError("this mapping was saved by a newer version")
                columns = {name: Column(**column) for name, column in saved.pop("columns").items()}
                axes = tuple(Axis(**axis) for axis in saved.pop("axes", ()))
                return cls(columns, axes, reading=Reading(**saved.pop("reading", {})), **saved)
            except json.JSONDecodeError as error:
                raise InputError(f"line {error.lineno}: a mapping is JSON, and this is not: {error.msg}") from None
            except (AttributeError, KeyError, TypeError, OverflowError, RecursionError) as error:
                raise InputError(f"it is not a mapping as the import dialog saves it ({error})") from None


def _brief(column: Column) -> dict[str, Any]:
    unused = {"channel"} if column.role not in FIELD_ROLES else set()
    return {key: value for key, value in asdict(column).items() if value and key not in unused}

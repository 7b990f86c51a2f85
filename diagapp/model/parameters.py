"""Parameters declared once, with units and help. Flags, forms and stored records all derive from them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from numbers import Real
from typing import Any

from diagapp.model.errors import InputError
from diagapp.model.scan import Geometry, Scan
from diagapp.model.units import parse_quantity, show_quantity


@dataclass(frozen=True)
class Attachment:
    """A file that an analysis needs, such as a layout or a mesh, held whole so that a project can keep it."""

    name: str
    content: bytes = field(repr=False)


class Kind(ABC):
    """What a parameter may hold, and how it is typed."""

    hint = "TEXT"
    """The shape of the text, for help."""

    @abstractmethod
    def take(self, value: Any) -> Any:
        """The checked value, from typed text or from a Python value."""

    def text(self, value: Any) -> str:
        """The value as a person would type it."""
        return str(value)


class Text(Kind):
    def take(self, value: Any) -> str:
        return str(value)


class Flag(Kind):
    def take(self, value: Any) -> bool:
        if value not in (True, False, "yes", "no"):
            raise InputError(f"{value!r} is neither yes nor no")
        return value in (True, "yes")

    def text(self, value: bool) -> str:
        return "yes" if value else "no"


class Choice(Kind):
    def __init__(self, *names: str) -> None:
        self.names, self.hint = names, "{" + ",".join(names) + "}"

    def take(self, value: Any) -> str:
        for name in self.names:
            if name.lower() == str(value).strip().lower():
                return name
        raise InputError(f"{value!r} is not one of {', '.join(self.names)}")


class Quantity(Kind):
    """A number in metres, hertz, degrees or another `unit`. It must exceed `above` and lie in `low`…`high`."""

    def __init__(
        self, unit: str = "", *, above: float = -math.inf, low: float = -math.inf, high: float = math.inf
    ) -> None:
        self.unit, self.above, self.low, self.high = unit, above, low, high
        self.hint = {"m": "LENGTH", "Hz": "FREQUENCY", "°": "ANGLE", "dB": "DB", "dBi": "DBI"}.get(unit, "NUMBER")

    def take(self, value: Any) -> float:
        number = parse_quantity(value, self.unit) if isinstance(value, str) else value
        if not isinstance(number, Real) or not math.isfinite(number):
            raise InputError(f"{value!r} is not a finite number")
        number = float(number)
        for broken, rule, limit in (
            (number <= self.above, "above", self.above),
            (number < self.low, "at least", self.low),
            (number > self.high, "at most", self.high),
        ):
            if broken:
                raise InputError(f"{self.text(number)} must be {rule} {self.text(limit) if limit else 'zero'}")
        return number

    def text(self, value: float) -> str:
        return show_quantity(value, self.unit, 12)


class Whole(Quantity):
    def __init__(self, low: int = 0, high: float = math.inf) -> None:
        super().__init__(low=low, high=high)
        self.hint = "N"

    def take(self, value: Any) -> int:
        number = super().take(value)
        if number != int(number):
            raise InputError(f"{value!r} is not a whole number")
        return int(number)


class Several(Kind):
    """A tuple typed with a separator, as `x,y,z`. With `repeat`, any number of values of the one kind."""

    def __init__(self, hint: str, *kinds: Kind, separator: str = ",", repeat: bool = False) -> None:
        self.hint, self.kinds, self.separator, self.repeat = hint, kinds, separator, repeat

    def _paired(self, parts: Any) -> list[tuple[Kind, Any]]:
        return list(zip(self.kinds * len(parts) if self.repeat else self.kinds, parts, strict=True))

    def take(self, value: Any) -> tuple[Any, ...]:
        try:
            pairs = self._paired(value.split(self.separator) if isinstance(value, str) else list(value))
        except (TypeError, ValueError):
            raise InputError(f"{value!r} is not of the form {self.hint}") from None
        return tuple(kind.take(part) for kind, part in pairs)

    def text(self, value: tuple[Any, ...]) -> str:
        joint = ", " if self.separator == "," else self.separator
        return joint.join(kind.text(part) for kind, part in self._paired(value))


class File(Kind):
    """An `Attachment`. `patterns` are for a file dialog."""

    hint = "FILE"

    def __init__(self, *patterns: str) -> None:
        self.patterns = patterns

    def take(self, value: Any) -> Attachment:
        if not isinstance(value, Attachment):
            raise InputError(f"{value!r} is not a file's contents")
        return value

    def text(self, value: Attachment) -> str:
        return value.name


class ScanInput(Kind):
    """A `Scan`, or with `many` a tuple of them. Text that begins with one of `built_in` stays text."""

    hint = "FILE"

    def __init__(self, *, role: str = "scan", many: bool = False, built_in: tuple[str, ...] = ()) -> None:
        self.role, self.many, self.built_in = role, many, built_in

    def is_built_in(self, value: Any) -> bool:
        return isinstance(value, str) and value.lower().startswith(tuple(name.lower() for name in self.built_in))

    def take(self, value: Any) -> Any:
        scans = tuple(value) if self.many and isinstance(value, list | tuple) else (value,)
        if not scans or not all(isinstance(scan, Scan) or self.is_built_in(scan) for scan in scans):
            raise InputError(f"{value!r} is not a scan")
        return scans if self.many else value

    def text(self, value: Any) -> str:
        return ", ".join(scan if isinstance(scan, str) else scan.name for scan in (value if self.many else [value]))


LENGTH, SIZE = Quantity("m"), Quantity("m", above=0)
ANGLE, FREQUENCY = Quantity("°"), Quantity("Hz", above=0)
POINT = Several("X,Y,Z", LENGTH, LENGTH, LENGTH)
FLAG = Flag()


def span(kind: Quantity, most: int = 4001) -> Several:
    """Evenly spaced values, for `numpy.linspace(*value)`."""
    return Several("FIRST:LAST:COUNT", kind, kind, Whole(1, most), separator=":")


@dataclass(frozen=True)
class Option:
    """One declared parameter. `group` gathers parameters in help and forms; the main ones have none."""

    name: str
    kind: Kind
    help: str
    default: Any
    group: str
    positional: bool
    blank: str = "automatic"
    """What a form shows for None."""
    geometry: Geometry | None = None
    """The only kind of scan that it applies to, if there is one."""

    def suits(self, geometry: str) -> bool:
        """Whether it applies to a scan of this geometry, if one is known."""
        return not geometry or self.geometry in (None, geometry)

    @property
    def required(self) -> bool:
        return self.default is MISSING

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def label(self) -> str:
        words = self.name.replace("_", " ").replace("theta", "θ").replace("phi", "φ")
        return words if len(words) == 1 or words[0] in "θφ" else words[0].upper() + words[1:]


def option(
    kind: Kind,
    help: str,
    default: Any = MISSING,
    *,
    group: str = "",
    positional: bool = False,
    blank: str = "automatic",
    geometry: Geometry | None = None,
) -> Any:
    """Declare a field of `Parameters`. Without a default it is required; a default of None means what `blank` says."""
    described = {"kind": kind, "help": help, "group": group, "positional": positional, "blank": blank}
    return field(default=default, metadata=described | {"geometry": geometry})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """A frozen dataclass of `option` fields. Each accepts typed text or a value; angles are in degrees."""

    def __post_init__(self) -> None:
        for entry in self.options():
            value = getattr(self, entry.name)
            if value is None and entry.default is None:
                continue
            try:
                object.__setattr__(self, entry.name, entry.kind.take(value))
            except InputError as error:
                raise InputError(f"{entry.label.lower()}: {error}") from None

    @classmethod
    @cache
    def options(cls) -> tuple[Option, ...]:
        return tuple(Option(entry.name, default=entry.default, **entry.metadata) for entry in fields(cls))

    def given(self) -> dict[str, str]:
        """The parameters that differ from their defaults, as text."""
        values = ((entry, getattr(self, entry.name)) for entry in self.options())
        return {entry.name: entry.kind.text(value) for entry, value in values if value != entry.default}

"""SATIMO and MVG: .trx files, and the text that SatEnv exports as a list or a matrix. Radians and hertz throughout.

A scan's "Elevation" is θ, with V = Eθ and H = Eφ. A far field is folded at negative θ, and its Eφ is reversed.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from diagapp.formats.applying import samples_of
from diagapp.formats.catalogue import Format
from diagapp.formats.labels import frequency_in
from diagapp.formats.mapping import Column, Mapping
from diagapp.formats.samples import Samples
from diagapp.formats.settings import Reading
from diagapp.formats.sheet import Sheet
from diagapp.formats.source import Source
from diagapp.formats.text import NUMBER, Text, at_line, bare, loose, shown
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError

_AXIS = r"frequency|azimuth|elevation|probe|phi|theta"
_ROLES = {
    "frequency": "frequency",
    "azimuth": "phi",
    "phi": "phi",
    "elevation": "theta",
    "theta": "theta",
    "r": "radius",
}
_LAYER = re.compile(r"(?:polar\W*([hv12])|e\W*(theta|phi))\W+(real|imag|mag|amp|phase|db)")
_TITLES = rf"^\W*({_AXIS})\b.*(polar\W*[hv12]\W|e\((theta|phi)\) ?\.)"
_PARTS = {"real": "real", "imag": "imaginary", "phase": "phase"}


@dataclass
class _Export:
    """Flat columns under their names in lower case."""

    axes: dict[str, Array] = field(default_factory=dict)
    layers: dict[str, Array] = field(default_factory=dict)
    properties: dict[str, str] = field(default_factory=dict)

    def number(self, name: str) -> float | None:
        text = next((value for key, value in self.properties.items() if key.lower() == name.lower()), None)
        if text is not None and not re.fullmatch(NUMBER, text.lower()):
            raise InputError(f"its {name} is {shown(text)}, which is not a number")
        return None if text is None else loose(text)


def recognises(source: Source) -> object:
    """A text export may have lost the count of axes above its titles, but `E(Phi). Real part` is unmistakable."""
    return re.search(rf"^\W*trxv\d|{_TITLES}", source.head[:5000], re.MULTILINE)


def _trx(text: Text, line: int) -> _Export:
    counts = []
    for wanted in ("axes", "stored layers", "derived layers", "properties"):
        (count,), line = text.header(line, "i", f"the number of {wanted}")
        counts.append(count)

    def take(wanted: str) -> str:
        nonlocal line
        line = text.next_filled(line, wanted) + 1
        return bare(text.lines[line - 1])

    export, axes, names = _Export(), {}, []
    for _ in range(counts[3]):
        if not (match := re.fullmatch(r"\w+\W+([^=]+)=(.*)", take("its properties"))):
            raise at_line(line - 1, "expected a property, as `type name=value`")
        export.properties[match[1]] = match[2]
    for _ in range(counts[0]):
        name = take("its axes").lower()
        take("its axes")
        axes[name] = _axis(text, line - 1)
        text.claim(line - 1, *map(len, axes.values()))
    for _ in range(counts[1] + counts[2]):
        names.append(take("its layers").lower())
        take("its layers")
    if not axes or counts[1] < 1 or counts[2] < 0:
        raise InputError("its header lists no axes or no layers")
    rows, line = text.rows(line, counts[1], int(np.prod([len(axis) for axis in axes.values()])))
    text.expect_end(line)
    export.axes = {
        name: grid.ravel() for name, grid in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
    }
    export.layers = dict(zip(names, rows.T, strict=False))
    return export


def _axis(text: Text, index: int) -> Array:
    *cells, spacing = [word for word in text.words(index) if word]
    if len(cells) != 4 or spacing.lower() != "lin":
        raise at_line(index, "expected an evenly spaced axis, as `code count first last LIN`")
    _, count, first, last = (text.number(index, cell) for cell in cells)
    if not (count >= 1 and count % 1 == 0):
        raise at_line(index, f"an axis cannot have {count:g} points")
    text.claim(index, count)
    return np.linspace(first, last, int(count))


def _listing(text: Text) -> _Export:
    """Rows of axis values and layers. In a matrix, a layer's title runs on over the values of one more axis."""
    export = _Export()
    line = next((index for index, _ in text.find(_TITLES, 0, 60)), 0)
    titles = [title.lower() for title in text.cells(line) if title]
    if text.separator is None:
        titles = re.split(
            rf"\s+(?=(?:{_AXIS})\b(?!\))|polar|e\(|gain|[-\d][\d.,e+-]*(?:\s+[-\de]|$))", bare(text.lines[line]).lower()
        )
    rows, _ = text.rows(line + 1, len(titles))
    if not len(rows):
        raise at_line(line, "there are no rows below these titles")
    spread: dict[str, dict[float, Array]] = {}
    for title, column in zip(titles, rows.T, strict=True):
        name, _, value = title.rpartition("=")
        if name or spread:
            layer = spread.setdefault(name, {}) if name else next(reversed(spread.values()))
            layer[text.number(line, value.strip())] = column
        else:
            (export.axes if re.fullmatch(_AXIS, title) else export.layers)[title] = column
    fixed = dict(filter(None, map(_fixed_axis, text.lines.between(0, line))))
    if spread:
        places = list(next(iter(spread.values())))
        if export.layers or any(list(layer) != places for layer in spread.values()):
            raise at_line(line, "the layers of the matrix do not all have the same columns")
        name = _spread_axis({*export.axes, *fixed}, places)
        export.axes = {axis: np.tile(column, len(places)) for axis, column in export.axes.items()}
        export.axes[name] = np.repeat(places, len(rows))
        export.layers = {title: np.concatenate(list(layer.values())) for title, layer in spread.items()}
    return replace(export, axes={name: np.array([value]) for name, value in fixed.items()} | export.axes)


def _spread_axis(others: set[str], places: list[float]) -> str:
    """A matrix does not name the axis along its titles, so it is the one that is missing."""
    if min(places) > 1e5:
        return "frequency"
    if others & {"phi", "theta"}:
        return "theta" if "phi" in others else "phi"
    if "azimuth" not in others:
        return "azimuth"
    return "probe" if all(place >= 1 and place % 1 == 0 for place in places) else "elevation"


def _fixed_axis(label: str) -> tuple[str, float] | None:
    """The axis and value in `Frequency=2450(MHz)` or `Theta=-90(°)`."""
    match = re.search(rf"({_AXIS})\s*=\s*({NUMBER})\s*\(?([^\s()]*)", label.lower())
    if not match:
        return None
    if match[1] == "frequency":
        return match[1], frequency_in(match[0]) or loose(match[2])
    in_degrees = match[3].startswith(("°", "deg"))
    return match[1], float(np.radians(loose(match[2]))) if in_degrees else loose(match[2])


def _probe_angles(export: _Export, caveats: list[Caveat]) -> Array:
    probe = export.axes.pop("probe")
    first, step = export.number("FirstProbeAngle"), export.number("AngleBetweenProbes")
    if first is None or step is None:
        count = len(np.unique(probe))
        if probe.min() != 1 or probe.max() != count or count % 2 == 0:
            raise InputError("it numbers the probes but does not give their angles; export a .trx, which does")
        step = 2 * np.pi / (count + 1)
        first = step - np.pi
        message = f"The file gives no probe angles, so its {count} probes were taken as {np.degrees(step):g}° apart."
        caveats.append(Caveat("assumed-angles", message))
    return first + (probe - 1) * step


def read(source: Source, reading: Reading) -> Samples:
    text, caveats = source.text, list[Caveat]()
    signature = next(text.find(r"^\W*trxv\d", 0, 60), None)
    export = _trx(text, signature[0] + 1) if signature else _listing(text)
    if "probe" in export.axes:
        export.axes["elevation"] = _probe_angles(export, caveats)
    columns, ports = {}, set()
    for name, values in export.axes.items():
        if name not in _ROLES and np.ptp(values):
            raise InputError(f"its axis {shown(name)} is not a frequency or an angle")
        role = _ROLES.get(name, "ignore")
        in_degrees = abs(values).max(initial=0) > 6.3
        columns[name] = Column(role, "" if role not in ("theta", "phi") else "deg" if in_degrees else "rad")
    for name, values in export.layers.items():
        if match := _LAYER.search(name):
            ports.add(port := match[1] or match[2])
            role = _PARTS.get(match[3], "magnitude")
            in_degrees = np.nanmax(abs(values), initial=0) > 6.3
            unit = {"magnitude": "dB" if "db" in name else "linear", "phase": "deg" if in_degrees else "rad"}
            columns[name] = Column(role, unit.get(role, ""), 1 if port in ("v", "1", "theta") else 2)
    if not ports:
        raise InputError("it has no layer of Polar H and V, Polar 1 and 2, or E(Theta) and E(Phi)")
    if any(column.role == "real" for column in columns.values()):
        columns = {name: column for name, column in columns.items() if column.role not in ("magnitude", "phase")}
    is_pattern = bool(ports & {"theta", "phi"})
    is_far = is_pattern and "r" not in export.axes
    sheet = Sheet(export.axes | export.layers, {"geometry": "far-field" if is_far else "spherical"})
    samples = samples_of(sheet, Mapping(columns), reading)
    if is_pattern:
        samples.turn, samples.folded = np.diag([1.0, -1.0]), bool((samples.points[:, 0] < -1e-7).any())
    elif ports & {"1", "2"}:
        samples.turn = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    radius = samples.distance if is_pattern else export.number("ArchRadius")
    return replace(samples, distance=radius, details=export.properties, caveats=samples.caveats + caveats)


FORMAT = Format("SATIMO/MVG", recognises, read)

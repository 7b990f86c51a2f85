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
_ROLES = {"frequency": "frequency", "azimuth": "phi", "phi": "phi", "elevation": "theta", "theta": "theta"}
_LAYER = re.compile(r"(?:polar\W*([hv12])|e\W*(theta|phi))\W+(real|imag|mag|amp|phase|db)")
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
    listing = rf"(?m)^\W*\d\W*\n(.*\n){{0,12}}?\W*({_AXIS})\b.*(polar|e\W*(theta|phi)\))"
    return re.search(r"(?m)^\W*trxv\d", source.head[:1000]) or re.search(listing, source.head[:3000])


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
    """Rows of axis values and layers. In a matrix, each title also holds the value of one more axis."""
    export = _Export()
    line = next((index for index, _ in text.find(rf"^\W*({_AXIS})\b.*(polar|e\W*(theta|phi)\))", 0, 60)), 0)
    fixed = dict(filter(None, map(_fixed_axis, text.lines[:line])))
    titles = [title.lower() for title in text.cells(line) if title]
    if text.separator is None:
        titles = re.split(rf"\s+(?=(?:{_AXIS})\b(?!\))|polar|e\()", bare(text.lines[line]).lower())
    rows, _ = text.rows(line + 1, len(titles))
    spread: dict[tuple[str, float], dict[str, Array]] = {}
    for title, column in zip(titles, rows.T, strict=True):
        if re.fullmatch(_AXIS, title):
            export.axes[title] = column
        elif (layer := _LAYER.search(title)) and (place := _fixed_axis(title)):
            spread.setdefault(place, {})[layer[0] + " db" * ("db" in title)] = column
        else:
            export.layers[title] = column
    if spread:
        (name, _), first = next(iter(spread.items()))
        if any(set(layers) != set(first) or axis != name for (axis, _), layers in spread.items()):
            raise at_line(line, "the columns of the matrix do not all have the same layers")
        export.axes = {axis: np.tile(column, len(spread)) for axis, column in export.axes.items()}
        export.axes[name] = np.repeat([value for _, value in spread], len(rows))
        export.layers = {layer: np.concatenate([layers[layer] for layers in spread.values()]) for layer in first}
    for name, value in fixed.items():
        export.axes.setdefault(name, np.full(len(rows) * max(len(spread), 1), value))
    return export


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
        message = f"The file gives no probe angles. Its {count} probes were taken as {np.degrees(step):g}° apart on a full arch."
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
    is_far = bool(ports & {"theta", "phi"})
    sheet = Sheet(export.axes | export.layers, {"geometry": "far-field" if is_far else "spherical"})
    samples = samples_of(sheet, Mapping(columns), reading)
    if is_far:
        samples.turn, samples.folded = np.diag([1.0, -1.0]), bool((samples.points[:, 0] < -1e-7).any())
    elif ports & {"1", "2"}:
        samples.turn = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    radius = None if is_far else export.number("ArchRadius")
    return replace(samples, distance=radius, details=export.properties, caveats=samples.caveats + caveats)


FORMAT = Format("SATIMO/MVG", recognises, read)

"""NSI2000 text exports: a free-form header, then a block of rows for each polarisation, near field or far."""

import re
from dataclasses import dataclass

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.directions import (
    CIRCULAR_TURN,
    Mount,
    az_el_turn,
    basis_turn,
    chained,
    channel_turn,
    from_az_el,
    from_uv,
)
from diagapp.formats.samples import Samples, frequencies_for, pairs, phasor, sweep_of
from diagapp.formats.settings import Reading, ask
from diagapp.formats.source import Source
from diagapp.formats.text import NUMBER, Text, at_line, bare, loose
from diagapp.formats.titles import parse_title
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Geometry
from diagapp.model.units import SCALES

_START = r"data\W+starts\W+on\W+next\W+line"
_CHANNELS = {"pol-1": 0, "p-pol": 0, "pol-2": 1, "x-pol": 1}
_SURFACES: dict[tuple[str, str], Geometry] = {
    ("x", "y"): "planar",
    ("theta", "phi"): "spherical",
    ("azimuth", "elevation"): "spherical",
    ("azimuth", "y"): "cylindrical",
    ("phi", "y"): "cylindrical",
    ("phi", "z"): "cylindrical",
    ("u", "v"): "far-field",
}


@dataclass
class _Block:
    line: int
    header: str
    """The text above this block or an earlier one, in lower case with single spaces."""
    channel: int
    axes: tuple[str, str]
    points: Array
    values: Array
    has_phase: bool

    def find(self, pattern: str) -> str:
        match = re.search(pattern, self.header)
        return match[1].strip() if match else ""

    def length(self, label: str) -> float | None:
        match = re.search(rf"{label}: ?({NUMBER}) ?([a-z]+)", self.header)
        unit = parse_title(f"x ({match[2]})").unit if match else ""
        return loose(match[1]) * SCALES["m"][unit] if match and unit in SCALES["m"] else None

    def frequencies(self) -> list[float]:
        """Those of the table of beams, in its order."""
        table = self.find(r"\nbeam [^\n]*frequency[^\n]*\n((?:[-\d][^\n]*\n)+)")
        found = re.findall(rf"({NUMBER}) ?([kmgt]?hz)", table)
        return list(dict.fromkeys(loose(number) * SCALES["Hz"][unit] for number, unit in found))


def _plain(text: Text, start: int, stop: int) -> str:
    gaps = rf"[\s\"{re.escape(text.separator or ' ')}]+"
    return "".join(re.sub(gaps, " ", text.lines[index].lower()).strip() + "\n" for index in text.filled(start, stop))


def _block(text: Text, line: int, stop: int, header: str) -> tuple[_Block, int]:
    titles, *_ = re.split(_START, _plain(text, line, line + 1))
    label = re.search(r"pol-[12]|[px]-pol", titles)
    names = re.findall(r"[a-z]+(?: ?\([^)]*\))?", titles[: label.start()] if label else titles)
    names = [re.sub("^kx", "u", re.sub("^ky", "v", name)) for name in names]
    first, second, *parts = (*map(parse_title, names), *[parse_title("")] * (3 - len(names)))
    axes = next((axes for axes in _SURFACES if set(axes) == {first.role, second.role}), None)
    roles = [part.role for part in parts]
    if axes is None or roles not in (["magnitude", "phase"], ["real", "imaginary"], ["magnitude"]):
        raise at_line(line, "expected two axes, then amplitude and phase or real and imaginary parts")
    end = next((index for index, _ in text.find(r"^\W*(near|far)-field", line + 1, stop)), stop)
    rows, _ = text.rows(line + 1, len(names), stop=end)
    if not len(rows):
        raise at_line(line, "there are no rows below these titles")
    for column, title in enumerate((first, second)):
        if title.role in "xyz" and title.unit not in SCALES["m"]:
            raise at_line(line, f"the unit of {names[column]!r} is not a known length")
        if title.role not in "uv":
            rows[:, column] *= SCALES["m"].get(title.unit) or np.radians(SCALES["°"][title.unit or "deg"])
    points = rows[:, :2] if first.role == axes[0] else rows[:, 1::-1]
    channel = _CHANNELS[label[0]] if label else int("probe-2" in header[:100])
    return _Block(
        line, header, channel, axes, points, _values(rows[:, 2:], roles, parts[0].unit, header), len(roles) > 1
    ), end


def _values(rows: Array, roles: list[str], unit: str, header: str) -> Array:
    if roles[0] == "real":
        return pairs(rows)[:, 0]
    # Amplitudes are in dB unless their title says otherwise, or their peak is the header's once turned into dB.
    level, peak = rows[:, 0], re.search(rf"\(plot\) ?= ?({NUMBER})", header)
    is_linear = unit == "linear" or (
        peak and level.min() >= 0 and abs(20 * np.log10(level.max()) - loose(peak[1])) < 0.02
    )
    return phasor(level if is_linear else 10 ** (level / 20), rows[:, 1] if len(roles) > 1 else 0 * level)


def _frequencies(blocks: list[_Block], reading: Reading) -> list[float | None]:
    """Each block's frequency. Under one header, a polarisation that comes again is at the next frequency."""
    found: list[float | None] = []
    for index, block in enumerate(blocks):
        listed = block.frequencies()
        alike = [
            at for at, other in enumerate(blocks) if (other.header, other.channel) == (block.header, block.channel)
        ]
        if len(listed) == len(alike) or (not listed and len(alike) == 1):
            found.append(listed[alike.index(index)] if listed else None)
        elif len(alike) > 1:
            raise at_line(
                blocks[alike[1]].line, f"{len(alike)} blocks share this polarisation; export one for each frequency"
            )
        elif reading.frequency and np.isclose(listed, reading.frequency, 1e-3).any():
            found.append(min(listed, key=lambda frequency: abs(frequency - (reading.frequency or 0))))
        else:
            raise ask(
                f"its header lists {len(listed)} frequencies for one block of data, so say which it is", "frequency"
            )
    return found


def _far_turn(block: _Block, samples: Samples, along_axes: Array | None, mount: Mount) -> None:
    """From the principal and cross polarisations that the header describes."""
    basis = block.find(r"polari[sz]ation: ?([^\n]*?)(?:,? auto|\n)").replace(" ", "")
    if re.match("l3|ludwig-?(3|iii)", basis):
        turn = basis_turn(samples.points[:, 1], "ludwig3")
    elif "az/el" in basis or "el/az" in basis:
        own: Mount = "poles-on-y" if "az/el" in basis else "poles-on-x"
        turn = along_axes if along_axes is not None and own == mount else az_el_turn(samples.points, own)
    elif re.search("th.*ph", basis):
        turn, samples.folded = None, bool((np.sin(samples.points[:, 0]) < -1e-7).any())
    else:
        raise InputError(f"its polarisation {basis!r} is not L2 Az/El, L2 El/Az, L2 Eth-Eph or L3")
    principal, tau = block.find(r"eprincipal: ?([a-z]+)"), np.radians(loose(block.find(rf"tau ?= ?({NUMBER})") or "0"))
    if principal.startswith(("r", "l")) and principal != "linear":
        samples.turn = chained(CIRCULAR_TURN if principal[0] == "r" else CIRCULAR_TURN[:, ::-1], turn)
    else:
        samples.turn = chained(channel_turn(tau, tau + np.pi / 2) if tau else None, turn)
    samples.details["Level"] = "relative, not dBi"
    if "planar" in block.find(r"measurement type:([^\n]*)"):
        message = "NSI2000 refers the phase of this far field to the centre of the scan plane, not to the antenna."
        samples.caveats.append(Caveat("local-frame", message))


def _near_turn(block: _Block, along_axes: Array | None) -> Array | None:
    probes = [block.find(rf"probe-{number}: ?(lin-?{NUMBER}|[rl]hc?p?\b)") for number in (1, 2)]
    if any(probe[:2] in ("rh", "lh") for probe in probes):
        raise InputError("it was measured with a circularly polarised probe, whose phase reference it does not give")
    first, second = (loose(probe[3:].removeprefix("-")) if probe else None for probe in probes)
    first = first or 0.0
    second = first + 90 if second is None or abs(np.sin(np.radians(second - first))) < 0.1 else second
    slant = None if (first, second) == (0, 90) else channel_turn(np.radians(first), np.radians(second))
    return chained(slant, along_axes)


def _samples(blocks: list[_Block], reading: Reading) -> Samples:
    first, stated = blocks[0], _frequencies(blocks, reading)
    distinct = list(dict.fromkeys(stated))
    points, layers = sweep_of([block.points for block in blocks], [block.values[:, None] for block in blocks])
    values = np.full((len(distinct), len(points), 2), np.nan, complex)
    for block, frequency, layer in zip(blocks, stated, layers, strict=True):
        target = values[distinct.index(frequency), :, block.channel]
        if block.axes != first.axes or not np.isnan(target).all():
            raise at_line(block.line, "this block has other axes than the first, or repeats a polarisation")
        target[:] = layer[:, 0]
    is_far = first.find(r"(near|far)-field (?:amplitude|phase|display)") == "far"
    geometry: Geometry = "far-field" if is_far else _SURFACES[first.axes]
    if is_far and _SURFACES[first.axes] in ("planar", "cylindrical"):
        raise InputError("it holds a hologram, not a measured field; export the near field or the far field")
    mount: Mount = "poles-on-x" if first.find(r"coordinate system: ?(el/az)") else "poles-on-y"
    along_axes = None
    if first.axes == ("azimuth", "elevation"):
        points, along_axes = from_az_el(points[:, 0], points[:, 1], mount)
    elif first.axes == ("u", "v"):
        points, visible = from_uv(*points.T)
        values = values[:, visible]
    samples = Samples(geometry, frequencies_for(distinct, reading), points, values, has_phase=first.has_phase)
    if is_far:
        _far_turn(first, samples, along_axes, mount)
    else:
        samples.turn = _near_turn(first, along_axes)
        samples.distance = first.length("probe-to-aut spacing" if geometry == "planar" else "measurement radius")
    return samples


def read(source: Source, reading: Reading) -> Samples:
    text, blocks, end, header = source.text, [], 0, ""
    lines = [index for index, _ in text.find(_START)]
    for line, stop in zip(lines, [*lines[1:], len(text)], strict=False):
        header = _plain(text, end, line) or header
        block, end = _block(text, line, stop, header)
        blocks.append(block)
    if not blocks or end < len(text):
        raise at_line(len(text) - 1, "the file ends before its rows")
    samples = _samples(blocks, reading)
    kind = "far" if samples.geometry == "far-field" else "near"
    counts = re.findall(r"#pts ?= ?(\d{1,9})", blocks[0].header.partition(f"{kind}-field display setup")[2])[:2]
    short = min(blocks, key=lambda block: len(block.points))
    if len(counts) == 2 and np.ptp(short.points, axis=0).all() and len(short.points) < int(counts[0]) * int(counts[1]):
        message = f"The file may be cut short: a block has {len(short.points)} of {' × '.join(counts)} samples."
        samples.caveats.append(Caveat("inconsistent-file", message))
    for index, match in text.find(
        r"^\W*(directivity|measurement type|probe model|measurement date/time)\s*[:=]", 0, lines[0]
    ):
        samples.details[match[1].capitalize()] = " ".join(bare(text.lines[index][match.end() :]).split())
    return samples


FORMAT = Format("NSI2000 export", lambda source: re.search(_START, source.head), read)

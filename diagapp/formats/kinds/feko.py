"""FEKO .ffe far fields and .efe near fields: a block of `#Key: value` lines, titles and rows for each frequency."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.directions import from_uv
from diagapp.formats.export import angle_grid, write_each, write_rows
from diagapp.formats.samples import Samples, frequencies_for, sweep_of, turned_plane
from diagapp.formats.settings import Reading, Writing, ask
from diagapp.formats.source import Source
from diagapp.formats.text import NUMBER, Text, at_line, bare, loose, shown
from diagapp.model.arrays import Array, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Geometry, Scan, grid_points
from diagapp.model.units import ETA, show_quantity

# The surfaces that a near field can lie on: its fixed coordinate, the two that vary, and the geometry.
_SURFACES: tuple[tuple[str, str, str, Geometry], ...] = (
    ("radius", "theta", "phi", "spherical"),
    ("rho", "phi", "z", "cylindrical"),
    ("z", "x", "y", "planar"),
    ("x", "y", "z", "planar"),
    ("y", "z", "x", "planar"),
)


@dataclass
class _Block:
    line: int
    keys: dict[str, tuple[int, str]]
    """Each with its line."""
    columns: dict[str, Array]

    def column(self, title: str) -> Array:
        if title not in self.columns:
            raise at_line(self.line, f"there is no column {title}")
        return np.radians(self.columns[title]) if title in ("theta", "phi") else self.columns[title]

    def field(self, *components: str) -> Array:
        return np.column_stack([self.column(f"re(e{c})") + 1j * self.column(f"im(e{c})") for c in components])

    def frequency(self, reading: Reading) -> float | None:
        index, text = self.keys.get("frequency", (0, ""))
        if re.fullmatch(NUMBER, text.lower()):
            return loose(text)
        if text and not (reading.frequency or reading.frequencies):
            raise ask(f"line {index + 1}: the frequency {shown(text)} is not a number, so give it", "frequency")
        return None


def _blocks(text: Text) -> list[_Block]:
    blocks: list[_Block] = []
    line = next((index for index, _ in text.find("##file.type")), 0)
    while (first := next(text.data_lines(line), None)) is not None:
        keys, titles, title_line = {}, list[str](), first
        for index in text.filled(line, first):
            label = bare(text.lines[index])
            if match := re.fullmatch(r"#+([^:]+):(.*)", label):
                keys[re.sub(r"[\s,;]+", " ", match[1].lower()).strip()] = (index, bare(match[2]))
            elif label.startswith("#") and not titles:
                titles, title_line = (
                    re.findall(r"[a-z]+(?:\([^)]*\))?", re.sub(r"(?<=\w) (?=gain)", "", label.lower())),
                    index,
                )
        counts = [value for key, (_, value) in keys.items() if re.fullmatch(r"no\.? of \S+ samples", key)]
        if not titles or not counts or not all(count.isdecimal() and len(count) < 20 for count in counts):
            more = "there are more rows than the header says" if blocks and not keys else ""
            raise at_line(first, more or "expected the numbers of samples and a line of titles above here")
        text.claim(title_line, *map(int, counts))
        rows, line = text.rows(first, len(titles), max(1, int(np.prod([int(count) for count in counts]))))
        blocks.append(_Block(title_line, keys, dict(zip(titles, rows.T, strict=True))))
    if not blocks:
        raise at_line(len(text) - 1, "the file ends before its samples")
    return blocks


def _far(block: _Block) -> tuple[Array, Array]:
    if "u" in block.columns:
        points, visible = from_uv(block.column("u"), block.column("v"))
        return points, block.field("theta", "phi")[visible]
    return np.column_stack([block.column("theta"), block.column("phi")]), block.field("theta", "phi")


def _near(blocks: list[_Block], frequencies: Array, reading: Reading) -> Samples:
    columns = blocks[0].columns
    fitting = [
        surface
        for surface in _SURFACES
        if set(surface[:3]) <= set(columns) and all(np.ptp(columns[name]) for name in surface[1:3])
    ]
    if not fitting:
        raise at_line(blocks[0].line, "the near field does not cover a plane, a sphere or a cylinder about z")
    fixed, *varying, geometry = fitting[0]
    levels = np.unique(columns[fixed])
    level = levels[np.argmin(abs(levels - (reading.radius or 0)))]
    if len(levels) > 1 and not (reading.radius is not None and np.isclose(level, reading.radius, 1e-4)):
        listed = ", ".join(show_quantity(level, "m") for level in levels[:12])
        raise ask(f"it holds {len(levels)} surfaces, so choose one by its {fixed}: {listed}", "radius")
    chosen = [block.column(fixed) == level for block in blocks]
    if not all(rows.any() for rows in chosen):
        raise InputError("its blocks lie on different surfaces; export one request")
    points = [
        np.column_stack([b.column(name) for name in varying])[rows] for b, rows in zip(blocks, chosen, strict=True)
    ]
    values = [block.field(*varying)[rows] for block, rows in zip(blocks, chosen, strict=True)]
    samples = Samples(geometry, frequencies, *sweep_of(points, values))
    samples.distance = float(level) if len(levels) == 1 else reading.radius
    if fixed in ("x", "y"):
        samples.caveats.append(turned_plane(varying[0], varying[1], fixed))
    return samples


def read(source: Source, reading: Reading) -> Samples:
    kind = re.search(r"##file.type\W*([a-z ,;\t]*)", source.head)
    name = " ".join(re.findall("[a-z]+", kind[1])) if kind else ""
    if name not in ("far field", "electric near field"):
        raise InputError(f"it is a FEKO file of {name!r}; export a far field (.ffe) or an electric near field (.efe)")
    blocks = _blocks(source.text)
    stated = [block.frequency(reading) for block in blocks]
    frequencies = frequencies_for(stated, reading)
    if name == "far field":
        places, values = zip(*map(_far, blocks), strict=True)
        samples = Samples("far-field", frequencies, *sweep_of(places, values))
    else:
        samples = _near(blocks, frequencies, reading)
    keys = {key: value for key, (_, value) in blocks[0].keys.items()}
    samples.details = {key.capitalize(): value for key, value in keys.items() if not key.startswith(("no.", "freq"))}
    usual = {"origin": [0, 0, 0], "u-vector": [1, 0, 0], "v-vector": [0, 1, 0]}
    if any(key in keys and list(map(loose, re.findall(NUMBER, keys[key].lower()))) != usual[key] for key in usual):
        samples.caveats.append(Caveat("local-frame", "The field is in the request's own workplane, not the model's."))
    return samples


def write(file: TextIO, scans: Sequence[Scan], writing: Writing) -> None:
    file.write("##File Type: Far field\n##File Format: 4\n##Source: diagapp\n")

    def write_one(scan: Scan) -> None:
        grid = angle_grid(scan, writing, standard=True).evenly()
        power = scan.power[0] if scan.power is not None else grid.power() if grid.is_sphere else None
        titles = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
        field = np.ascontiguousarray(grid.values.swapaxes(0, 1)).reshape(-1, 2)
        columns = [grid_points(grid.phi, grid.theta)[:, ::-1], field.view(float)]
        if power is not None:
            titles += ["Directivity(Theta)", "Directivity(Phi)", "Directivity(Total)"]
            shares = abs(field) ** 2 * 2 * np.pi / (ETA * max(power, 1e-200))
            columns += [power_db(shares), power_db(shares.sum(1))]
        file.write(
            f"\n#Request Name: FarField1\n#Frequency: {scan.frequency:.15E}\n#Coordinate System: Spherical\n"
            f"#No. of Theta Samples: {len(grid.theta)}\n#No. of Phi Samples: {len(grid.phi)}\n"
            f"#Result Type: {'Far Field Values' if power is None else 'Directivity'}\n#No. of Header Lines: 1\n"
        )
        file.write("#" + "".join(f' "{title}"'.rjust(18) for title in titles) + "\n")
        write_rows(file, np.column_stack(columns))

    write_each(scans, write_one)


def recognises(source: Source) -> object:
    return re.search("##file.type", source.head[:3000])


FORMAT = Format("FEKO field", recognises, read, suffix=".ffe", write=write)

"""Any table of numbers as named columns, before anything is known of their meaning."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from diagapp.formats.text import SETTING, Text, at_line, bare, is_comment
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError

_PROPERTY = re.compile(r"[#%!/\s]*([^\W\d][\w ()\[\]]{0,40}?)\s*[:=][\s,;|\"]*(.+)")
_PROPERTY_CELLS = re.compile(
    r"((?:frequency|radius|distance)(?: ?[(\[]\w+[)\]])?)[,;\t]\s*(\d[^,;\t]*(?:[,;\t]\w+)?)", re.I
)
UNIT = re.compile(r"[(\[]?(|-|°|deg\w*|rad\w*|[kmgt]?hz|[cmuµ]?m|in|inch\w*|db\w*|v|v/m|lin\w*)\.?[)\]]?", re.I)
MOST_COLUMNS = 24
"""A table without titles that is wider than this is one matrix."""
_MOST_HEADER_LINES = 2000
_NEAREST_LINES = 6
"""How far above the rows their titles may stand."""


@dataclass(frozen=True, eq=False)
class Sheet:
    columns: dict[str, Array]
    """Under their titles, or "column 1" and so on. Those of an array file keep their shapes; text has a str dtype."""
    properties: dict[str, str] = field(default_factory=dict)
    """What the file says above its table, such as `frequency: 3 GHz`, under keys in lower case."""
    preamble: tuple[str, ...] = ()
    """The lines above the table."""
    where: Callable[[int], str] = lambda row: f"sample {row + 1}"
    """Names a row for a message."""

    def head(self, count: int = 20) -> list[list[str]]:
        """The first rows as text, for a preview. A column that has fewer is padded with empty cells."""
        columns = [
            [cell if isinstance(cell, str) else f"{cell:.8g}" for cell in values.flat[:count].tolist()]
            for values in self.columns.values()
        ]
        rows = range(max(map(len, columns), default=0))
        return [[cells[row] if row < len(cells) else "" for cells in columns] for row in rows]


def text_sheet(text: Text) -> Sheet:
    sheets = text_sheets(text)
    first = next(sheets)
    return replace(first, columns=stacked((sheet.columns for sheet in chain([first], sheets)), len(text)))


def text_sheets(text: Text) -> Iterator[Sheet]:
    """The table, as one sheet for each block of its rows."""
    first, width = _first_row(text)
    if framed := _framed_matrix(text, first, width):
        yield framed
        return
    titles, title_line, first = _titles(text, first, width)
    rows = [_cells(text, index, width) for index in islice(text.data_lines(first), 10)]
    worded = [all(len(row) == width and not _is_number(text, row[column]) for row in rows) for column in range(width)]
    heading, names = _heading(text, title_line), _distinct(titles or [""] * width)

    def sheet(start: int, columns: dict[str, Array]) -> Sheet:
        return replace(heading, columns=columns, where=lambda row: f"line {text.line_of(start, row) + 1}")

    if any(worded):
        text.expect_no_setting(first, len(text))
        yield sheet(first, dict(zip(names, _mixed(text, first, worded), strict=True)))
    elif titles is None and width > MOST_COLUMNS:
        yield replace(heading, columns={"matrix": text.rows(first, width)[0]})
    else:
        while first < len(text):
            block, end = text.block(first, width, len(text), is_table=True)
            if len(block):
                yield sheet(first, dict(zip(names, block.T, strict=True)))
            first = end if len(block) else next(text.data_lines(end), len(text))


def stacked(blocks: Iterable[dict[str, Array]], most: int) -> dict[str, Array]:
    """Blocks of the same columns, with `most` rows in all at most, end to end and never held twice."""
    blocks = iter(blocks)
    first = next(blocks)
    if (second := next(blocks, None)) is None:
        return first
    columns, end = {name: np.empty((most, *own.shape[1:]), own.dtype) for name, own in first.items()}, 0
    for block in chain([first, second], blocks):
        start, end = end, end + len(next(iter(block.values())))
        for name, column in columns.items():
            column[start:end] = block[name]
    return {name: column[:end] for name, column in columns.items()}


def _heading(text: Text, stop: int) -> Sheet:
    preamble = tuple(map(bare, text.lines.between(0, stop)))
    return Sheet({}, _properties(text, preamble), preamble)


def _is_axis(values: ArrayLike) -> bool:
    steps = np.diff(values)
    return len(steps) >= 2 and bool(abs(steps - steps.mean()).max() < 0.1 * abs(steps.mean()))


def _framed_matrix(text: Text, first: int, width: int) -> Sheet | None:
    """A matrix with even coordinates along its first row and down its first column, as three columns.

    Its corner is empty, a number, or a label such as `theta\\phi`, which names the first column and then the first row.
    """
    for line in [*list(text.filled(0, first))[-1:], first] if width > 3 else []:
        cells = _cells(text, line)
        corner, cells = " ".join(cells[: 1 - width]), cells[1 - width :]
        if len(cells) != width - 1 or not all(_is_number(text, cell) for cell in cells):
            continue
        across = np.array([text.value(cell) for cell in cells])
        below = [text.numeric(index) for index in islice(text.data_lines(line + 1), 8)]
        if not (_is_axis(across) and all(below) and _is_axis([row[0] for row in below])):
            continue
        if corner and _is_number(text, corner) and _is_axis(below[0][1:]):
            continue  # a plain matrix of a ramp
        rows, _ = text.rows(line + 1, width)
        names = re.split(r"\s*[\\/]\s*", corner.lstrip("#% "))
        names = _distinct(names) if len(names) == 2 and "matrix" not in names else ["first column", "first row"]
        columns = np.repeat(rows[:, 0], width - 1), np.tile(across, len(rows)), rows[:, 1:].ravel()
        return replace(
            _heading(text, line),
            columns=dict(zip([*names, "matrix"], columns, strict=True)),
            where=lambda cell, top=line + 1: f"line {text.line_of(top, cell // (width - 1)) + 1}",  # type: ignore[misc]
        )
    return None


def _distinct(titles: list[str]) -> list[str]:
    """Titles, with a number for those that are missing or repeated."""
    counts = Counter(titles)
    return [
        title if title and counts[title] == 1 else f"{title} column {index}".strip()
        for index, title in enumerate(titles, 1)
    ]


def _is_number(text: Text, cell: str) -> bool:
    try:
        text.value(cell)
    except ValueError:
        return False
    return True


def _cells(text: Text, index: int, width: int | None = None) -> list[str]:
    """A row's cells, without the empty ones round it."""
    cells = [word for word in text.words(index) if word] if text.numeric(index) else text.cells(index)
    while cells and not cells[-1] and len(cells) != width:
        cells.pop()
    while cells and not cells[0] and len(cells) != width:
        cells.pop(0)
    return cells


def _is_row(text: Text, cells: list[str]) -> bool:
    numbers = sum(bool(cell) and _is_number(text, cell) for cell in cells)
    return numbers > 0 and numbers >= len(cells) / 2


def _first_row(text: Text) -> tuple[int, int]:
    """The index of the first row of the table, and the table's width."""
    early = list(islice(text.data_lines(0), _MOST_HEADER_LINES))
    late = list(islice(text.data_lines(len(text) // 2), 25)) + early[-25:]
    widths = Counter(len(cells) for index in late if _is_row(text, cells := _cells(text, index)))
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    for index in early:
        if len(cells := _cells(text, index)) == width and _is_row(text, cells):
            return index, width
    raise InputError("the table is empty: the file has no rows of numbers, and is in no format that can be read")


def _split_titles(text: Text, index: int, width: int) -> list[str] | None:
    line = bare(text.lines[index][:5000]).lstrip("#%!/* ")
    cells = _cells(text, index, width)
    if cells:
        cells[0] = cells[0].lstrip("#%!/* ")
    ways = [re.split(pattern, line) for pattern in (r"\s*[,;|\t]\s*", r"\s{2,}", r"\s+(?![\s(\[])", r"(?<=[)\]])\s+")]
    for titles in (cells, *ways):
        if len(titles) == width and not (text.separator is None and any(title[:1] in "([" for title in titles[:1])):
            return [bare(title) for title in titles]
    return None


def _titles(text: Text, first: int, width: int) -> tuple[list[str] | None, int, int]:
    """The titles, joined with any row of units; their line; and the first row, which may now be a damaged one."""
    above = list(text.filled(0, first))
    start = first
    while above and len(text.cells(above[-1])) >= width and text.numeric(above[-1]) and text.separator:
        start = above.pop()  # a row whose lost samples are empty cells
    units = [""] * width
    for index in above[::-1][:_NEAREST_LINES]:
        line = bare(text.lines[index])
        if not re.search(r"\w|°", line):
            continue
        if not is_comment(line) and _is_row(text, _cells(text, index)):
            start = index
            continue
        cells = text.cells(index)[:width] if text.separator else line.lstrip("#% ").split()
        if len(cells) == width and all(UNIT.fullmatch(cell) for cell in cells) and not any(units):
            units = [cell.strip("()[]-") for cell in cells]
            continue
        titles = _split_titles(text, index, width)
        if text.separator and not titles:  # an empty column leaves its title over
            both = zip(text.cells(index), text.cells(first), strict=False)
            titles = [title for title, cell in both if cell]
            titles = titles if len(titles) == width and all(titles) else None
        if titles and not _PROPERTY.fullmatch(line[:500]):
            return (
                [f"{title} ({unit})" if unit else title for title, unit in zip(titles, units, strict=True)],
                index,
                start,
            )
    return None, first, first


def _complex(cell: str) -> complex | None:
    """A number as NumPy or MATLAB print it: `(1+2j)` or `1+2i`."""
    try:
        return complex(cell.replace("i", "j").replace("+-", "-")) if re.search(r"\d[ij]\)?$", cell) else None
    except ValueError:
        return None


def _mixed(text: Text, first: int, worded: list[bool]) -> list[Array]:
    """The columns of a table in which some hold words or complex numbers."""
    top = _cells(text, next(text.data_lines(first)), len(worded))
    rows = []
    for index in text.data_lines(first):
        cells = _cells(text, index, len(worded))
        if len(cells) != len(worded):
            raise at_line(index, f"expected {len(worded)} cells, but found {len(cells)}")
        row: list[str | complex] = []
        for cell, model, is_word in zip(cells, top, worded, strict=True):
            number = _complex(cell) if is_word else None
            if is_word and _complex(model) is None:
                row.append(cell[:80])
            else:
                row.append(text.number(index, cell) if number is None else number)
        rows.append(row)
    return [np.array(column) for column in zip(*rows, strict=True)]


def _properties(text: Text, preamble: tuple[str, ...]) -> dict[str, str]:
    properties: dict[str, str] = {}
    for index, line in enumerate(preamble):
        if match := _PROPERTY.fullmatch(line[:500]) or _PROPERTY_CELLS.fullmatch(line[:500]):
            key, value = match[1].lower(), match[2].replace('"', "")
            if text.decimal == ",":
                value = re.sub(r"(?<=\d),(?=\d)", ".", value)
            if properties.setdefault(key, value) != value and re.fullmatch(SETTING, key):
                raise at_line(index, f"the {key} is stated twice, with different values")
    return properties

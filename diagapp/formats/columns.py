"""Small tables that people type, such as an array's layout, with text cells beside the numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from diagapp.formats.sheet import UNIT
from diagapp.formats.source import Source, name_of, naming
from diagapp.formats.text import Text, at_line, bare
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment

MAX_ROWS = 1_000_000
_COMMENT = r"#(?!\d|N/A|[A-Z/0]+[!?])|//|% "
"""Narrower than elsewhere, since a row may begin with a name such as #1."""
_TOTAL = re.compile(r"(?i)(?:(?:grand )?totals?|gesamt|итого|合计|合計|(sum|summe|average|mean))\W*")
"""Begins the last row where a spreadsheet has added the others up. The words in the group could also be names."""


def _key(title: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", title.lower().replace("°", "deg")))


@dataclass(frozen=True, eq=False)
class Columns:
    """Columns under keys such as `x_mm`, which the titles `x_mm` and `X (mm)` both give. Errors name file and line."""

    name: str
    keys: tuple[str, ...]
    lines: tuple[int, ...]
    """Each row's line in the file, counted from 1."""
    _rows: list[list[str]]
    _text: Text

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, key: str) -> bool:
        return key in self.keys

    def texts(self, key: str) -> list[str]:
        if key not in self:
            raise InputError(f"{self.name}: there is no column {key}; its columns are {', '.join(self.keys)}")
        return [row[self.keys.index(key)] for row in self._rows]

    def numbers(self, key: str, default: float | None = None) -> Array:
        """Finite numbers. A `default` stands in for an empty cell, or for the whole column."""
        if key not in self and default is not None:
            return np.full(len(self), default)
        cells, numbers = self.texts(key), []
        with naming(self.name):
            for line, cell in zip(self.lines, cells, strict=True):
                if not cell and default is not None:
                    numbers.append(default)
                elif math.isfinite(number := self._text.number(line - 1, cell)):
                    numbers.append(number)
                else:
                    raise at_line(line - 1, f"{key} is {'not a finite number' if cell else 'empty'}")
        return np.array(numbers, float)


def read_columns(file: FilePath | Attachment, expected: Sequence[str] = ()) -> Columns:
    """The table under a line of titles. `expected` keys help to tell that line from headings above it."""
    with naming(name_of(file)):
        text = Source(file).text
        if len(text) > MAX_ROWS:
            raise InputError(f"it is too large: the limit is {MAX_ROWS:,} rows")
        title_line = _title_line(text, expected)
        indices = [index for index in text.filled(title_line + 1) if not re.match(_COMMENT, bare(text.lines[index]))]
        if not indices:
            raise InputError("the table is empty: it has titles but no rows")
        separator = _separator(text.lines[title_line])
        text.adopt([text.lines[index] for index in indices[:300]], separator or " ")
        text.separator = separator
        keys = [_key(title) for title in _titles(text, title_line)]
        while not keys[-1]:
            keys.pop()
        if twice := next((key for key in keys if key and keys.count(key) > 1), None):
            raise at_line(title_line, f"the column {twice} comes twice")
        rows = []
        for index in indices:
            cells = text.cells(index)
            if any(cells[len(keys) :]) or (separator is None and len(cells) < len(keys)):
                raise at_line(index, f"expected {len(keys)} cells, but found {len(cells)}")
            rows.append([re.sub(r"^'(?=[-=+@])", "", cell) for cell in cells] + [""] * (len(keys) - len(cells)))
        if len(rows) > 1 and (total := _TOTAL.fullmatch(next(filter(None, rows[-1]), ""))):
            if total[1]:
                raise at_line(indices[-1], f"{total[1]!r} may sum up the other rows; remove this row, or rename it")
            del rows[-1], indices[-1]
        if len(rows) > 1 and all(map(UNIT.fullmatch, rows[0])):
            units = map(_key, rows.pop(0))
            keys = [
                key if not unit or key.endswith(f"_{unit}") else f"{key}_{unit}"
                for key, unit in zip(keys, units, strict=False)
            ]
            del indices[0]
        return Columns(name_of(file), tuple(keys), tuple(index + 1 for index in indices), rows, text)


def _separator(titles: str) -> str | None:
    return next((mark for mark in ";\t|," if mark in titles), None)


def _titles(text: Text, index: int) -> list[str]:
    text.separator = _separator(text.lines[index])
    return text.cells(index) if text.separator else re.split(r"\s+(?![\s(\[])", bare(text.lines[index]).lstrip("#% "))


def _title_line(text: Text, expected: Sequence[str]) -> int:
    """The line with most of the expected keys, or else the last line of words before the first with a number."""
    best, most, words = None, 0, None
    for index in islice(text.filled(), 200):
        titles = [title for title in _titles(text, index) if _key(title)]
        if (found := len({_key(title) for title in titles} & set(expected))) > most:
            best, most = index, found
        numbers = sum(bool(re.fullmatch(r"[-+−]?[\d.,]+([eEdD][-+]?\d+)?", title)) for title in titles)
        if numbers and numbers >= len(titles) / 2 and (best is not None or words is not None):
            break
        if titles and not numbers:
            words = index
    if best is None and words is None:
        raise InputError("the table has no line of column titles")
    return best if best is not None else words or 0

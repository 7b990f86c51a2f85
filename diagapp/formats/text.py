"""The one reader of numbers in text, with any line end, separator, decimal mark or Fortran habit.

Lines are indexed from 0 here, and counted from 1 in messages.
"""

from __future__ import annotations

import csv
import math
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import compress, islice, tee

import numpy as np

from diagapp.formats.limits import MAX_GAP, check_samples
from diagapp.formats.lines import Lines
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.progress import advance

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|//|%|!|\*\*")  # but a spreadsheet's #N/A or #DIV/0! is a cell
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?"
"""A pattern for a number inside a line of words, in lower case; `loose` converts it."""
_PADDING = " \t,;|\"'\xa0\f"
_NUMERIC_LINE = re.compile(r"(?:[-+−\d\s.,;|\"'ed]|nan|inf)+", re.IGNORECASE)
_TOUCHING = re.compile(r"(?<=\d)(?=[-+]\d*[.,]\d)")
_LOST = {"", "na", "n/a", "#n/a", "-nan(ind)", "1.#qnan", "-1.#ind", "1.#ind"}
SETTING = r"(?:freq|frequency|radius|distance|range|geometry|cent(?:re|er))(?:[ _]*[(\[]\w+[)\]]|_\w?hz|_\w?m)?"
"""A pattern for the keys that hold for a whole table."""


def at_line(index: int, cause: object) -> InputError:
    return InputError(f"line {index + 1}: {cause}")


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")


def bare(line: str) -> str:
    """A line without the quotes and empty cells that a spreadsheet puts round it."""
    return line.strip(_PADDING)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(bare(line)))


def loose(number: str) -> float:
    """A match of `NUMBER`."""
    return float(number.lower().replace(",", ".").replace("d", "e"))


def _plain_rows(lines: bytes, separator: bytes, count: int, width: int) -> Array | None:
    """Rows of nothing but numbers as JSON spells them, whose parser is as strict as NumPy's and three times as fast."""
    import orjson

    marks = lines.translate(None, b"0123456789.-+eE ")
    if len(marks) != count * width - 1 or marks != b"\n".join([separator * (width - 1)] * count):
        return None
    rows = np.empty((count, width))
    try:
        numbers = orjson.loads(b"[%b]" % lines.replace(separator, b",").replace(b"\n", b","))
        struct.pack_into(f"{rows.size}d", rows.data, 0, *numbers)
    except (ValueError, struct.error):
        return None
    return rows


class Text:
    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.separator: str | None = None
        """None stands for spaces."""
        self.decimal = "."
        sample = [line for line in lines.sample() if not is_comment(line) and re.search(r"\d", line)]
        numeric = [line for line in sample if _NUMERIC_LINE.fullmatch(line)]
        self.adopt(numeric if len(numeric) > len(sample) / 10 else sample[len(sample) // 2 :])

    def __len__(self) -> int:
        return len(self.lines)

    def adopt(self, rows: list[str], separator: str | None = None) -> None:
        """Take the separator, unless it is given, and the decimal mark from typical rows."""

        def most(pattern: str) -> bool:
            return sum(bool(re.search(pattern, row)) for row in rows) > len(rows) / 2

        self.separator = separator or next((mark for mark in ";\t|" if most(re.escape(mark))), None)
        one_column = all(re.fullmatch(r"\s*[-+]?\d+(,\d*)?([eEdD][-+]?\d+)?\s*", row) for row in rows)
        if (
            self.separator is None
            and most(",")
            and not one_column
            and (most(r",\s*[-+]|\..*\.|\",") or not most(r"\d +[-+\d]"))
        ):
            self.separator = ","
        if self.separator == ",":
            self.decimal = "," if any(re.search(r'(^|,)"[-+]?\d+,\d+([eE][-+]?\d+)?"', row) for row in rows) else "."
        else:
            joined = "\n".join(rows)
            commas, points = (len(re.findall(rf"\d{mark}\d+(?![\d.,])", joined)) for mark in (",", r"\."))
            self.decimal = "," if commas > points else "."

    def filled(self, start: int = 0, stop: int | None = None) -> Iterator[int]:
        """The indices of lines that are not blank."""
        return self._lines_that(bare, start, stop)

    def data_lines(self, start: int, stop: int | None = None) -> Iterator[int]:
        """The indices of lines that are neither blank nor comments."""
        return self._lines_that(lambda line: (own := bare(line)) and not _COMMENT.match(own), start, stop)

    def _lines_that(self, count: Callable[[str], object], start: int, stop: int | None) -> Iterator[int]:
        for index, line in enumerate(self.lines.between(start, len(self) if stop is None else stop), start):
            if count(line):
                yield (start := index)
            elif index - start > MAX_GAP:
                raise at_line(index, f"the limit is {MAX_GAP:,} blank lines or comments in a row")

    def next_filled(self, start: int, wanted: str) -> int:
        for index in self.filled(start):
            return index
        raise at_line(len(self) - 1, f"the file ends before {wanted}")

    def find(self, pattern: str, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, re.Match[str]]]:
        """The lines that hold `pattern`, in any letter case."""
        lines = self.lines.between(start, len(self) if stop is None else stop)
        matches, found = tee(map(re.compile(pattern, re.IGNORECASE).search, lines))
        return compress(enumerate(matches, start), found)  # type: ignore[arg-type]

    def cells(self, index: int) -> list[str]:
        """A line's cells as text. Empty ones are kept."""
        line = self.lines[index].replace("\xa0", " ").replace("\0", "\ufffd")
        if '"' in line:
            with suppress(csv.Error):
                spaced = line if self.separator else line.replace("\t", " ").strip()
                cells = next(csv.reader([spaced], delimiter=self.separator or " ", skipinitialspace=True))
                return [cell.strip() for cell in cells]
        return [cell.strip() for cell in line.split(self.separator)]

    def value(self, cell: str) -> float:
        """The number in a cell, or ValueError. An empty cell is a lost sample."""
        if "_" in cell or not cell.replace("−", "").isascii():
            raise ValueError(cell)
        if self.decimal == "." or "." not in cell:
            with suppress(ValueError):
                return float(cell.replace(self.decimal, "."))
        cell = cell.lower().replace("−", "-").strip("'")
        if cell in _LOST:
            return math.nan
        group = "," if self.decimal == "." else "."
        if group in cell:
            # 1,234 could be either; 1,234.5 and 1,234,567 cannot.
            grouped = re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{self.decimal}]\d*)?", cell)
            if not grouped or (cell.count(group) == 1 and self.decimal not in cell):
                raise ValueError(cell)
            cell = cell.replace(group, "")
        cell = cell.replace(self.decimal, ".").replace("d", "e")
        return float(re.sub(r"^([-+]?\d*\.\d+)([-+]\d{3})$", r"\1e\2", cell))  # Fortran drops the E past 99

    def number(self, index: int, cell: str) -> float:
        try:
            return self.value(cell)
        except ValueError:
            mixed = re.fullmatch(NUMBER, cell.lower())
            cause = f"is ambiguous, since the file's decimal mark is {self.decimal!r}" if mixed else "is not a number"
            raise at_line(index, f"{shown(cell)} {cause}") from None

    def words(self, index: int) -> list[str]:
        """A line's cells, split further at spaces and where fixed-width numbers touch."""
        return [word for cell in self.cells(index) for word in _TOUCHING.sub(" ", cell).split() or [""]]

    def numeric(self, index: int) -> list[float]:
        """A line's numbers, or none if it holds anything else."""
        try:
            return [self.value(word) for word in self.words(index) if word] if index < len(self) else []
        except ValueError:
            return []

    def header(self, start: int, kinds: str, wanted: str) -> tuple[list, int]:
        """The next line's numbers, and the index after it. In `kinds`, f is any number, i an integer, n a count."""
        index = self.next_filled(start, wanted)
        numbers = self.numeric(index)
        if len(numbers) != len(kinds) or not all(
            math.isfinite(number) and (kind == "f" or number == int(number)) and (kind != "n" or number > 0)
            for kind, number in zip(kinds, numbers, strict=True)
        ):
            raise at_line(index, f"expected {wanted}, but found {shown(bare(self.lines[index]))}")
        self.claim(index, *(number for kind, number in zip(kinds, numbers, strict=True) if kind == "n"))
        return [number if kind == "f" else int(number) for kind, number in zip(kinds, numbers, strict=True)], index + 1

    def claim(self, index: int, *counts: float) -> None:
        """Refuse a line that claims more samples than the limit."""
        try:
            check_samples(*counts)
        except InputError as error:
            raise at_line(index, error) from None

    def rows(self, start: int, width: int, count: int | None = None, stop: int | None = None) -> tuple[Array, int]:
        """`count` rows of `width` numbers, or all of them up to `stop`, and the index after the last."""
        stop = len(self) if stop is None else stop
        blocks, found, index = [np.empty((0, width))], 0, start
        while index < stop and found != count:
            block, index = self.block(index, width, stop if count is None else min(stop, index + count - found))
            blocks.append(block)
            found += len(block)
            if not len(block):
                index = next(self.data_lines(index, stop), stop)
        if count is not None and found < count:
            what = "the file" if stop == len(self) else "the block"
            raise at_line(stop - 1, f"{what} ends after {found} of the {count} rows that begin at line {start + 1}")
        return np.concatenate(blocks), index

    def block(self, start: int, width: int, stop: int, is_table: bool = False) -> tuple[Array, int]:
        """As many of the rows before `stop` as are best parsed at once, and the index after them.

        In a table, as opposed to a format's block, a row may be mostly empty and no comment may change a setting.
        """
        stop = min(stop, self.lines.block_end(start))
        if stop - start > 1000:
            advance("Reading", start / len(self))
        if stop == len(self):
            self._check_last_number()
        rows = None
        if self.separator and self.decimal == "." and stop - start > 50:
            rows = _plain_rows(self.lines.encoded(start, stop), self.separator.encode(), stop - start, width)
        if rows is None:
            rows = self._quickly(start, stop, width)
        if rows is None:
            if is_table:
                self.expect_no_setting(start, stop)
            rows = self._slowly(start, stop, width, is_table)
        rows += 0.0  # every way of parsing gives −0 the same bits
        return rows, stop

    def expect_no_setting(self, start: int, stop: int) -> None:
        for index, _ in self.find(rf"^\W*{SETTING}\s*[:=]", start, stop):
            raise at_line(index, "a setting changes inside the table; a sweep needs a column of frequencies")

    def _check_last_number(self) -> None:
        """A copy that broke off inside the last number still has all its rows, but has lost that exponent."""
        if self.lines.ends_line or len(self) < 10:
            return
        *others, last = (
            re.sub(r"\d", "0", re.split(r"[\s,;|]", line)[-1].lstrip("+-").lower()).replace("-", "+")
            for line in self.lines.between(len(self) - 8, len(self))
        )
        if len(set(others)) == 1 and "+" in others[0] and others[0].startswith(last) and last not in ("0", others[0]):
            raise at_line(len(self) - 1, "the file is cut short inside its last number")

    def line_of(self, start: int, row: int) -> int:
        """Where a row of `rows(start, …)` stands."""
        return next(islice(self.data_lines(start), row, None))

    def expect_end(self, start: int) -> None:
        for index in self.data_lines(start):
            raise at_line(index, "there are more rows than the header says")

    def _quickly(self, start: int, stop: int, width: int) -> Array | None:
        lines = list(self.lines.between(start, stop))
        first = next((line for line in lines if bare(line)), None)
        if first is None or (self.decimal == "," and (self.separator == "," or any("." in line for line in lines))):
            return None
        if self.separator and first.rstrip(" ").endswith(self.separator):
            lines = [line.rstrip(self.separator + " ") for line in lines]
        if self.decimal == ",":
            lines = [line.replace(",", ".") for line in lines]
        if "d" in first.lower():
            lines = [line.lower().replace("d", "e") for line in lines]
        try:
            block = np.loadtxt(lines, delimiter=self.separator, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return block if block.shape[1] == width else None

    def _slowly(self, start: int, stop: int, width: int, is_table: bool) -> Array:
        rows = []
        for index in self.data_lines(start, stop):
            words = self.words(index)
            full = [word for word in words if word]
            # Empty cells are lost samples, unless they only pad the row, as a spreadsheet pads a format's short lines.
            is_padded = len(full) == width or (len(full) < width / 2 and not is_table)
            words = full if is_padded or len(words) < width or any(words[width:]) else words[:width]
            rows.append([self.number(index, word) for word in words])
            if len(words) != width:
                raise at_line(index, f"expected {width} numbers, but found {len(words)}")
        return np.array(rows).reshape(-1, width)

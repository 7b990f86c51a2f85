"""A table of any size, cut to fit the page."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from diagapp import formats
from diagapp.model.table import Table, figure_rows, label_and_unit, plain
from diagapp.report.lettering import counted, with_minus
from diagapp.report.press import Press

MOST_ROWS, SAMPLE_ROWS, BLOCK_ROWS = 400, 48, 24
MOST_FREQUENCIES, FEW_COLUMNS = 25, 6
LONGEST_LIST = 6
# Widths are counted in digits of the tables' typeface.
PAGE_WIDTH, PADDING, WIDEST_CELL = 108, 2.5, 44

Columns = dict[str, list[Any]]


def _kept_rows(columns: Columns, count: int) -> tuple[list[int], str]:
    """All of a table of modest length. Of a longer one, a sample and the rows that a yes-or-no column singles out."""
    frequencies = columns.get("frequency_hz", ())
    is_sweep = next(iter(columns), "") == "frequency_hz" and len(set(frequencies)) == count
    if count <= (MOST_FREQUENCIES if is_sweep else MOST_ROWS):
        return list(range(count)), ""
    step = -(-count // (MOST_FREQUENCIES - 1))
    sample = [*range(0, count, step), count - 1] if is_sweep else range(SAMPLE_ROWS)
    singled: set[int] = set()
    reasons = []
    for key, cells in columns.items():
        yes, no = ([row for row, cell in enumerate(cells) if cell is answer] for answer in (True, False))
        rare = min(yes, no, key=len)
        if rare and len(singled.union(rare)) <= MOST_ROWS:
            singled.update(rare)
            reasons.append(f"every row where “{label_and_unit(key)[0]}” is {'yes' if rare is yes else 'no'}")
    kept = sorted(singled.union(sample))
    which = ", and ".join([f"one frequency in {step}" if is_sweep else f"the first {SAMPLE_ROWS}", *reasons])
    return kept, f"Only {len(kept)} of the {counted(count, 'row')} are printed: {which}."


def _constants(columns: Columns) -> dict[str, Any]:
    """The columns of a wide, long table that hold one number throughout, which is then said once."""
    if len(columns) <= FEW_COLUMNS:
        return {}
    numbers = ((key, cells) for key, cells in list(columns.items())[1:] if not isinstance(cells[0], str | bool))
    return {key: cells[0] for key, cells in numbers if len(cells) > 8 and cells.count(cells[0]) == len(cells)}


def _aligned(key: str, cells: Sequence[str]) -> list[str]:
    """Numbers with true minus signs. Frequencies lose their last zeros in text, and here get them back."""
    if key.endswith("_hz") and all(re.fullmatch(r"\d+\.?\d*", cell) for cell in cells):
        decimals = max(len(cell.partition(".")[2]) for cell in cells)
        return [f"{float(cell):.{decimals}f}" for cell in cells]
    return list(map(with_minus, cells))


def _width(title: str, cells: list[str]) -> float:
    """A title may take three lines."""
    heading = 1.05 * max(len(title) / 2.3, *map(len, title.split() or [""]))
    return min(max(heading, *map(len, cells), 3), WIDEST_CELL) + PADDING


def _parts(widths: list[float]) -> list[list[int]]:
    """The columns in parts of about equal width that fit the page. Each repeats the first column."""

    def split(room: float) -> list[list[int]]:
        parts = [[0]]
        for index in range(1, len(widths)):
            if len(parts[-1]) > 1 and sum(widths[each] for each in (*parts[-1], index)) > room:
                parts.append([0])
            parts[-1].append(index)
        return parts

    fewest = len(split(PAGE_WIDTH))
    return next(parts for room in range(PAGE_WIDTH // 2, PAGE_WIDTH + 1) if len(parts := split(room)) <= fewest)


def _blocks(rows: list[list[str]], across: int) -> list[list[list[str]]]:
    """Short blocks to stand side by side, so that the rows read in order on every page."""
    if across == 1:
        return [rows]
    bands = -(-len(rows) // (across * BLOCK_ROWS))
    size = -(-len(rows) // (across * bands))
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _attached(table: Table, name: str, press: Press) -> dict[str, str]:
    file = press.keep(b"", "csv")
    formats.write(press.folder / file.lstrip("/"), [table])
    return {"name": name, "file": file}


def laid_out(table: Table, file_name: str, press: Press) -> dict[str, Any]:
    """What is not printed is attached to the PDF, under `file_name`."""
    whole: Columns = plain(table.columns)
    lists = [key for key, cells in whole.items() if any(isinstance(c, list) and len(c) > LONGEST_LIST for c in cells)]
    empty = [key for key, cells in whole.items() if all(cell is None for cell in cells)]
    columns = {key: cells for key, cells in whole.items() if key not in lists + empty}
    same = _constants(columns)
    columns = {key: cells for key, cells in columns.items() if key not in same}
    kept, shortened = _kept_rows(columns, len(table))
    notes = [shortened] if shortened else []
    if same:
        notes.append(f"In every row: {'; '.join(f'{label} {with_minus(text)}' for label, text in figure_rows(same))}.")
    for keys, reason in ((empty, "No row has a value for"), (lists, "Too long to print")):
        if keys:
            notes.append(f"{reason}: {', '.join(label_and_unit(key)[0] for key in keys)}.")
    attachment = _attached(table, file_name, press) if shortened or lists else None
    if attachment:
        notes.append(f"The whole table is attached to this PDF as {file_name}.")

    titles, rows = replace(table, columns={key: [cells[i] for i in kept] for key, cells in columns.items()}).readable()
    words = [any(isinstance(cell, str) for cell in cells) for cells in columns.values()]
    printed = zip(columns, words, zip(*rows, strict=True), strict=True)
    rows = list(map(list, zip(*(cells if word else _aligned(key, cells) for key, word, cells in printed), strict=True)))
    widths = [_width(title, [row[index] for row in rows]) for index, title in enumerate(titles)]
    across = max(min(int(PAGE_WIDTH // (sum(widths) + 1)), len(rows) // 8, 4), 1)
    parts = [
        {
            "titles": [titles[index] for index in part],
            "widths": [widths[index] for index in part],
            "words": [words[index] for index in part],
            "share": min(1.4 * sum(widths[index] for index in part) / PAGE_WIDTH, 1),
            "blocks": _blocks([[row[index] for index in part] for row in rows], across),
        }
        for part in (_parts(widths) if widths else [])
    ]
    return {"title": table.title, "across": across, "parts": parts, "note": " ".join(notes), "attachment": attachment}

"""What a person, or another program, reads in the terminal."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from diagapp.analyses.result import Result
from diagapp.model.errors import Caveat, InputError
from diagapp.model.progress import watched
from diagapp.model.table import Table, figure_rows, plain

MOST_ROWS, MOST_COLUMNS = 40, 8


@contextmanager
def progress_bar() -> Iterator[None]:
    """On standard error, if that is a terminal and the work lasts. Ctrl-C cancels."""
    if not sys.stderr or not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    with tqdm(
        total=1.0, delay=1, leave=False, miniters=0, bar_format="{desc} {percentage:3.0f}% {bar} {elapsed}"
    ) as bar:

        def watcher(label: str, fraction: float) -> None:
            bar.set_description_str(label, refresh=False)
            bar.update(fraction - bar.n)

        with watched(watcher):
            yield


def say(text: str = "") -> None:
    if sys.stderr and sys.stderr.isatty():
        sys.stderr.write("\r" + " " * (shutil.get_terminal_size().columns - 1) + "\r")  # clears the progress bar
    print(text, flush=True)


def print_json(value: Mapping[str, Any]) -> None:
    say(json.dumps(plain(value), allow_nan=False))


def print_rows(rows: Sequence[Sequence[str]], indent: str = "  ") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _paragraph(text: str) -> None:
    say(textwrap.fill(text, min(shutil.get_terminal_size().columns, 110), subsequent_indent="  "))


def print_warnings(caveats: Iterable[Caveat], file: str = "") -> None:
    for caveat in caveats:
        _paragraph(f"Warning ({caveat.code}): {file and f'{file}: '}{caveat.message}")


def cause_of(error: InputError | MemoryError, file: str) -> str:
    """Why one of many files failed, without its name, which the caller shows."""
    return str(error).removeprefix(f"{Path(file).name}: ") if isinstance(error, InputError) else "too large for memory"


def print_table(table: Table) -> None:
    scalar = {key: cells for key, cells in table.columns.items() if not any(isinstance(c, list | tuple) for c in cells)}
    titles, rows = replace(table, columns=dict(list(scalar.items())[:MOST_COLUMNS])).readable()
    say(f"\n{table.title}")
    print_rows([titles, *rows[:MOST_ROWS]])
    left_out = {"rows": len(rows) - MOST_ROWS, "columns": len(scalar) - MOST_COLUMNS}
    if more := [f"{count} more {what if count > 1 else what[:-1]}" for what, count in left_out.items() if count > 0]:
        say(f"  … and {' and '.join(more)}; --json gives them all.")


def print_result(result: Result) -> None:
    for finding in result.findings:
        _paragraph(finding)
    say()
    print_rows(figure_rows(result.figures))
    for table in result.tables:
        if len(table):
            print_table(table)
    if result.warnings:
        say()
    print_warnings(result.warnings)

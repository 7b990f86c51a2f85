"""Run one analysis on every scan in a folder, into one summary table. A bad file does not stop the rest."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from diagapp import formats
from diagapp.analyses.analysis import analysis_named, check_second_file
from diagapp.analyses.result import Result, warnings_json
from diagapp.cli.arguments import add_json, add_options, given, settings
from diagapp.cli.targets import check_csv, named_files, refuse_overwriting
from diagapp.cli.terminal import cause_of, print_json, print_table, print_warnings, say
from diagapp.model.errors import Caveat, InputError
from diagapp.model.files import data_files
from diagapp.model.progress import part
from diagapp.model.table import Table

_MEMBERS = {
    "valid_theta_deg": ("low", "high"),
    "stray_direction_deg": ("theta", "phi"),
    "extra_steering_deg": ("theta", "phi"),
}
"""The names of a short list's members, where they are not x, y and z."""


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("analysis", metavar="ANALYSIS", help="Such as farfield or focus.")
    parser.add_argument(
        "rest", metavar="FOLDER [options]", nargs=argparse.REMAINDER, help="`diagapp batch ANALYSIS -h` lists them."
    )


def _files(words: list[str], output: str | None) -> Iterator[Path]:
    for path in map(Path, words):
        if not path.is_dir():
            yield path
            continue
        yield from (file for file in data_files(path) if not (output and _is_summary(file, output)))


def _is_summary(file: Path, output: str) -> bool:
    """Whether this is the table of an earlier batch, which this one replaces."""
    if not file.is_file() or file.resolve() != Path(output).resolve():
        return False
    with file.open("rb") as text:
        return text.read(20).removeprefix(b"\xef\xbb\xbf").startswith(b"file,")


def _rows(name: str, result: Result) -> Iterator[dict[str, Any]]:
    """One for each frequency, with a column for each of a short list's members."""
    sweep = next((table.records() for table in result.tables if table.key == "sweep"), None)
    for figures in sweep or [dict(result.figures)]:
        row: dict[str, Any] = {"file": name}
        for key, value in figures.items():
            if value is None and key in _MEMBERS:
                value = [None, None]
            if not isinstance(value, list):
                row[key] = value
            elif len(value) <= 3 and "_by_" not in key:
                stem, _, unit = key.rpartition("_")
                members = _MEMBERS.get(key, "xyz")
                row |= {f"{stem}_{member}_{unit}": item for member, item in zip(members, value, strict=False)}
        yield row | {"warnings": " ".join(dict.fromkeys(caveat.code for caveat in result.warnings))}


def run(arguments: argparse.Namespace) -> int:
    kind = analysis_named(arguments.analysis)
    own = {entry.name for entry in kind.options()}
    if "scan" not in own:
        raise InputError(f"{arguments.analysis} does not analyse one scan, so it cannot run as a batch")
    parser = argparse.ArgumentParser(
        prog=f"diagapp batch {arguments.analysis}", description=__doc__, allow_abbrev=False
    )
    parser.add_argument("inputs", metavar="FOLDER", nargs="+", help="Folders of scans, or single files.")
    add_options(parser, kind, skip={"scan", *kind.unused})
    add_options(parser, formats.Reading, "reading", skip=own)
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="Write the table.")
    add_json(parser)
    options = parser.parse_args(arguments.rest)
    files, reading = list(_files(options.inputs, options.output)), settings(options, formats.Reading)
    check_second_file(reading, len(files))
    if options.output:
        check_csv(options.output)
        refuse_overwriting([options.output], [*files, *named_files(options, kind, formats.Reading)])

    rows: list[dict[str, Any]] = []
    failures, warnings = [], {}
    for index, file in enumerate(files):
        try:
            with part(file.name, index, len(files)):
                result = kind.create(given(options, kind) | {"scan": file}, reading).run()
            rows += _rows(str(file), result)
            warnings[str(file)] = result.warnings
        except (InputError, MemoryError) as error:
            cause = cause_of(error, str(file))
            failures.append(Caveat("scan-failed", f"{file}: {cause}"))
            rows.append({"file": str(file), "error": cause})
    if len(failures) == len(files):
        raise InputError("; ".join(failure.message for failure in failures[:3]) or "there are no files to analyse")

    keys = sorted(dict.fromkeys(key for row in rows for key in row), key=lambda key: key in ("warnings", "error"))
    table = Table("summary", f"{kind.title}: figures", {key: [row.get(key) for row in rows] for key in keys})
    if options.output:
        formats.write(options.output, [table])
    if options.json:
        print_json({"summary": table.records(), "warnings": warnings_json(failures)})
    else:
        print_table(table)
        for name, caveats in warnings.items():
            print_warnings(caveats, name)
        print_warnings(failures)
        if options.output:
            say(f"Wrote {options.output}")
    return int(bool(failures))

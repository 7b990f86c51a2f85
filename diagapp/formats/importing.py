"""Any table, step by step, for an import dialog. Nothing here needs Qt.

`read` raises `NeedsChoice` when the user can help. If its `option` is "mapping", open the dialog; otherwise ask for
that one field of `Reading` and read again. The dialog goes:

    sheet = preview(path, reading)          # sheet.columns, sheet.head(), sheet.preamble
    found = guess(sheet, reading)           # found.mapping, and found.doubts to show
    mapping = found.mapping.with_column("column 3", Column("magnitude", "dB", channel=1))
    mapping = replace(mapping, components="ludwig3", reading=replace(mapping.reading, geometry="far-field"))
    scan = apply(sheet, mapping)            # to show the result, or an InputError that says what is still missing
    mapping.save("range.json")              # for Mapping.load, and for --mapping
    scan = read(path, replace(mapping.reading, mapping=mapping.attachment()))       # with any second file

The choices are `UNITS` (each role and its units), `FIELD_ROLES` (the roles that have a channel), `COMPONENTS`,
`MOUNTS`, and `Reading.options()` for `mapping.reading`. A file of values alone also needs `mapping.axes`.
Preview again when the second file changes.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from diagapp.formats.applying import samples_of
from diagapp.formats.arrays import array_sheet, holds_arrays
from diagapp.formats.directions import MOUNTS
from diagapp.formats.guessing import Guess, guess, titles_suffice
from diagapp.formats.mapping import COMPONENTS, FIELD_ROLES, UNITS, Axis, Column, Mapping
from diagapp.formats.samples import Samples, finish
from diagapp.formats.settings import Reading, ask
from diagapp.formats.sheet import Sheet, text_sheet, text_sheets, whole
from diagapp.formats.source import Source, name_of, naming
from diagapp.formats.titles import SECOND_FILE, parse_title
from diagapp.model.errors import Caveat, InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment
from diagapp.model.scan import Scan

__all__ = [
    "COMPONENTS",
    "FIELD_ROLES",
    "MOUNTS",
    "UNITS",
    "Axis",
    "Column",
    "Guess",
    "Mapping",
    "Sheet",
    "apply",
    "guess",
    "preview",
]


def preview(path: FilePath | Attachment, reading: Reading = Reading()) -> Sheet:  # noqa: B008
    """The columns of a text table, or the arrays of a MATLAB, NumPy or HDF5 file.

    If the file lacks a phase or an imaginary part, those of `reading.second_file` follow as "second file: …".
    """
    with naming(name_of(path)):
        return _sheet(Source(path), reading, Mapping.load(reading.mapping) if reading.mapping else None)


def apply(sheet: Sheet, mapping: Mapping) -> Scan:
    """The Scan that `mapping` makes of the sheet, without reading the file again."""
    with np.errstate(all="ignore"):
        return finish(samples_of(sheet, mapping, mapping.reading), mapping.reading, "")


def read_table(source: Source, reading: Reading) -> Samples:
    """With the user's mapping, or with the guess where it leaves no doubt."""
    mapping = Mapping.load(reading.mapping) if reading.mapping else None
    rest: Iterator[Sheet] = iter(())
    most = 0
    if holds_arrays(source) or reading.second_file or (mapping and _needs_whole(mapping)):
        sheet = _sheet(source, reading, mapping)
    else:
        rest, most = text_sheets(source.text), len(source.text)
        sheet = next(rest)
        if mapping is None and not titles_suffice(sheet, reading):
            sheet = whole(chain([sheet], rest), most)
    caveats: tuple[Caveat, ...] = ()
    if mapping is None:
        found = guess(sheet, reading)
        if found.doubts:
            remedy = (
                "give it" if found.option != "mapping" else "say what it holds in the import dialog, or in a mapping"
            )
            raise ask(f"{'; '.join(found.doubts[:4])}, so {remedy}", found.option)
        mapping, caveats = found.mapping, found.caveats
    samples = samples_of(sheet, mapping, reading, rest, most)
    samples.caveats += caveats
    if any(name.startswith(SECOND_FILE) for name in sheet.columns):
        samples.used.add("second_file")
    return samples


def _needs_whole(mapping: Mapping) -> bool:
    return bool(mapping.axes) or any(name.startswith(SECOND_FILE) for name in mapping.columns)


def _own_sheet(source: Source) -> Sheet:
    return array_sheet(source) if holds_arrays(source) else text_sheet(source.text)


def _sheet(source: Source, reading: Reading, mapping: Mapping | None) -> Sheet:
    sheet = _own_sheet(source)
    if mapping:
        joins = any(name.startswith(SECOND_FILE) for name in mapping.columns)
        if joins and not reading.second_file:
            raise ask("the mapping also needs a second file", "second_file")
    else:
        joins = bool(reading.second_file) and _is_half(guess(sheet, reading).mapping)
    if not (joins and reading.second_file):
        return sheet
    with naming(f"second file {reading.second_file.name}"):
        second = _own_sheet(Source(reading.second_file))
        if not mapping and second.properties.get("frequency") != sheet.properties.get("frequency"):
            return sheet
        added = {}
        for name, values in second.columns.items():
            same = name in sheet.columns and values.shape == sheet.columns[name].shape
            if same and ((values == sheet.columns[name]) | (values != values)).all():
                continue
            role = mapping.columns.get(name, Column()).role if mapping else parse_title(name).role
            if name in sheet.columns and role not in (*FIELD_ROLES, "field", "ignore"):
                raise InputError(f"its {name!r} differs from the first file's")
            added[SECOND_FILE + name] = values
    return replace(sheet, columns=sheet.columns | added)


def _is_half(mapping: Mapping) -> bool:
    roles = {column.role for column in mapping.columns.values()}
    return not any(roles >= whole for whole in ({"complex"}, {"real", "imaginary"}, {"magnitude", "phase"}))

"""Any table: read through a mapping, or shown step by step in an import dialog. Nothing here needs Qt.

`read` raises `NeedsChoice` when the user can help. The dialog then goes:

    sheet = preview(path, reading)          # sheet.columns, sheet.head(), sheet.preamble
    found = guess(sheet, reading)           # found.mapping for the user to correct, and found.doubts to show
    scan = read(path, replace(mapping.reading, mapping=mapping.attachment()))

The choices are `UNITS` (each role and its units), `FIELD_ROLES` (the roles that have a channel) and `MOUNTS`.
Preview again when the second file changes.
"""

from dataclasses import replace
from itertools import chain, islice

from diagapp.formats.applying import samples_of
from diagapp.formats.arrays import array_sheet, holds_arrays
from diagapp.formats.clues import gist
from diagapp.formats.directions import MOUNTS
from diagapp.formats.guessing import Guess, guess, titles_suffice
from diagapp.formats.mapping import FIELD_ROLES, UNITS, Axis, Column, Mapping
from diagapp.formats.samples import Samples
from diagapp.formats.settings import Reading, ask
from diagapp.formats.sheet import Sheet, text_sheet, text_sheets
from diagapp.formats.source import Source, name_of, naming
from diagapp.formats.titles import SECOND_FILE, parse_title
from diagapp.model.errors import Caveat, InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment

__all__ = [
    "FIELD_ROLES",
    "MOUNTS",
    "UNITS",
    "Axis",
    "Column",
    "Guess",
    "Mapping",
    "Sheet",
    "guess",
    "preview",
]


def preview(path: FilePath | Attachment, reading: Reading = Reading()) -> Sheet:  # noqa: B008
    """The columns of a text table, or the arrays of a MATLAB, NumPy or HDF5 file.

    If the file lacks a phase or an imaginary part, those of `reading.second_file` follow as "second file: …".
    """
    with naming(name_of(path)):
        return _sheet(Source(path), reading, Mapping.load(reading.mapping) if reading.mapping else None)


def read_table(source: Source, reading: Reading) -> Samples:
    """With the user's mapping, or with the guess where it leaves no doubt."""
    mapping = Mapping.load(reading.mapping) if reading.mapping else None
    is_whole = holds_arrays(source) or reading.second_file or (mapping and (mapping.axes or _joins(mapping)))
    rest = iter([_sheet(source, reading, mapping)]) if is_whole else text_sheets(source.text)
    sheet = judged = next(rest)
    if mapping is None and not titles_suffice(sheet, reading) and (second := next(rest, None)):
        # A long table is read twice, since holding all its columns would double the memory.
        judged, rest = gist(sheet, chain([second], rest)), islice(text_sheets(source.text), 1, None)
    caveats: tuple[Caveat, ...] = ()
    if mapping is None:
        found = guess(judged, reading)
        if found.doubts:
            remedy = (
                "give it" if found.option != "mapping" else "say what it holds in the import dialog, or in a mapping"
            )
            raise ask(f"{'; '.join(found.doubts[:4])}, so {remedy}", found.option)
        mapping, caveats = found.mapping, found.caveats
    samples = samples_of(sheet, mapping, reading, rest, 0 if is_whole else len(source.text))
    samples.caveats += caveats
    if any(name.startswith(SECOND_FILE) for name in sheet.columns):
        samples.used.add("second_file")
    return samples


def _joins(mapping: Mapping) -> bool:
    """Whether it takes columns from a second file."""
    return any(name.startswith(SECOND_FILE) for name in mapping.columns)


def _own_sheet(source: Source) -> Sheet:
    return array_sheet(source) if holds_arrays(source) else text_sheet(source.text)


def _sheet(source: Source, reading: Reading, mapping: Mapping | None) -> Sheet:
    sheet = _own_sheet(source)
    if mapping:
        joins = _joins(mapping)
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
    """Whether the field lacks its phase or its imaginary part."""
    roles = {column.role for column in mapping.columns.values()}
    return not any(roles >= whole for whole in ({"complex"}, {"real", "imaginary"}, {"magnitude", "phase"}))

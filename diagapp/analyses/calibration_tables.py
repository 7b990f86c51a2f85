"""Tables against frequency that come with a gain standard or from a network analyser."""

from dataclasses import fields

import numpy as np

from diagapp.formats.columns import Columns, read_columns
from diagapp.metrology.gain import FrequencyTable, Match
from diagapp.metrology.range_errors import factor
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment
from diagapp.model.units import SCALES

PORTS = tuple(entry.name for entry in fields(Match))
_FREQUENCIES = {f"{word}_{unit}": scale for word in ("frequency", "freq", "f") for unit, scale in SCALES["Hz"].items()}
_GAINS = ("gain_dbi", "gain_db", "gain")


def _frequencies(columns: Columns) -> Array:
    key = next((key for key in _FREQUENCIES if key in columns), None)
    if key is None:
        raise InputError(f"{columns.name} needs a column of frequency with its unit, such as frequency_ghz")
    return columns.numbers(key) * _FREQUENCIES[key]


def gain_table(file: Attachment) -> FrequencyTable:
    columns = read_columns(file, (*_FREQUENCIES, *_GAINS))
    gains = columns.numbers(next((key for key in _GAINS if key in columns), _GAINS[0]))
    return FrequencyTable(columns.name, _frequencies(columns), gains)


def reflection_tables(file: Attachment) -> dict[str, FrequencyTable]:
    """For each of `PORTS` that has a column such as `antenna_db`, and perhaps `antenna_deg`."""
    columns, tables = read_columns(file, (*_FREQUENCIES, *(f"{port}_db" for port in PORTS))), {}
    for port in PORTS:
        if f"{port}_db" in columns:
            level = columns.numbers(f"{port}_db")
            if np.any(level >= 0):
                raise InputError(f"{columns.name}: {port}_db is a reflection coefficient, and must be below zero")
            values = factor(level, columns.numbers(f"{port}_deg", 0.0))
            tables[port] = FrequencyTable(columns.name, _frequencies(columns), values)
    if not tables:
        raise InputError(f"{columns.name} needs one of the columns {', '.join(f'{port}_db' for port in PORTS)}")
    return tables

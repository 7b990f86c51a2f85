"""AMS .adf: an HDF5 array of receiver ratios whose labelled axes are datasets beside it. The axes give the geometry."""

import numpy as np

from diagapp.formats.applying import samples_of
from diagapp.formats.arrays import parsing, words
from diagapp.formats.catalogue import Format
from diagapp.formats.hdf5 import is_hdf5, members
from diagapp.formats.mapping import UNITS, Column, Mapping
from diagapp.formats.samples import Samples
from diagapp.formats.settings import Reading
from diagapp.formats.sheet import Sheet
from diagapp.formats.source import Source
from diagapp.formats.titles import parse_title
from diagapp.model.errors import InputError

_GROUP = "Radiation Pattern"
_PATTERN = f"{_GROUP}/{_GROUP}"


def recognises(source: Source) -> bool:
    return is_hdf5(source) and _PATTERN in members(source) and "DIMENSION_LABELS" in members(source)[_PATTERN].attrs


def read(source: Source, reading: Reading) -> Samples:
    found = members(source)
    with parsing("HDF5"):
        arrays = {"field": np.asarray(found[_PATTERN].values, complex)}
        columns = {"field": Column("complex")}
        for dimension, label in enumerate(map(words, found[_PATTERN].attrs["DIMENSION_LABELS"]), 1):
            axis = found[f"{_GROUP}/{label}"]
            title = parse_title(f"{label} ({words(axis.attrs.get('Unit', ''))})")
            arrays[label] = np.asarray(axis.values, float).ravel()
            if title.role in UNITS and title.unit:
                columns[label] = Column(title.role, title.unit, dimension=dimension)
            elif len(arrays[label]) > 1:
                raise InputError(f"its axis {label!r} is not a position, an angle or a frequency with a unit")
        probe = found.get(f"{_GROUP}/ATTRIBUTES/Probe Parameters")
        distance = probe.attrs.get("Probe Distance (z)") if probe else None
        distance = None if distance is None else float(np.ravel(distance)[0])
    if "azimuth" in (column.role for column in columns.values()):  # the cylinder's axis is the scanner's y
        columns = {
            name: Column("z", c.unit, dimension=c.dimension) if c.role == "y" else c for name, c in columns.items()
        }
    samples = samples_of(Sheet(arrays), Mapping(columns), reading)
    if samples.geometry == "planar" and distance:
        samples.distance = distance
    return samples


FORMAT = Format("AMS data file", recognises, read, rank=-1)

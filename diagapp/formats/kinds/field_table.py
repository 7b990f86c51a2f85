"""Any table of text or arrays, read through a mapping; and the field table, whose titles need none."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from diagapp.formats.catalogue import Format
from diagapp.formats.export import write_each, write_rows
from diagapp.formats.importing import read_table
from diagapp.formats.settings import Writing
from diagapp.model.polarisation import BASES, axial_ratio_db, tilt, to_basis
from diagapp.model.scan import GEOMETRIES, Scan

# The two coordinates, the two channels and the word for the distance.
_LAYOUTS = {
    "spherical": ("theta_deg", "phi_deg", "etheta", "ephi", "radius"),
    "far-field": ("theta_deg", "phi_deg", "etheta", "ephi", ""),
    "cylindrical": ("phi_deg", "z_m", "ephi", "ez", "radius"),
    "planar": ("x_m", "y_m", "ex", "ey", "distance"),
    "beam-map": ("u", "v", "co", "cross", "range"),
    "modes": ("m", "n", "te", "tm", ""),
}
_CHANNELS = {"ludwig3": ["co", "cross"], "circular": ["rhc", "lhc"]}


def write(file: TextIO, scans: Sequence[Scan], writing: Writing) -> None:
    scan, is_sweep = scans[0], len(scans) > 1
    *coordinates, first, second, distance = _LAYOUTS[scan.geometry]
    channels = _CHANNELS.get(writing.components, [first, second])
    if scan.geometry == "beam-map" and all(np.isnan(each.values[..., 1]).all() for each in scans):
        channels = channels[:1]
    header = {
        "geometry": scan.geometry,
        "frequency": not is_sweep and f"{scan.frequency:.15g} Hz",
        distance: distance and scan.distance is not None and f"{scan.distance:.15g} m",
        "centre": any(scan.centre) and ", ".join(f"{value:.15g}" for value in scan.centre),
        "radiated power": writing.normalise and " ".join([f"{4 * np.pi:.15g}"] * len(scans)) + " W",
        "phase": not scan.has_phase and "none",
    }
    file.writelines(f"# {key}: {value}\n" for key, value in header.items() if value)

    def write_one(one: Scan) -> None:
        field = one.values[0]
        columns = {"frequency_hz": np.full(len(field), one.frequency)} if is_sweep else {}
        for title, values in zip(coordinates, scan.points.T, strict=True):
            columns[title] = np.round(np.degrees(values), 11) + 0.0 if title.endswith("_deg") else values
        for title, values in zip(channels, to_basis(field, scan.points[:, 1], writing.components).T, strict=False):
            columns |= {f"{title}_re": values.real, f"{title}_im": np.where(np.isnan(values), np.nan, values.imag)}
        if writing.components != "theta-phi" and scan.has_phase:
            columns["axial_ratio_db"] = axial_ratio_db(field)
            columns["tilt_deg"] = np.degrees(tilt(to_basis(field, scan.points[:, 1], "ludwig3")))
        if scan.radii is not None:
            columns["z_m" if scan.geometry == "planar" else "radius_m"] = scan.radii
        if one.frequency == scan.frequency:
            file.write(",".join(columns) + "\n")
        write_rows(file, np.column_stack(list(columns.values())), "%.15g", ",")

    write_each(scans, write_one)


FORMAT = Format("table", lambda _: True, read_table, rank=9, suffix=".csv", write=write, holds=GEOMETRIES, bases=BASES)

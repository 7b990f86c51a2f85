"""What was measured: the units under test, and their scans and probes."""

from typing import Any

import numpy as np

from diagapp.analyses.result import warnings_json
from diagapp.model.scan import Scan
from diagapp.model.units import show_quantity
from diagapp.project.contents import Antenna, Measurement, Project
from diagapp.report.lettering import isolated, with_minus
from diagapp.report.press import Press

_DISTANCES = {"planar": "Distance", "beam-map": "Range"}


def known(*rows: tuple[str, str]) -> list[tuple[str, str]]:
    return [row for row in rows if row[1]]


def unit_name(antenna: Antenna) -> str:
    return isolated(antenna.name) + (f", serial number {isolated(antenna.serial)}" if antenna.serial else "")


def _card(item: Antenna | Measurement, facts: list[tuple[str, str]], press: Press) -> dict[str, Any]:
    return {
        "name": item.name,
        "facts": known(("Serial number", item.serial), *facts),
        "notes": item.notes,
        "photograph": press.image_or_warn(item.photograph, f"The photograph of {item.name}"),
        "warnings": [],
    }


def unit_card(project: Project, antenna: Antenna, press: Press) -> dict[str, Any]:
    scans = [isolated(item.name) for item in project.measurements if item.antenna == antenna.id]
    return _card(antenna, [("Scans" if len(scans) > 1 else "Scan", ", ".join(scans))], press)


def _scan_facts(scan: Scan) -> list[tuple[str, str]]:
    low, high = (show_quantity(frequency, "Hz", 7) for frequency in scan.frequencies[[0, -1]])
    count, channels = len(scan.frequencies), int((~np.isnan(scan.values).all((0, 1))).sum())
    distance = "" if scan.distance is None else with_minus(show_quantity(scan.distance, "m"))
    return [
        ("Geometry", scan.geometry),
        (_DISTANCES.get(scan.geometry, "Radius"), distance),
        ("Frequencies", f"{count}, {low} to {high}") if count > 1 else ("Frequency", low),
        ("Samples", f"{len(scan.points):,}" + ("" if scan.has_phase else ", without phase")),
        ("Channels", str(channels)),
        ("Digest", scan.digest),
    ]


def data_card(project: Project, measurement: Measurement, press: Press) -> dict[str, Any]:
    scan, antenna = measurement.scan, project.get(measurement.antenna)
    facts = [
        ("Role", "" if measurement.role == "scan" else measurement.role),
        ("Unit", antenna.name if antenna else ""),
        ("File", "" if scan.name == measurement.name else scan.name),
        *_scan_facts(scan),
        *scan.details.items(),
    ]
    return _card(measurement, facts, press) | {"warnings": warnings_json(scan.caveats)}

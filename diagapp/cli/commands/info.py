"""Describe and check a scan file, or list what a project holds."""

import argparse
from typing import Any

import numpy as np

from diagapp import formats
from diagapp.analyses.result import warnings_json
from diagapp.analyses.scan_analysis import sample_caveats
from diagapp.cli.arguments import add_json, add_options, settings
from diagapp.cli.terminal import print_json, print_result, print_rows, print_warnings, say
from diagapp.formats.settings import Reading
from diagapp.metrology.health import import_warnings
from diagapp.model.scan import Scan
from diagapp.model.table import figure_rows
from diagapp.project.contents import Project, Record
from diagapp.project.storage import is_project, open_project


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", help="A project, or any file that diagapp reads.")
    add_options(parser, Reading, "reading")
    add_json(parser)


def _facts(scan: Scan) -> dict[str, Any]:
    return {
        "geometry": scan.geometry,
        "samples": len(scan.points),
        "polarisations": int((~np.isnan(scan.at(0).values).all((0, 1))).sum()),
        "has_phase": scan.has_phase,
        "distance_m": scan.distance,
        "frequencies": len(scan.frequencies),
        "band_hz": np.unique(scan.frequencies[[0, -1]]),
        "frequencies_hz": scan.frequencies,
    }


def _fact_rows(scan: Scan) -> list[tuple[str, str]]:
    return figure_rows({key: value for key, value in _facts(scan).items() if key != "frequencies_hz"})


def _record(project: Project, record: Record) -> dict[str, Any]:
    measurement = project.measurement_of(record.scan)
    return {
        "id": record.id,
        "name": record.name,
        "analysis": record.analysis.command(),
        "measurement": measurement and measurement.name,
        "parameters": (record.made_with or record.analysis).given(),
        "stale": record.stale,
        "figures": record.result and record.result.to_json(),
    }


def _show_project(project: Project, as_json: bool) -> None:
    measurements = [item for item in project.measurements if item.role == "scan"]
    probes = [item for item in project.measurements if item.role != "scan"]
    if as_json:
        print_json(
            {
                "antennas": [
                    {"name": item.name, "serial": item.serial, "notes": item.notes} for item in project.antennas
                ],
                "measurements": [{"name": item.name, **_facts(item.scan)} for item in measurements],
                "probes": [{"name": item.name, **_facts(item.scan)} for item in probes],
                "results": [_record(project, record) for record in project.records],
                "warnings": [],
            }
        )
        return
    for item in (*measurements, *probes):
        say(f"{item.role.capitalize()}: {item.name}")
        print_rows(_fact_rows(item.scan))
        say()
    for number, record in enumerate(project.records, 1):
        measurement = project.measurement_of(record.scan)
        of = f" of {measurement.name}" if measurement else ""
        say(f"Result {number}: {record.name}{of}{' (stale)' if record.stale else ''}")
        if record.result:
            print_result(record.result)
        say()


def run(arguments: argparse.Namespace) -> None:
    if is_project(arguments.input):
        _show_project(open_project(arguments.input), arguments.json)
        return
    reading = settings(arguments, Reading)
    scan = formats.read(arguments.input, reading)
    point = scan.at(scan.index_of(reading.frequency or scan.frequency))
    caveats = dict.fromkeys((*scan.caveats, *sample_caveats(point), *import_warnings(point)))
    if arguments.json:
        warnings = warnings_json(caveats)
        print_json({"name": scan.name, **_facts(scan), "details": scan.details, "warnings": warnings})
        return
    say(scan.name)
    print_rows([*_fact_rows(scan), *scan.details.items()])
    print_warnings(caveats)

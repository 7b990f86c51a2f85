"""Starting analyses in a project, changing them, and repeating them on other scans."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from diagapp.analyses.analysis import Analysis, analysis_named, commands
from diagapp.analyses.scan_analysis import ScanAnalysis
from diagapp.model.errors import InputError
from diagapp.model.parameters import ScanInput
from diagapp.model.scan import Scan
from diagapp.project.contents import Measurement, Project, Record, with_input

OVERVIEW = ("farfield", "modes", "aperture")
"""The analyses that are shown together when a scan opens."""
RAW = "scan"
SETUP = tuple(entry for entry in ScanAnalysis.options() if entry.name not in ("scan", "frequency"))
"""What is true of the measurement itself, and so is shared by every analysis of it."""


def catalogue() -> dict[str, type[Analysis] | None]:
    """Every analysis by its command. One that fails to load is None, and does not stop the rest."""
    found: dict[str, type[Analysis] | None] = {}
    for command in commands():
        try:
            found[command] = analysis_named(command)
        except Exception:
            logging.getLogger("diagapp").exception("The analysis %s failed to load", command)
            found[command] = None
    return found


def checks_on_import(kind: type[Analysis] | None) -> bool:
    """An analysis that declares `on_import = True` is run on every new scan, and speaks beside its overview."""
    return bool(getattr(kind, "on_import", False))


def is_opening(record: Record) -> bool:
    return record.analysis.command() in (*OVERVIEW, RAW) or checks_on_import(type(record.analysis))


def is_basic(record: Record) -> bool:
    """Whether it is one of the quick analyses that open with a scan, at one frequency."""
    analysis = record.analysis
    if not isinstance(analysis, ScanAnalysis) or not is_opening(record):
        return False
    return analysis.frequency is not None or len(analysis.scan.frequencies) == 1


def starting_values(project: Project, kind: type[Analysis], scan: Scan | None) -> dict[str, Any]:
    """What a new analysis of this scan inherits. A sweep starts at one frequency, which is quick."""
    if scan is None:
        return {}
    if issubclass(kind, ScanAnalysis):
        values = {"scan": scan, "facing": "auto"} | project.setup_of(scan)
        if len(scan.frequencies) > 1:
            used = (getattr(record.analysis, "frequency", None) for record in reversed(project.records_of(scan)))
            values["frequency"] = next(filter(None, used), scan.frequency)
        return values
    for entry in kind.options():
        if isinstance(entry.kind, ScanInput) and entry.kind.role == "scan" and (entry.required or entry.positional):
            return {entry.name: entry.kind.take(scan)}
    return {}


def last_recipe(project: Project, kind: type[Analysis], measurement: Measurement | None) -> dict[str, Any]:
    """The parameters, without scans or set-up, that this analysis last had on the same antenna: its size, say."""
    owners = ((record, project.measurement_of(record.scan)) for record in project.records)
    alike = [
        r.analysis
        for r, owner in owners
        if type(r.analysis) is kind and (owner and owner.antenna) == (measurement and measurement.antenna)
    ]
    shared = {entry.name for entry in ScanAnalysis.options()} if issubclass(kind, ScanAnalysis) else set()
    own = [entry.name for entry in kind.options() if entry.name not in shared and not isinstance(entry.kind, ScanInput)]
    return {name: getattr(analysis, name) for analysis in alike[-1:] for name in own}


def new_record(project: Project, analysis: Analysis, name: str = "") -> Record:
    record = Record(name=name or analysis.title, analysis=analysis)
    taken = {other.name for other in project.records_of(record.scan)}
    names = (record.name if count == 1 else f"{record.name} {count}" for count in range(1, len(taken) + 2))
    return replace(record, name=next(name for name in names if name not in taken))


def with_overview(project: Project, measurement: Measurement) -> Project:
    """With whichever of the opening analyses the scan lacks. One without phase can only be looked at."""
    scan = measurement.scan
    held = {record.analysis.command() for record in project.records_of(scan)}
    wanted = (RAW,) if not scan.has_phase else OVERVIEW[:2] if measurement.role == "probe" else (*OVERVIEW, RAW)
    checked = measurement.role == "scan" and scan.has_phase and scan.geometry != "modes"
    checks = [command for command, kind in catalogue().items() if checks_on_import(kind)] if checked else []
    for kind in (analysis_named(command) for command in (*wanted, *checks) if command not in held):
        project = project.put(new_record(project, kind(**starting_values(project, kind, scan))))
    return project


def edited(project: Project, record: Record, changes: Mapping[str, Any]) -> Project:
    """With other parameters. Set-up carries to the scan's other results, and frequency to the basic ones."""
    analysis = replace(record.analysis, **changes)
    changed = replace(record, analysis=analysis)
    if changed.scan != record.scan:
        return project.put(replace(changed, analysis=_tuned(analysis)))
    project = project.put(changed)
    if not isinstance(analysis, ScanAnalysis):
        return project
    setup = {entry.name: getattr(analysis, entry.name) for entry in SETUP if entry.name in changes}
    tuning = {"frequency": analysis.frequency} if changes.get("frequency") else {}
    for other in project.records_of(record.scan):
        shared = setup | tuning if is_basic(other) else setup
        if shared and other.id != record.id and isinstance(other.analysis, ScanAnalysis):
            project = project.put(replace(other, analysis=replace(other.analysis, **shared)))
    return project


def applied(project: Project, record: Record, scan: Scan) -> Record:
    """A record of the same recipe for another scan: the one that the project has, or a new one."""
    if record.scan is None:
        raise InputError(f"{record.name} analyses no scan, so it cannot be applied to another")
    analysis = _tuned(with_input(record.analysis, record.scan, scan))
    twin = next((other for other in project.records_of(scan) if other.analysis == analysis), None)
    return twin or new_record(project, analysis, record.name)


def at_one_frequency(project: Project, record: Record) -> Record:
    """The record, or if it is a sweep, which is slow to make again, its twin at a single frequency."""
    analysis = record.analysis
    if not isinstance(analysis, ScanAnalysis) or analysis.frequency or len(analysis.scan.frequencies) == 1:
        return record
    for other in project.records_of(analysis.scan):
        twin = other.analysis
        if isinstance(twin, ScanAnalysis) and twin.frequency and replace(twin, frequency=None) == analysis:
            return other
    fresh = new_record(project, replace(analysis, frequency=analysis.scan.frequency))
    return replace(record, id=fresh.id, name=fresh.name, analysis=fresh.analysis)


def _tuned(analysis: Analysis) -> Analysis:
    """A scan at one frequency leaves no choice of it."""
    if isinstance(analysis, ScanAnalysis) and len(analysis.scan.frequencies) == 1:
        return replace(analysis, frequency=None)
    return analysis

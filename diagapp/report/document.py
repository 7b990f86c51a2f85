"""What a report says, as plain values for the template, pages.typ."""

import platform
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from diagapp.analyses.result import warnings_json
from diagapp.model.errors import Caveat, InputError
from diagapp.model.files import FilePath, replacing
from diagapp.model.progress import advance, part
from diagapp.model.table import figure_rows
from diagapp.model.units import show_quantity
from diagapp.project.contents import Antenna, Project, Record, View
from diagapp.project.storage import open_project
from diagapp.report import recipe, views
from diagapp.report.lettering import isolated, with_minus
from diagapp.report.outline import DATA, FINDINGS, UNITS, Section, analysed, chosen, summarised
from diagapp.report.plates import drawn_rows, plates
from diagapp.report.press import Press, new_press
from diagapp.report.tables import laid_out
from diagapp.report.units import data_card, known, unit_card, unit_name

TITLE = "Antenna diagnostics report"
MOST_UNITS = 3  # on the first page


def write_report(project: Project, path: FilePath) -> tuple[Caveat, ...]:
    """Write the PDF, and give the warnings about the report itself, such as a character that no font has.

    It needs no display and no OpenGL, and may run on any thread. An old file stays whole until the new one is.
    """
    if Path(path).suffix.lower() != ".pdf":  # nor can it then take the place of its own project
        raise InputError(f"a report is a PDF, so {path} must end in .pdf")
    with replacing(path) as scratch, new_press() as press:
        listed, bodies = chosen(project), []
        for index, section in enumerate(listed):
            with part("Making the report", index, len(listed) + 1):
                bodies.append(vars(section) | _body(project, section, index + 1, press))
        with part("Setting the pages", len(listed), len(listed) + 1):
            scratch.write_bytes(press.pdf(_front(project, press) | {"sections": bodies}))
        advance("Setting the pages", 1)
    return tuple(dict.fromkeys([*_out_of_date(project), *press.caveats]))


def report_on_file(source: FilePath, path: FilePath) -> tuple[Caveat, ...]:
    return write_report(open_project(source), path)


def _out_of_date(project: Project) -> list[Caveat]:
    titles = {section.key: section.title for section in summarised(project)}
    return [
        Caveat("stale-result", f"“{titles[record.id]}” is stale, and marked so. Run it again to bring it up to date.")
        if record.result
        else Caveat("no-result", f"“{titles[record.id]}” has not been run, so only its set-up is printed.")
        for record in project.records
        if record.id in titles and record.stale
    ]


def _record(project: Project, section: Section) -> Record:
    return next(record for record in project.records if record.id == section.key)


def _summaries(project: Project) -> list[dict[str, Any]]:
    return [
        vars(section) | views.summary(project, view)
        if isinstance(view := project.get(section.key), View)
        else vars(section) | _summary(project, _record(project, section))
        for section in summarised(project)
    ]


def _front(project: Project, press: Press) -> dict[str, Any]:
    cover, today = project.cover, date.today()
    units = [unit_name(antenna) for antenna in project.antennas]
    if len(units) > MOST_UNITS:
        units[MOST_UNITS - 1 :] = [f"and {len(units) - MOST_UNITS + 1} more"]
    return {
        "title": cover.title or TITLE,
        "author": cover.author,
        "reference": cover.reference,
        "logo": press.image_or_warn(cover.logo, "The logo"),
        "facts": known(
            ("Customer", cover.customer),
            ("Prepared by", cover.author),
            ("Reference", cover.reference),
            ("Date", f"{today.day} {today:%B %Y}"),
        ),
        "units": units,
        "notes": cover.notes,
        "summaries": _summaries(project),
        "program": f"diagapp {version('diagapp')}",
        "libraries": ", ".join(
            [
                f"Python {platform.python_version()}",
                *(f"{name} {version(name)}" for name in ("numpy", "scipy", "ducc0")),
            ]
        ),
    }


def _body(project: Project, section: Section, number: int, press: Press) -> dict[str, Any]:
    if section.key == FINDINGS:
        return {"kind": "findings"}
    if section.key == UNITS:
        return {"kind": "cards", "cards": [unit_card(project, antenna, press) for antenna in project.antennas]}
    if section.key == DATA:
        return {"kind": "cards", "cards": [data_card(project, item, press) for item in project.measurements]}
    if isinstance(view := project.get(section.key), View):
        return {"kind": "view", **views.body(project, view, press)}
    return {"kind": "result", **_result(project, _record(project, section), number, press)}


def _subject(project: Project, record: Record) -> str:
    """Of which unit, and at which frequency, the findings speak."""
    scans = analysed(record)
    owners = (project.get(item.antenna) for scan in scans if (item := project.measurement_of(scan)))
    words = list(dict.fromkeys(unit_name(owner) for owner in owners if isinstance(owner, Antenna)))
    words = words if len(project.antennas) > 1 else []  # an only unit is named once, at the top
    frequency = record.result.figures.get("frequency_hz") if record.result else None
    if isinstance(frequency, int | float):
        count = max((len(scan.frequencies) for scan in scans), default=1)
        words.append(show_quantity(frequency, "Hz", 7) + (f", one of {count} frequencies measured" * (count > 1)))
    return " · ".join(words)


def _summary(project: Project, record: Record) -> dict[str, Any]:
    result, made_with = record.result, record.made_with or record.analysis
    return {
        "state": "unrun" if result is None else "stale" if record.stale else "current",
        "changes": list(recipe.changes(project, made_with, record.analysis)),
        "subject": _subject(project, record),
        "findings": result.findings if result else (),
        "warnings": warnings_json(result.warnings if result else ()),
    }


def _when(stamp: str) -> str:
    try:
        return f"{datetime.fromisoformat(stamp).astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    except ValueError:
        return stamp


def _result(project: Project, record: Record, number: int, press: Press) -> dict[str, Any]:
    analysis, result = record.made_with or record.analysis, record.result
    setup, unset = recipe.setup(project, analysis)
    figures = result.figures if result else {}
    words = {value for value in figures.values() if isinstance(value, str)}
    tables = [table for table in result.tables if len(table)] if result else []
    return _summary(project, record) | {
        "about": " ".join(analysis.summary().split("\n\n")[0].split()),
        "notes": record.notes,
        "figures": [(label, text if text in words else with_minus(text)) for label, text in figure_rows(figures)],
        "pictures": drawn_rows(plates(list(project.pictures(record))), press),
        "tables": [laid_out(table, f"section-{number}-{table.key}.csv", press) for table in tables],
        "setup": setup,
        "unset": unset,
        "command": "" if recipe.unfiled(analysis) else recipe.command_line(analysis),
        "needs": list(recipe.needs(project, analysis)),
        "digests": [(isolated(name), digest) for name, digest in recipe.digests(analysis)],
        "made": ", ".join(filter(None, (record.made_by, _when(record.made_at)))),
    }

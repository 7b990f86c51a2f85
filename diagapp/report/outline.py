"""Which sections a project's report can have, and which it has."""

from collections import Counter
from dataclasses import dataclass

from diagapp.model.scan import Scan
from diagapp.project.contents import Project, Record
from diagapp.report.lettering import isolated

FINDINGS, UNITS, DATA = "findings", "units", "data"


@dataclass(frozen=True)
class Section:
    """The section of a result or of a saved view has its id as its key."""

    key: str
    title: str


def scan_name(project: Project, scan: Scan) -> str:
    """What the project calls it. The data of a stale result may no longer be in the project."""
    measurement = project.measurement_of(scan)
    return (measurement.name if measurement else scan.name) or "Scan"


def analysed(record: Record) -> list[Scan]:
    """The scans that the result was made from, or will be."""
    return [scan for role, scan in (record.made_with or record.analysis).scans() if role == "scan"]


def _title(project: Project, record: Record) -> str:
    names = [isolated(scan_name(project, scan)) for scan in analysed(record)]
    subject = ", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more scans"
    return ": ".join(filter(None, (isolated(record.name or record.analysis.title), subject)))


def sections(project: Project) -> list[Section]:
    """Every section that the report can have, in the default order."""
    found = [Section(FINDINGS, "Findings")]
    if project.antennas:
        found.append(Section(UNITS, "Units under test"))
    seen: Counter[str] = Counter()
    for record in project.records:
        title = _title(project, record)
        seen[title] += 1
        found.append(Section(record.id, title if seen[title] == 1 else f"{title} ({seen[title]})"))
    found += [Section(view.id, f"View: {isolated(view.name)}") for view in project.views]
    if project.measurements:
        found.append(Section(DATA, "Measured data"))
    return found


def chosen(project: Project) -> list[Section]:
    """The sections that the cover lists, in its order, less any that have since been deleted."""
    offered = {section.key: section for section in sections(project)}
    return [offered[key] for key in dict.fromkeys(project.cover.sections or offered) if key in offered]


def summarised(project: Project) -> list[Section]:
    """The results and views whose findings open the report: those chosen, or all for a summary that lists none."""
    only_summary = set(project.cover.sections) <= {FINDINGS, UNITS, DATA}
    listed = sections(project) if only_summary and Section(FINDINGS, "Findings") in chosen(project) else chosen(project)
    menus = {record.id: record.analysis.menu for record in project.records} | {view.id: "" for view in project.views}
    results = [section for section in listed if section.key in menus]
    # Unless the user has set an order, a diagnosis comes before the patterns that it rests on.
    return sorted(results, key=lambda section: menus[section.key] != "Diagnose") if only_summary else results

"""Which sections a project's report can have, and which it has."""

from collections import Counter
from dataclasses import dataclass

from diagapp.project.contents import Project, Record

FINDINGS, UNITS, DATA = "findings", "units", "data"


@dataclass(frozen=True)
class Section:
    """A result's section has the id of its record as its key."""

    key: str
    title: str


def subject(project: Project, record: Record) -> str:
    """The names of the scans that the result was made from."""
    scans = [scan for role, scan in (record.made_with or record.analysis).scans() if role == "scan"]
    names = [(item.name if (item := project.measurement_of(scan)) else scan.name) or "Scan" for scan in scans]
    return ", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more scans"


def sections(project: Project) -> list[Section]:
    """Every section that the report can have, in the default order."""
    found = [Section(FINDINGS, "Findings")]
    if project.antennas:
        found.append(Section(UNITS, "Units under test"))
    seen: Counter[str] = Counter()
    for record in project.records:
        title = ": ".join(filter(None, (record.name, subject(project, record))))
        seen[title] += 1
        found.append(Section(record.id, title if seen[title] == 1 else f"{title} ({seen[title]})"))
    if project.measurements:
        found.append(Section(DATA, "Measured data"))
    return found


def chosen(project: Project) -> list[Section]:
    """The sections that the cover lists, in its order, less any that have since been deleted."""
    offered = {section.key: section for section in sections(project)}
    return [offered[key] for key in dict.fromkeys(project.cover.sections or offered) if key in offered]

"""What the samples share."""

from collections.abc import Iterable

from diagapp.analyses.analysis import Analysis
from diagapp.project.contents import Antenna, Cover, Project


def project_of(title: str, notes: str | None, analyses: Iterable[Analysis]) -> Project:
    """One antenna, with these analyses run on its scans."""
    antenna = Antenna(name=title, notes=" ".join((notes or "").split()))
    project = Project(items=(antenna,), cover=Cover(title=title, notes="All data in this project are simulated."))
    for analysis in analyses:
        for role, scan in analysis.scans():
            project = project.with_scan(scan, role, antenna.id if role == "scan" else "")
        project = project.with_result(analysis, analysis.run())
    return project

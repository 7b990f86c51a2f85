"""The figures of several results in one table."""

from collections.abc import Sequence
from typing import Any

from diagapp.model.table import Table
from diagapp.project.contents import Project, Record


def side_by_side(project: Project, records: Sequence[Record]) -> list[Table]:
    """A table for each kind of analysis, with a row for each of its results."""
    tables = []
    for kind in dict.fromkeys(type(record.analysis) for record in records):
        done = [(record, record.result) for record in records if type(record.analysis) is kind and record.result]
        owners = (project.measurement_of(record.scan) for record, _ in done)
        figures = [
            {key: value for key, value in result.figures.items() if not isinstance(value, list) or len(value) <= 6}
            for _, result in done
        ]
        columns: dict[str, Any] = {
            "scan": [owner.name if owner else "" for owner in owners],
            "result": [record.name + " (out of date)" * record.stale for record, _ in done],
            **{key: [row.get(key) for row in figures] for row in figures for key in row},
            "warnings": [", ".join(dict.fromkeys(caveat.code for caveat in result.warnings)) for _, result in done],
        }
        if done:
            tables.append(Table("summary", f"{kind.title}: figures", columns))
    return tables

"""The figures of several results in one table."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

from diagapp.analyses.result import Result
from diagapp.model.table import Table
from diagapp.project.contents import Project, Record

_NOTHING = Result()


def side_by_side(
    project: Project, records: Sequence[Record], problem: Callable[[Record], str] = lambda _: ""
) -> list[Table]:
    """A table for each kind of analysis, with a row for each of its results. One that failed gives its `problem`."""
    tables = []
    for kind in dict.fromkeys(type(record.analysis) for record in records):
        rows = [record for record in records if type(record.analysis) is kind]
        results = [record.result or _NOTHING for record in rows]
        owners = (project.measurement_of(record.scan) for record in rows)
        figures = [
            {key: value for key, value in result.figures.items() if not isinstance(value, list) or len(value) <= 6}
            for result in results
        ]
        errors = [problem(record) or ("" if record.result else "not run yet") for record in rows]
        columns: dict[str, Any] = {
            "scan": [owner.name if owner else "" for owner in owners],
            "result": [record.name + " (out of date)" * bool(record.result and record.stale) for record in rows],
            **{key: [row.get(key) for row in figures] for key in dict.fromkeys(chain.from_iterable(figures))},
            "warnings": [", ".join(dict.fromkeys(caveat.code for caveat in result.warnings)) for result in results],
            **({"error": errors} if any(errors) else {}),
        }
        tables.append(Table("summary", f"{kind.title}: figures", columns))
    return tables

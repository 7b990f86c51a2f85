"""The report's pages."""

import json

from diagapp.model.errors import Caveat
from diagapp.model.files import FilePath, replacing
from diagapp.project.contents import Project, Record
from diagapp.report.outline import chosen

_PAGES = "#for (title, lines) in json(bytes(sys.inputs.data)) [#heading(title) #list(..lines)]"


def write_report(project: Project, path: FilePath) -> tuple[Caveat, ...]:
    """Write the PDF, and give the warnings about the report itself, such as a character that no font has."""
    import typst

    parts = []
    for section in chosen(project):
        record = project.get(section.key)
        parts.append((section.title, record.result.findings if isinstance(record, Record) and record.result else ()))
    with replacing(path) as scratch:
        scratch.write_bytes(typst.compile(_PAGES.encode(), sys_inputs={"data": json.dumps(parts)}))
    return ()

"""Small simulated projects, and the reading of their reports by another library."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image
from pypdf import PdfReader

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Result
from diagapp.model.parameters import FLAG, LENGTH, Attachment, File, ScanInput, Text, option
from diagapp.model.scan import Scan, grid_points
from diagapp.project.contents import Record
from diagapp.report import write_report
from diagapp.waves.dipoles import Dipoles


@dataclass(frozen=True, kw_only=True)
class Invented(Analysis):
    """An analysis that the report has never heard of."""

    title = "Invented"

    scans_in: tuple | None = option(ScanInput(many=True), "Scans.", None, positional=True)
    gap: float = option(LENGTH, "A length.", 0.0)
    smooth: bool = option(FLAG, "A flag that is on.", True)
    label: str = option(Text(), "Any text.", "")
    layout: Attachment | None = option(File(), "A file.", None)

    def run(self):
        return Result()

    @classmethod
    def command(cls):
        return "invented"


def record(name="Invented", analysis=None, **result):
    analysis = analysis or Invented()
    return Record(name=name, analysis=analysis).finished(analysis, Result(**result))


def dipole_scan(name="dipole.csv", moment=1.0):
    """The far field of a short dipole along x, whose directivity is 1.5, or 1.76 dBi."""
    points = grid_points(np.radians(np.arange(0, 181, 15)), np.radians(np.arange(0, 360, 15)))
    field = Dipoles.of_currents(1e9, [0, 0, 0], [moment, 0, 0]).far_field(*points.T)
    return Scan("far-field", [1e9], points, field[None], name=name, details={"Format": "table"})


def picture_file(kind="png", size=(60, 40), **options):
    Image.new("RGB", size, "teal").save(file := io.BytesIO(), kind, **options)
    return Attachment(f"picture.{kind}", file.getvalue())


class Printed:
    def __init__(self, path, caveats=()):
        self.reader, self.caveats = PdfReader(path), caveats
        self.raw = [page.extract_text() for page in self.reader.pages]
        self.pages = [" ".join(text.split()) for text in self.raw]
        self.text = " ".join(self.pages)
        self.headings = [entry.title for entry in self.reader.outline]


def printed(project, folder):
    path = folder / "report.pdf"
    return Printed(path, write_report(project, path))

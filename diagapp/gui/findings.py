"""What the shown results say: findings, warnings and figures."""

from collections.abc import Callable, Iterator, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from diagapp.gui.widgets import Part, Scroll, boxed, button, label, sentence
from diagapp.model.table import figure_rows
from diagapp.project.contents import Record
from diagapp.project.session import Session


def _figures(rows: Sequence[tuple[str, str]]) -> QWidget:
    grid = QGridLayout()
    grid.setContentsMargins(2, 0, 2, 0)
    grid.setVerticalSpacing(3)
    unknown = [name for name, value in rows if value == "–"]
    if unknown:
        grid.addWidget(label(f"Not determined: {'; '.join(unknown)}.", "soft"), len(rows), 0, 1, 2)
    for index, (name, value) in enumerate(row for row in rows if row[0] not in unknown):
        value = value.replace(", ", ",\n") if len(value) > 24 else value
        number = label(value, wrap=max(map(len, value.splitlines()), default=0) > 24)
        number.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        number.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        grid.addWidget(label(name, "soft"), index, 0)
        grid.addWidget(number, index, 1)
    grid.setColumnStretch(0, 1)
    return boxed(grid)


class Findings(Scroll):
    def __init__(self, session: Session, export: Callable[[], None], adopt: Callable[[], None]) -> None:
        super().__init__()
        self.session, self._export, self._adopt = session, export, adopt
        self._key: object = None

    def refresh(self) -> None:
        session, records = self.session, self.session.shown + self.session.checks
        key = [(r.id, r.name, r.result, r.stale and not session.is_running(r), session.problem(r)) for r in records]
        if key != self._key:
            self._key = key
            self.fill(*self._parts(records))

    def _parts(self, records: list[Record]) -> Iterator[Part]:
        session, done = self.session, [(record, record.result) for record in records if record.result]
        mixed = len({record.scan for record in records}) > 1

        def name(record: Record) -> str:
            measurement = session.project.measurement_of(record.scan) if mixed else None
            return f"{measurement.name}: {record.name}" if measurement else record.name

        if any(record.stale and not session.is_running(record) for record, _ in done):
            yield label("Out of date: these were found with earlier inputs or parameters.", "caution")
        warnings = [(name(record), caveat.message) for record, result in done for caveat in result.warnings]
        for text in dict.fromkeys(
            f"{owner}. {sentence(text)}" if mixed else sentence(text) for owner, text in warnings
        ):
            yield label(text, "caution")
        for record, result in done:
            if result.findings and mixed:
                yield label(name(record), "section")
            yield from (label(finding, "finding") for finding in result.findings)
        said: set[tuple[str, str]] = set()
        for record, result in done:
            if rows := [row for row in figure_rows(result.figures) if mixed or row not in said]:
                said.update(rows)
                yield label(name(record) if len(records) > 1 else "Figures", "section")
                yield _figures(rows)
        if len(records) == 1 and done and records[0].analysis.writes:
            yield button("Export data…", self._export)
            yield button("Add its output as a scan", self._adopt)
        if not done:
            yield label("Findings, warnings and figures appear here.", "soft")

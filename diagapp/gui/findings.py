"""What the shown results say: findings, warnings and figures."""

from collections.abc import Callable, Iterator, Sequence
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from diagapp.gui import asking
from diagapp.gui.widgets import Part, Scroll, button, label, sentence
from diagapp.model.table import figure_rows
from diagapp.project.contents import Record
from diagapp.project.session import Session
from viewers.style import THEMES


def _figures(rows: Sequence[tuple[str, str]]) -> QWidget:
    """One label, as a widget for each figure would take too long to make while a slider moves."""
    soft, lines = THEMES[asking.theme()].soft, []
    for name, value in rows:
        if value != "–":
            parts = [escape(part) for part in value.split(", ")]
            whole = max(map(len, parts)) <= 24
            text = (",<br>" if len(value) > 24 else ", ").join(parts)
            cell = f'<td align="right" style="white-space: {"pre" if whole else "normal"}">{text}</td>'
            lines.append(f'<tr><td style="color: {soft}">{escape(name)}</td>{cell}</tr>')
    if unknown := "; ".join(name for name, value in rows if value == "–"):
        lines.append(f'<tr><td colspan="2" style="color: {soft}">Not determined: {escape(unknown)}.</td></tr>')
    table = label()
    table.setTextFormat(Qt.TextFormat.RichText)
    table.setText("".join(f'<table width="100%" cellspacing="0" cellpadding="1">{line}</table>' for line in lines))
    table.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return table


class Findings(Scroll):
    def __init__(self, session: Session, export: Callable[[], None], adopt: Callable[[], None]) -> None:
        super().__init__()
        self.session, self._export, self._adopt = session, export, adopt
        self._key: object = None

    def refresh(self) -> None:
        session, records = self.session, self.session.shown + self.session.checks
        key = [(r.id, r.name, r.result, r.stale and not session.is_running(r), session.problem(r)) for r in records]
        if (key, asking.theme()) != self._key:
            self._key = key, asking.theme()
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
            if rows := [each for each in figure_rows(result.figures) if mixed or each not in said]:
                said.update(rows)
                yield label(name(record) if len(records) > 1 else "Figures", "section")
                yield _figures(rows)
        if len(records) == 1 and done and records[0].analysis.writes:
            yield button("Export data…", self._export)
            yield button("Add its output as a scan", self._adopt)
        if not done:
            yield label("Findings, warnings and figures appear here.", "soft")

"""What the shown results say: findings, warnings and figures."""

from collections.abc import Callable, Iterator

from diagapp.gui.figures import Figures
from diagapp.gui.widgets import Part, Scroll, button, label, sentence
from diagapp.model.table import figure_rows
from diagapp.project.contents import Record
from diagapp.project.session import Session

MOST_RESULTS, MOST_WARNINGS = 6, 8


class Findings(Scroll):
    def __init__(self, session: Session, export: Callable[[], None], adopt: Callable[[], None]) -> None:
        super().__init__()
        self.session, self._export, self._adopt = session, export, adopt
        self._key: object = None

    def refresh(self) -> None:
        session, records = self.session, self.session.shown + self.session.checks
        many = len(records) > MOST_RESULTS and len(session.selected) > 1
        if many and any(map(session.is_running, records)):
            if self._key != "running":
                self._key = "running"
                self.fill(label("Warnings appear here once all have been run.", "soft"))
            return
        key = [(r.id, r.name, r.result, r.stale and not session.is_running(r), session.problem(r)) for r in records]
        if key != self._key:
            self._key = key
            self.fill(*self._parts(records, many))

    def _parts(self, records: list[Record], many: bool) -> Iterator[Part]:
        session, done = self.session, [(record, record.result) for record in records if record.result]
        mixed = len({record.scan and record.scan.digest for record in records}) > 1

        def name(record: Record) -> str:
            measurement = session.project.measurement_of(record.scan) if mixed else None
            return f"{measurement.name}: {record.name}" if measurement else record.name

        if any(record.stale and not session.is_running(record) for record, _ in done):
            yield label("Out of date: these were found with earlier inputs or parameters.", "caution")
        warnings = [(name(record), caveat.message) for record, result in done for caveat in result.warnings]
        texts = list(dict.fromkeys(f"{owner}. " * mixed + sentence(text) for owner, text in warnings))
        yield from (label(text, "caution") for text in texts[: MOST_WARNINGS if many else None])
        if many:
            if more := len(texts[MOST_WARNINGS:]):
                yield label(f"And {more} more warnings.", "caution")
            yield label("The table lists each result's figures and warnings. Select fewer for their findings.", "soft")
            return
        for record, result in done:
            if result.findings and mixed:
                yield label(name(record), "section")
            yield from (label(finding, "finding") for finding in result.findings)
        said: set[tuple[str, str]] = set()
        for record, result in done:
            if rows := [each for each in figure_rows(result.figures) if mixed or each not in said]:
                said.update(rows)
                yield label(name(record) if len(records) > 1 else "Figures", "section")
                yield Figures(rows)
        if len(records) == 1 and done and records[0].analysis.writes:
            yield button("Export data…", self._export)
            yield button("Add its output as a scan", self._adopt)
        if not done:
            yield label("Findings, warnings and figures appear here.", "soft")

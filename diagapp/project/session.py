"""Everything that the window does to a project, without the window."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakSet

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Later
from diagapp.model.scan import Scan
from diagapp.project import recipes
from diagapp.project.boards import shown_records
from diagapp.project.contents import Antenna, Item, Measurement, Project, Record
from diagapp.project.history import History
from diagapp.project.jobs import Jobs, Post, explain


class Session:
    """An open project with its history, selection and running analyses. `changed` hears of every change."""

    def __init__(self, post: Post, changed: Callable[[], None] = lambda: None) -> None:
        self._changed = changed
        self.jobs = Jobs(post, changed)
        self._asked: dict[str, Analysis] = {}
        self._failed: dict[str, tuple[Analysis, str]] = {}
        self._read: WeakSet[Later[Any]] = WeakSet()
        self.start(Project())

    def start(self, project: Project, path: Path | None = None, name: str = "Untitled", unsaved: bool = False) -> None:
        """Work on this project. Without a `path`, as for a sample, saving must ask for one."""
        self.jobs.cancel_all("analyses", "files")  # a report or picture of the old project is still wanted
        self._failed.clear()
        self.history, self._saved = History(project), None if unsaved else project
        self.path, self.name = path, path.stem if path else name
        # A diagnosis says more than the pattern. A project opens on its latest, and a sample on the one it is about.
        diagnoses = [record for record in project.records if not recipes.is_opening(record)]
        scans = [item for item in project.measurements if item.role == "scan"]
        self.select(item.id for item in (diagnoses[-1:] if path else diagnoses[:1]) or scans[:1] or project.items[:1])

    @property
    def project(self) -> Project:
        return self.history.project

    @property
    def modified(self) -> bool:
        return self.project is not self._saved

    def saved(self, project: Project, path: Path) -> None:
        self._saved, self.path, self.name = project, path, path.stem
        self._changed()

    # What is selected

    def select(self, ids: Iterable[str]) -> None:
        self._selection = tuple(ids)
        self._changed()

    @property
    def selected(self) -> list[Item]:
        return [item for id in self._selection if (item := self.project.get(id))]

    @property
    def current(self) -> Item | None:
        return next(iter(self.selected), None)

    @property
    def shown(self) -> list[Record]:
        """The results that the selection stands for."""
        return [record for item in self.selected for record in shown_records(self.project, item)]

    @property
    def checks(self) -> list[Record]:
        """Those of a selected scan that ran on import, and are not shown already."""
        item = self.current if len(self.selected) == 1 else None
        records = self.project.records_of(item.scan) if isinstance(item, Measurement) else []
        shown = {record.id for record in self.shown}
        return [r for r in records if recipes.checks_on_import(type(r.analysis)) and r.id not in shown]

    @property
    def measurement(self) -> Measurement | None:
        """The scan that a new analysis would take: the selected one, or else the latest."""
        item = self.current
        if isinstance(item, Measurement):
            return item
        if isinstance(item, Record) and item.scan:
            return self.project.measurement_of(item.scan)
        scans = [scan for scan in self.project.measurements if scan.role == "scan"]
        own = [scan for scan in scans if item and scan.antenna == item.id]
        return next(reversed(own or scans), None)

    def has_pictures(self) -> bool:
        """Whether those of the shown results are at hand. A large project leaves them in its file until now."""
        held = [record.result.pictures for record in self.shown if record.result]
        unread = [each for each in held if isinstance(each, Later) and each.pending and each not in self._read]

        def arrived(_: object) -> None:  # after a failure too, which using them will then explain
            self._read.update(unread)
            self._changed()

        if unread and "pictures" not in self.jobs.pending:
            self.jobs.submit("pictures", "Reading the pictures", lambda: list(map(len, unread)), arrived, arrived)
        return not unread

    # Changes

    def change(self, label: str, project: Project, gesture: str = "") -> None:
        self.history.push(label, project, gesture)
        self._settle()

    def step(self, by: int) -> None:
        """Undo (−1) or redo (+1)."""
        self.history.step(by)
        self._settle()

    def _settle(self) -> None:
        """Stop the work that nothing waits for, and keep something selected."""
        for id, analysis in list(self._asked.items()):
            record = self.project.get(id)
            if not isinstance(record, Record) or record.analysis != analysis or id not in self.jobs.pending:
                self.jobs.cancel(id)
                del self._asked[id]
        if not self.selected:
            self.select(item.id for item in self.project.measurements[-1:] or self.project.items[-1:])
        self._changed()

    def add(self, item: Item) -> None:
        self.change(f"add {item.name}", self.project.put(item))
        self.select([item.id])

    def remove(self, items: list[Item]) -> None:
        names = ", ".join(item.name for item in items)
        self.change(f"delete {names}", self.project.without(*items))

    def _antenna(self) -> str:
        """The one that a new scan joins."""
        item = self.current if isinstance(self.current, Antenna) else self.measurement
        return item.antenna if isinstance(item, Measurement) else item.id if item else ""

    def add_scans(self, scans: Sequence[Scan], role: str = "scan", show: bool = True) -> None:
        """As one step. With `show`, the first is selected and its opening analyses are run."""
        if not scans:
            return
        antenna, distinct = self._antenna() if role == "scan" else "", {scan.digest: scan for scan in scans}
        new = [Measurement.of(s, role, antenna) for s in distinct.values() if not self.project.measurement_of(s)]
        project = self.project.put(*new) if new else self.project
        first = project.measurement_of(scans[0])
        assert first
        project = recipes.with_overview(project, first) if show else project
        if self.path is None and not self.project.items:
            self.name = first.name.partition(".")[0] or self.name
        if project is not self.project:
            self.change("import the folder" if len(scans) > 1 else f"import {first.name}", project)
        if show:
            self.select([first.id])
            self.run(record for record in project.records_of(first.scan) if record.result is None)

    def add_scan(self, scan: Scan, role: str = "scan", show: bool = True) -> None:
        self.add_scans([scan], role, show)

    def analyse(self, analysis: Analysis, name: str = "") -> None:
        record = recipes.new_record(self.project, analysis, name)
        self.add(record)
        self.run([record])

    def edit(self, records: Iterable[Record], changes: Mapping[str, Any], gesture: str = "") -> None:
        """Change parameters, which leaves the results stale. Wrong ones raise `InputError`, and change nothing."""
        project = self.project
        for record in records:
            if isinstance(now := project.get(record.id) or record, Record):
                project = recipes.edited(project, now, changes)
        if [record.analysis for record in project.records] != [record.analysis for record in self.project.records]:
            self.change(f"change {', '.join(changes).replace('_', ' ')}", project, gesture)

    def slide(self, ids: Sequence[str], name: str, value: Any) -> None:
        """Set one parameter and run at once. A run of these is undone as one."""
        records = [record for record in self.project.records if record.id in ids]
        if name == "frequency":
            twins = {record.id: recipes.at_one_frequency(self.project, record) for record in records}
            records = list(twins.values())
            self.select(twins[id].id if id in twins else id for id in self._selection)
        self.edit(records, {name: value}, f"{name} {[record.id for record in records]}")
        self.update()

    def apply(self, record: Record, scans: Iterable[Scan]) -> None:
        """Repeat a recipe on other scans, and show the results side by side."""
        made = [recipes.applied(self.project, record, scan) for scan in scans]
        self.change(f"apply {record.name}", self.project.put(*made))
        self.select(dict.fromkeys(item.id for item in (record, *made)))
        self.run(record for record in made if record.stale)

    # Running

    def update(self, again: bool = False) -> None:
        """Run what is shown and stale, or with `again` all that is shown; then its scans' stale basic results."""
        shown = self.shown
        siblings = (other for record in shown for other in self.project.records_of(record.scan))
        wanted = [record for record in shown if again or record.stale]
        self.run([*wanted, *(other for other in siblings if other.stale and recipes.is_basic(other))])

    def run(self, records: Iterable[Record]) -> None:
        for record in records:
            if not self.is_running(record):
                self._asked[record.id] = record.analysis
                self._failed.pop(record.id, None)
                work, failed = partial(_finished, record), partial(self._fail, record)
                self.jobs.submit(record.id, record.name, work, self._arrive, failed, "analyses")

    def is_running(self, record: Record) -> bool:
        return record.id in self.jobs.pending

    def problem(self, record: Record) -> str:
        """Why the record, as it is now set, gave no result."""
        analysis, message = self._failed.get(record.id, (None, ""))
        return message if analysis == record.analysis else ""

    def _fail(self, record: Record, error: Exception) -> None:
        self._failed[record.id] = record.analysis, explain(error)
        self._changed()

    def _arrive(self, done: Record) -> None:
        def with_result(project: Project) -> Project:
            record = project.get(done.id)
            if not isinstance(record, Record) or record.analysis != done.analysis:
                return project
            return project.put(replace(done, name=record.name, notes=record.notes))

        self.history.amend(with_result)
        self._changed()


def _finished(record: Record) -> Record:
    return record.finished(record.analysis, record.analysis.run())

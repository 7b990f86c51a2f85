"""Starting an analysis, repeating it on other scans, and writing its output."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from diagapp import formats
from diagapp.analyses.analysis import Analysis
from diagapp.analyses.scan_analysis import ScanAnalysis
from diagapp.gui import asking
from diagapp.gui.editors import Named
from diagapp.gui.files import Files
from diagapp.gui.forms import FormDialog, entry, in_form
from diagapp.gui.widgets import first_paragraph, say, sentence, set_role
from diagapp.model.errors import InputError
from diagapp.model.parameters import Option, ScanInput
from diagapp.model.scan import Scan
from diagapp.project import recipes
from diagapp.project.contents import Measurement, Record


def needs_form(kind: type[Analysis]) -> bool:
    """Whether it needs more than the selected scan."""
    needed = [option.kind for option in kind.options() if option.required]
    return not (len(needed) == 1 and isinstance(needed[0], ScanInput) and not needed[0].many)


def _output(analysis: Analysis, name: str) -> Any:
    """A project does not keep outputs, so they are made again."""
    return analysis.run().outputs.get(name, ())


def _write_output(path: Path, analysis: Analysis, name: str, writing: formats.Writing) -> None:
    try:
        formats.write(path, _output(analysis, name), writing)
    except InputError as error:
        raise InputError(in_form(str(error), writing.options())) from None


def _scan_from(analysis: Analysis, name: str, title: str) -> Scan:
    scan = next((form for form in _output(analysis, name) if isinstance(form, Scan)), None)
    if scan is None:
        raise InputError("as it is now set, this result gives no scan or pattern; a table can be exported instead")
    details = {key: text for key, text in scan.details.items() if key != "Format"}  # it comes from no file
    return replace(scan, name=title, details=details)


class Analysing:
    def __init__(self, files: Files) -> None:
        self.files, self.window, self.session = files, files.window, files.session

    @property
    def record(self) -> Record | None:
        """The selected result."""
        return item if isinstance(item := self.session.current, Record) else None

    def start(self, kind: type[Analysis]) -> None:
        """At once where the defaults will do, and otherwise through its form."""
        session, measurement = self.session, self.session.measurement
        values = recipes.starting_values(session.project, kind, measurement.scan if measurement else None)
        problem = ""
        if measurement and not needs_form(kind):
            try:
                return session.analyse(kind(**values))
            except InputError as error:
                problem = sentence(str(error))
        values = recipes.last_recipe(session.project, kind, measurement) | values
        ticked = tuple(item.scan for item in session.selected if isinstance(item, Measurement))
        for option in kind.options():
            if getattr(option.kind, "many", False) and option.name in values and ticked:
                values[option.name] = ticked
        dialog = FormDialog(
            self.window,
            kind.title,
            first_paragraph(kind.summary()),
            kind.offered(),
            values,
            partial(self._run, kind, values),
            "Run",
            self.files,
        )
        set_role(dialog.problem, "caution")  # the user has done nothing wrong yet
        say(dialog.problem, problem)
        dialog.open()

    def _run(self, kind: type[Analysis], offered: dict[str, Any], values: dict[str, Any]) -> None:
        """If the form's scan was changed, what the user left alone follows that scan's set-up, not the first one's."""
        values = {name: offered[name] for name in kind.unused if name in offered} | values
        if issubclass(kind, ScanAnalysis) and values["scan"] != offered.get("scan"):
            own = recipes.starting_values(self.session.project, kind, values["scan"])
            for option in ScanAnalysis.options():
                if values.get(option.name, option.default) == offered.get(option.name, option.default):
                    values[option.name] = own.get(option.name, option.default)
        self.session.analyse(kind(**values))

    def sweep(self) -> None:
        """The first shown result at every frequency, as a result of its own."""
        for record in [record for record in self.session.shown if isinstance(record.analysis, ScanAnalysis)][:1]:
            changes: dict[str, Any] = {"frequency": None}
            analysis = replace(record.analysis, **changes)
            twin = next((other for other in self.session.project.records if other.analysis == analysis), None)
            if twin:
                self.session.select([twin.id])
                self.session.update()
            else:
                self.session.analyse(analysis, f"{analysis.title}, all frequencies")

    def duplicate(self) -> None:
        if record := self.record:
            fresh = recipes.new_record(self.session.project, record.analysis, record.name)
            self.session.add(replace(record, id=fresh.id, name=fresh.name))

    def apply(self) -> None:
        if (record := self.record) is None:
            return
        others = tuple(m.scan for m in self.session.project.measurements if m.role == "scan" and m.scan != record.scan)
        option = entry("scans", ScanInput(many=True), help="Each gets a result of its own, with this one's set-up.")
        words = f"Repeat {record.name}, with the same parameters, on these scans."

        def repeat(values: dict[str, Any]) -> None:
            self.session.apply(record, values["scans"])

        values = {"scans": others} if others else {}
        FormDialog(self.window, "Apply to other scans", words, [option], values, repeat, "Run", self.files).open()

    def _with_output(self, title: str, more: tuple[Option, ...], then: Callable[..., object]) -> None:
        """Ask which output is meant, and `more`, if there is anything to ask."""
        record = next(iter(self.session.shown), None)
        if record is None or record.made_with is None or not (writes := record.made_with.writes):
            return
        first = next(iter(writes))
        which = [entry("output", Named(dict(writes)), first, title="Write")]
        go = partial(then, record, record.made_with)
        if not (options := (*which * (len(writes) > 1), *more)):
            go({"output": first})
            return
        words = f"{record.name} writes {' or '.join(writes.values())}." + " It is out of date." * record.stale
        FormDialog(
            self.window, title, words, options, {}, lambda values: go({"output": first} | values), "Go on"
        ).open()

    def export(self) -> None:
        def write(record: Record, analysis: Analysis, values: dict[str, Any]) -> None:
            name, writing = values.pop("output"), formats.Writing(**values)
            kinds = {".csv": formats.WRITTEN[".csv"], **({} if analysis.only_csv else formats.WRITTEN)}
            if path := asking.file_to_save(self.window, "Export data", record.name, kinds):
                self.files.write(path, partial(_write_output, path, analysis, name, writing), "analyses")

        plain = any(record.analysis.only_csv for record in self.session.shown[:1])
        self._with_output("Export data", () if plain else formats.Writing.options(), write)

    def adopt(self) -> None:
        def add(record: Record, analysis: Analysis, values: dict[str, Any]) -> None:
            source = self.session.project.measurement_of(record.scan)
            name = f"{record.name} of {source.name}" if source else record.name
            work = partial(_scan_from, analysis, values["output"], name)
            self.files.work(name, f"Making {name}", work, self.session.add_scan, "analyses")

        self._with_output("Add as a scan", (), add)

"""The import dialog: say what a file holds, and see at once what that makes of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from diagapp import formats
from diagapp.analyses.analysis import analysis_named
from diagapp.formats import NeedsChoice, Reading, importing
from diagapp.formats.catalogue import formats as known_formats
from diagapp.formats.importing import Axis, Mapping, Sheet
from diagapp.formats.source import Source, naming
from diagapp.gui import asking
from diagapp.gui.columns import ColumnTable
from diagapp.gui.editors import Named
from diagapp.gui.forms import Dialog, Form, entry, in_form
from diagapp.gui.panel import Panel
from diagapp.gui.widgets import Scroll, boxed, button, column, label, row, say, sentence, set_role
from diagapp.model.errors import InputError
from diagapp.model.parameters import Choice, Option, Quantity, Several, Text, Whole
from diagapp.model.scan import Scan
from diagapp.model.units import show_quantity
from diagapp.project.jobs import Jobs, explain
from diagapp.project.recipes import RAW
from viewers.pictures import Map
from viewers.style import Style

_KEY = "import"
_COMPONENTS = {
    "native": "the scan's own axes",
    "ludwig3": "Ludwig 3",
    "circular": "right, left hand",
    "az-el": "az, el",
}
_MOUNTS: dict[str, str] = {name: name.replace("-", " ") for name in importing.MOUNTS}
_AXIS = Several("ROLE,UNIT,FIRST,STEP,COUNT", Choice(*importing.UNITS), Text(), Quantity(), Quantity(), Whole(1))
_GRID = "For a file of values alone, such as: theta, deg, 0, 5, 37."
_TABLE = (
    entry("components", Named(_COMPONENTS), "native", "What the two channels are: by default θ and φ, or x and y."),
    entry("mount", Named(_MOUNTS), "poles-on-y", "Poles on y is NSI's Az/El, and on x its El/Az.", "Az/el system"),
    *(
        replace(entry(f"axis_{n}", _AXIS, None, _GRID, title), group="Positions that the file omits", blank="none")
        for n, title in enumerate(("Slowest axis", "Next axis", "Fastest axis"))
    ),
)


def _reworded(option: Option) -> Option:
    """Unfolded, and with the time factors as they are written."""
    factors = Named({"plus-jwt": "exp(+jωt)", "minus-iwt": "exp(−iωt)"})
    kind = factors if option.name == "time_convention" else option.kind
    return replace(entry(option.name, kind, option.default, option.help), blank="as the file says")


def summary(scan: Scan) -> str:
    low, high = (show_quantity(value, "Hz") for value in scan.frequencies[[0, -1]])
    band = low if len(scan.frequencies) == 1 else f"{len(scan.frequencies)} frequencies from {low} to {high}"
    size = "" if scan.distance is None else f", at {show_quantity(scan.distance, 'm')}"
    phase = "" if scan.has_phase else "; no phase"
    return f"{scan.geometry.capitalize()} data: {len(scan.points):,} samples{size}; {band}{phase}."


def _table(path: Path, reading: Reading) -> tuple[Sheet, importing.Guess] | None:
    """The file as a table with a guess at its meaning; nothing if it is in a format that explains itself."""
    with naming(path.name):
        source, (*signed, _) = Source(path), known_formats()
    if any(kind.recognises(source) for kind in signed):
        return None
    sheet = importing.preview(path, reading)
    return sheet, importing.guess(sheet, reading)


def _trial(path: Path, reading: Reading) -> tuple[Scan, Any]:
    """The scan, and a picture of its samples, in which a wrong unit or column shows at a glance."""
    scan = formats.read(path, reading)
    assert scan.digest
    pictures = list(analysis_named(RAW).create({"scan": scan}).run().pictures)
    return scan, next((picture for picture in pictures if isinstance(picture, Map)), next(iter(pictures), None))


class ImportDialog(Dialog):
    def __init__(
        self, parent: QWidget, jobs: Jobs, path: Path, then: Callable[[Scan], object], need: NeedsChoice | None = None
    ) -> None:
        super().__init__(parent, f"Import {path.name}", "Import")
        self._jobs, self._path, self._then = jobs, path, then
        self._sheet: Sheet | None = None
        self._touched = self._previewing = False
        self.scan: Scan | None = None
        self.table, self.picture = ColumnTable(self._columns_edited), Panel()
        self.doubts, self.outcome, self._preamble = label(role="caution"), label(), label(role="soft")
        options = [_reworded(option) for option in Reading.options() if option.name != "mapping"]
        self.reading, self.layout_form = (
            Form(options, {}, self._reading_edited),
            Form(_TABLE, {}, lambda _: self._columns_edited()),
        )
        hint = label(role="soft")
        self.reading.helped = self.layout_form.helped = hint.setText
        self.picture.restyled.connect(self._draw)
        self._keeping = (button("Load a mapping…", self.load_mapping), button("Save the mapping…", self.save_mapping))
        for each in self._keeping:
            self.buttons.addButton(each, QDialogButtonBox.ButtonRole.ResetRole)
        side = boxed(column(Scroll(self.reading, self.layout_form), hint))
        side.setFixedWidth(320)
        main = column(self.doubts, self._preamble, self.table, self.picture, self.outcome)
        main.setStretch(2, 1)
        main.setStretch(3, 1)
        self.arrange(row(main, side, gap=14))
        for widget in (self.doubts, self._preamble, self.table, self.layout_form, *self._keeping):
            widget.hide()
        self.resize(min(1180, parent.window().width() - 40), min(700, parent.window().height() - 30))
        if need and need.option in self.reading.options:
            self.reading.editor(need.option).setFocus()
        self._preview()

    def _wait(self, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        self.scan = None
        self._jobs.submit(_KEY, f"Reading {self._path.name}", work, done, self._failed)

    def _failed(self, error: Exception) -> None:
        text = explain(error).removeprefix(self._path.name).lstrip(":, ")
        text = in_form(text, self.reading.options.values())
        set_role(self.outcome, "caution" if isinstance(error, NeedsChoice) else "danger")
        say(self.outcome, sentence(text))
        self.picture.excuse("A picture of the samples appears here once the file can be read.")

    def _preview(self, mapping: Mapping | None = None) -> None:
        self._previewing = True
        reading = replace(Reading(**self.reading.values), mapping=mapping.attachment() if mapping else None)
        self._wait(partial(_table, self._path, reading), partial(self._previewed, mapping))

    def _previewed(self, mapping: Mapping | None, found: tuple[Sheet, importing.Guess] | None) -> None:
        self._previewing = False
        if found:
            self._sheet, guess = found
            doubts = () if mapping else guess.doubts
            if mapping is None and self._touched:  # a second file has added its columns to those already corrected
                mapping = replace(self.mapping(), columns=guess.mapping.columns | self.table.meanings)
            mapping = mapping or guess.mapping
            self.table.display(self._sheet, mapping.columns)
            axes = {f"axis_{n}": tuple(asdict(axis).values()) for n, axis in enumerate(mapping.axes)}
            self.layout_form.display({"components": mapping.components, "mount": mapping.mount, **axes})
            for fold in self.layout_form.folds.values():
                fold.unfold(bool(axes))
            say(self.doubts, f"Check this guess: {'; '.join(doubts)}." if doubts else "")
            say(self._preamble, "  ·  ".join(filter(None, self._sheet.preamble))[:240])
            for widget in (self.table, self.layout_form, *self._keeping):
                widget.show()
        self._try()

    def _columns_edited(self) -> None:
        self._touched = True
        self._try()

    def _reading_edited(self, name: str) -> None:
        """Some options bear on the guess, which is made again unless the user has begun to correct it."""
        if self._previewing or name == "second_file" or (name in ("geometry", "length_unit") and not self._touched):
            self._preview()
        else:
            self._try()

    def mapping(self) -> Mapping:
        values = self.layout_form.values
        given = (values[name] for name in values if name.startswith("axis") and values[name])
        axes = tuple(Axis(role, unit.strip(), *numbers) for role, unit, *numbers in given)
        reading = Reading(**self.reading.values)
        return Mapping(dict(self.table.meanings), axes, values["components"], values["mount"], reading)

    def _try(self) -> None:
        try:
            mapping = self.mapping()
        except InputError as error:
            self.scan = None
            self._jobs.cancel(_KEY)
            return self._failed(error)
        reading = replace(mapping.reading, mapping=mapping.attachment() if self._sheet else None)
        self._wait(partial(_trial, self._path, reading), self._tried)

    def _tried(self, found: tuple[Scan, Any]) -> None:
        self.scan, self._samples = found
        set_role(self.outcome, "caution" if self.scan.caveats else "finding")
        say(self.outcome, " ".join([summary(self.scan), *(caveat.message for caveat in self.scan.caveats)]))
        self._draw(Style(theme=asking.theme(), titled=False))

    def _draw(self, style: Style) -> None:
        if self._samples is None:
            return self.picture.excuse("")
        self.picture.display([self._samples], style, (self._path, self._samples))
        self.picture.more.hide()

    def load_mapping(self) -> None:
        for path in asking.files_to_open(self, "Load a mapping", "Mappings (*.json)"):
            mapping = Mapping.load(path)
            self._touched = True
            self.reading.display(vars(mapping.reading) | {"second_file": self.reading.values["second_file"]})
            self._preview(mapping)

    def save_mapping(self) -> None:
        self.reading.checked()
        self.layout_form.checked()
        if path := asking.file_to_save(self, "Save the mapping", f"{self._path.stem} mapping", {".json": "Mapping"}):
            self.mapping().save(path)

    def finish(self) -> bool:
        """What has only just been typed is tried first, so that nothing is imported unseen.

        The button is never disabled, since a click on it must enter what has been typed.
        """
        self.reading.checked()
        self.layout_form.checked()
        if self.scan is not None:
            self._then(self.scan)
        return self.scan is not None

    def done(self, result: int) -> None:
        self._jobs.cancel(_KEY)
        super().done(result)

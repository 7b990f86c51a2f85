"""The menu of one panel: overlays, masks, tracings, and its picture and data as files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QMenu, QWidget

from diagapp.gui import asking
from diagapp.gui.errand import Errand
from diagapp.gui.forms import FormDialog
from diagapp.gui.masks import MaskDialog
from diagapp.gui.widgets import literal, say, sentence, set_role
from diagapp.gui.workspace import Workspace
from diagapp.model.apart import apart
from diagapp.model.files import replacing
from diagapp.model.progress import steps
from diagapp.project.boards import Source, sources_of
from diagapp.project.contents import Project, Record
from diagapp.project.jobs import explain
from diagapp.project.tracings import TRACINGS, Tracing
from viewers import catalogue
from viewers.exports import export_formats, file_of
from viewers.pictures import Map
from viewers.style import Style, ViewError

_PICTURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF drawing"}
_DATA = {".csv": "CSV table", ".vtp": "VTK polygonal data"}


class TracingDialog(FormDialog):
    """It stays open while the file is read, to say what is wrong with it."""

    def __init__(
        self, parent: QWidget, kind: type[Tracing], values: dict[str, Any], then: Callable[[Tracing], None]
    ) -> None:
        about = "It is drawn over the map, to scale. A saved view keeps it."
        super().__init__(parent, kind.title, about, kind.options(), values, lambda given: then(kind(**given)), "Draw")
        self._kind, self._reader = kind, Errand(self)
        self._reader.done.connect(lambda _: self.accept() if self.isVisible() else None)
        self._reader.failed.connect(self.refuse)

    def finish(self) -> bool:
        if (drawn := self._kind(**self.form.checked()).drawn).pending:
            set_role(self.problem, "soft")
            say(self.problem, "Reading…")
            self._reader.request(partial(len, drawn))
            return False
        return super().finish()


class PanelMenu(QMenu):
    def __init__(self, workspace: Workspace, index: int) -> None:
        super().__init__(workspace)
        self.workspace, self.session = workspace, workspace.session
        self.panel, self.tile = workspace.grid.panels[index], workspace.grid.board.tiles[index]
        self._index = index
        settings = {setting.name for setting in catalogue.settings(self.panel.subjects, self.panel.look)}
        self._add_comparisons()
        self._add_overlays()
        if isinstance(self.panel.subjects[0], Map) and self.panel.subjects[0].x_label.endswith("(mm)"):
            self._add_tracings()
        self._add(self, "Specification masks…", self.edit_masks).setEnabled("masks" in settings)
        self._add(self, "Reset this view", self.reset)
        self.addSeparator()
        self._add(self, "Copy the picture", self.copy)
        self._add(self, "Export the picture…", partial(self.export, _PICTURES))
        self._add(self, "Export its data…", partial(self.export, _DATA))

    def _add(self, menu: QMenu, title: str, run: Callable[[], object], checked: bool | None = None) -> Any:
        action = menu.addAction(literal(title))
        action.triggered.connect(lambda: run())
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        return action

    def _add_comparisons(self) -> None:
        project, menu = self.session.project, self.addMenu("Show beside")
        own = project.get(self.tile.sources[0].record)
        for record in project.records if isinstance(own, Record) else ():
            if isinstance(own, Record) and record is not own and type(record.analysis) is type(own.analysis):
                self._add(menu, Source(record.id).label(project), partial(self.session.select, (own.id, record.id)))
        menu.setEnabled(not menu.isEmpty())

    def _add_overlays(self) -> None:
        """Listed only when asked for, since every picture in the project must be read and tried."""
        project, menu, finder = self.session.project, self.addMenu("Lay over it"), Errand(self)

        def note(text: str) -> None:
            menu.clear()
            menu.addAction(literal(text)).setEnabled(False)

        def offer(titles: dict[Source, str]) -> None:
            menu.clear() if titles else note("Nothing else fits this picture")
            for source, title in titles.items():
                self._add(menu, title, partial(self.toggle_overlay, source), source in self.tile.sources)

        note("Looking…")
        finder.done.connect(offer)
        finder.failed.connect(lambda error: note(sentence(explain(error))))
        search = partial(_overlays, project, self.tile.sources[0], self.panel.subjects[0])
        menu.aboutToShow.connect(lambda: finder.request(search), Qt.ConnectionType.SingleShotConnection)

    def _add_tracings(self) -> None:
        menu = self.addMenu("Outline, photograph or model")
        for title, kind in TRACINGS.items():
            self._add(menu, f"{title}…", partial(self.trace, kind))
        menu.addSeparator()
        for tracing in self.tile.tracings:
            others = tuple(each for each in self.tile.tracings if each is not tracing)
            self._add(menu, f"Adjust the {tracing.title.lower()}…", partial(self.trace, type(tracing), tracing))
            self._add(menu, f"Remove the {tracing.title.lower()}", partial(self._keep, tracings=others))

    def _keep(self, **changes: Any) -> None:
        self.workspace.keep(replace(self.tile, **changes))
        self.workspace.refresh()

    def _restyle(self, style: Style) -> None:
        """The panel may have gone to another result while a dialog was open."""
        if self.tile.sources in [tile.sources for tile in self.workspace.grid.board.tiles[self._index :][:1]]:
            self.workspace.grid.restyle(self._index, style)
        else:
            self._keep(style=style)

    def toggle_overlay(self, source: Source) -> None:
        sources = tuple(each for each in self.tile.sources if each != source)
        self._keep(sources=sources if source in self.tile.sources else (*sources, source), tracings=())

    def trace(self, kind: type[Tracing], old: Tracing | None = None) -> None:
        def lay(tracing: Tracing) -> None:
            others = (each for each in self.tile.tracings if each is not old)
            self._keep(sources=self.tile.sources[:1], tracings=(*others, tracing))

        values, measurement = dict(vars(old)) if old else {}, self.session.measurement
        if not old and measurement and kind.title == "Photograph":
            antenna = self.session.project.get(measurement.antenna)
            file = measurement.photograph or getattr(antenna, "photograph", None)
            values = {"file": file} if file else {}
        TracingDialog(self.workspace, kind, values, lay).open()

    def edit_masks(self) -> None:
        MaskDialog(self.workspace, self.panel.subjects, self.panel.look, self._restyle).open()

    def reset(self) -> None:
        self._restyle(Style(theme=self.panel.look.theme, view=self.tile.style.view))

    def _exporter(self, kind: str) -> Callable[[], bytes]:
        """For the background. Like all drawing, it is left to another process."""
        size, style = self.panel.surface.size(), self.panel.shown
        scale = max(900 / max(size.width(), size.height()), 1)
        first, *others = self.panel.subjects
        if self.panel.badge.text():  # the mark must travel with the picture
            first = replace(first, title=f"{first.title} ({self.panel.badge.text().lower()})")
        arguments = [first, *others], style, kind, (size.width() * scale, size.height() * scale)
        return partial(apart, file_of, *arguments)

    def copy(self) -> None:
        make, files = self._exporter(".png"), self.workspace.files

        def copied(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            files.announce("The picture is on the clipboard.")

        files.work("copy", "Copying the picture", lambda: QImage.fromData(make()), copied, "pictures")

    def export(self, kinds: dict[str, str]) -> None:
        offered = export_formats(self.panel.subjects, self.panel.look)
        kinds = {suffix: name for suffix, name in kinds.items() if suffix[1:] in offered}
        makers = {suffix: self._exporter(suffix) for suffix in kinds}  # now, as the panel may change during the dialog
        if path := asking.file_to_save(self.workspace, "Export", self.panel.subjects[0].title, kinds):
            self.workspace.files.write(path, partial(_write, path, makers[path.suffix.lower()]), "pictures")


def _write(path: Path, make: Callable[[], bytes]) -> None:
    content = make()
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _overlays(project: Project, own: Source, first: Any) -> dict[Source, str]:
    sources = (source for record in steps(project.records, "") for source in sources_of(project, record))
    fitting = (source for source in sources if source != own and _goes_with(first, source.picture(project)))
    return {source: f"{source.label(project)} – {source.title}" for source in fitting}


def _goes_with(first: Any, other: Any) -> bool:
    """Whether the two can share a view. Plots can only if their axes are alike."""
    try:
        view = catalogue.view_for([first, other], Style())
        if view.name in ("lines", "orders", "profiles", "cuts"):
            view.build((first, other), Style())
    except ViewError:
        return False
    return True

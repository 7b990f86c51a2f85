"""Every command of the window, as data. Menus, the toolbar, shortcuts and the tree's menu are made from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence

from diagapp.gui import asking
from diagapp.project.contents import Antenna, Measurement

if TYPE_CHECKING:
    from diagapp.gui.window import Window

Keys = QKeySequence.StandardKey


@dataclass(frozen=True)
class Command:
    title: str
    run: Callable[[Window], object]
    keys: str | QKeySequence.StandardKey = ""
    enabled: Callable[[Window], object] = lambda window: True
    checked: Callable[[Window], bool] | None = None
    icon: str = ""
    in_tree: bool = False
    """Whether the tree's own menu has it too."""

    @property
    def name(self) -> str:
        return self.title.replace("&", "").rstrip("…")


def _any(window: Window) -> object:
    return window.session.project.items


def _selection(window: Window) -> object:
    return window.session.selected


def _writes(window: Window) -> object:
    return (record := window.analysing.record) and record.result and record.analysis.writes


def _drawn(window: Window) -> object:
    return any(panel.subjects for panel in window.workspace.grid.panels)


def _move(window: Window, by: int) -> None:
    if item := window.session.current:
        window.session.change(f"move {item.name}", window.session.project.moved(item, by))


def _delete(window: Window) -> None:
    """A scan's own results visibly go with it, but those that use it as a probe or a reference are asked about."""
    session, items = window.session, window.session.selected
    scans = [item.scan for item in items if isinstance(item, Measurement)]
    others = {r.id: r.name for scan in scans for r in session.project.records_using(scan) if r.scan not in scans}
    if not others:
        return session.remove(items)
    question = f"Results of other scans use this, and would be deleted too: {', '.join(others.values())}."
    asking.choose(window, question, {"Delete them all": lambda: session.remove(items)})


def _add_antenna(window: Window) -> None:
    window.session.add(Antenna(name=f"Antenna {len(window.session.project.antennas) + 1}"))


# None parts a menu, and a string names a part that the window fills.
MENUS: dict[str, tuple[Command | str | None, ...]] = {
    "&File": (
        Command("&New project", lambda w: w.files.new(), Keys.New),
        Command("&Open a project…", lambda w: w.files.choose_project(), Keys.Open, icon="open"),
        "recent",
        "samples",
        None,
        Command("&Import scans…", lambda w: w.files.choose_scans(), "Ctrl+I", icon="import"),
        Command("I&mport with options…", lambda w: w.files.choose_scans(ask=True), "Ctrl+Shift+I"),
        Command("Import a &folder…", lambda w: w.files.choose_folder()),
        Command("Import a &probe…", lambda w: w.files.choose_scans("probe")),
        Command(
            "&Replace the scan's data…",
            lambda w: w.files.replace_data(),
            enabled=lambda w: isinstance(w.session.current, Measurement),
            in_tree=True,
        ),
        None,
        Command("&Save", lambda w: w.files.save(), Keys.Save, _any, icon="save"),
        Command("Save &as…", lambda w: w.files.save_as(), "Ctrl+Shift+S", _any),
        None,
        Command("&Export data…", lambda w: w.analysing.export(), "Ctrl+E", _writes, in_tree=True),
        Command(
            "Export the &table…", lambda w: w.workspace.export_table(), enabled=lambda w: w.workspace.table.isVisible()
        ),
        Command("&Write a report…", lambda w: w.report(), "Ctrl+P", _any, icon="report"),
        None,
        Command("&Quit", lambda w: w.close(), "Ctrl+Q"),
    ),
    "&Edit": (
        Command("&Undo", lambda w: w.session.step(-1), Keys.Undo, lambda w: w.session.history.undoable, icon="undo"),
        Command("&Redo", lambda w: w.session.step(1), Keys.Redo, lambda w: w.session.history.redoable, icon="redo"),
        None,
        Command("Ru&n", lambda w: w.inspector.run(), "F5", lambda w: w.session.shown, in_tree=True),
        Command(
            "Run a&ll that is out of date",
            lambda w: w.session.run(record for record in w.session.project.records if record.stale),
            "Shift+F5",
            lambda w: any(record.stale for record in w.session.project.records),
        ),
        # Esc is also pressed to leave menus and dialogs, so it must not cost a save or a report.
        Command(
            "&Stop the analyses",
            lambda w: w.session.jobs.cancel_all("analyses"),
            "Esc",
            lambda w: w.session.jobs.pending,
        ),
        Command(
            "A&pply to other scans…",
            lambda w: w.analysing.apply(),
            enabled=lambda w: w.analysing.record and w.analysing.record.scan,
            in_tree=True,
        ),
        Command("Add its &output as a scan", lambda w: w.analysing.adopt(), enabled=_writes, in_tree=True),
        None,
        Command("Add an &antenna", _add_antenna, in_tree=True),
        Command("Dupli&cate", lambda w: w.analysing.duplicate(), "Ctrl+D", lambda w: w.analysing.record, in_tree=True),
        Command("Rena&me", lambda w: w.tree.rename(), "F2", _selection, in_tree=True),
        Command("Move up", lambda w: _move(w, -1), "Ctrl+Shift+Up", _selection, in_tree=True),
        Command("Move down", lambda w: _move(w, 1), "Ctrl+Shift+Down", _selection, in_tree=True),
        Command("&Delete", _delete, Keys.Delete, _selection, in_tree=True),
    ),
    "analyses": (),
    "&View": (
        Command("&Save this view…", lambda w: w.save_view(), "Ctrl+B", _drawn, icon="view"),
        Command(
            "&Present", lambda w: w.present(), "F11", lambda w: w.session.project.views or _drawn(w), icon="present"
        ),
        Command("&Copy the picture", lambda w: w.copy_picture(), "Ctrl+Shift+C", _drawn),
        None,
        Command("&Dark theme", lambda w: w.toggle_theme(), "Ctrl+Shift+D", checked=lambda w: asking.theme() == "dark"),
        "docks",
        Command("&Reset the layout", lambda w: w.reset_layout()),
    ),
    "&Help": (
        Command("&Mouse and keys", lambda w: asking.tell(w, MOUSE), Keys.HelpContents),
        Command("&About diagapp", lambda w: w.about()),
    ),
}
TOOLBAR = {
    "Import scans": "Import",
    "Open a project": "",
    "Save": "",
    "Undo": "",
    "Redo": "",
    "analyses": "Analyse",
    "Save this view": "Save view",
    "Present": "Present",
    "Write a report": "Report",
}
"""Commands by name, each with the text beside its icon."""

MOUSE = """In the project
Ctrl-click several results or scans to see them side by side. Drag a scan onto an antenna.

In a 3-D view
Drag to turn, Shift-drag to move, and turn the wheel to magnify. Double-click to reset.

In a plot or a map
Turn the wheel to magnify, and drag to move. Double-click a plot to set or clear a marker, or a map to reset it. \
Drag a solid rule, such as the order, to set it.

In any view
The value under the cursor is at the foot of the window. Right-click for overlays, masks and export.

In a form
A bare number is in metres, hertz or degrees; a unit may follow it, as in 50 cm. Empty a field to go back to its \
default. Enter runs the analysis."""

"""The menus and the toolbar, made from the commands and from the catalogue of analyses."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

import sample_projects
from diagapp.analyses import analysis
from diagapp.gui.analysing import needs_form
from diagapp.gui.commands import MENUS, TOOLBAR, Command
from diagapp.gui.files import recent_projects
from diagapp.gui.icons import icon
from diagapp.gui.widgets import first_paragraph, literal, tip
from diagapp.project.recipes import catalogue

if TYPE_CHECKING:
    from diagapp.gui.window import Window


class Menus:
    def __init__(self, window: Window) -> None:
        self.window = window
        self.commands = {each.name: each for parts in MENUS.values() for each in parts if isinstance(each, Command)}
        self.actions = {name: self._command(command) for name, command in self.commands.items()}
        self.analyses: dict[str, QAction] = {}
        self._kinds = {name: QMenu(f"&{name}", window) for name in analysis.MENUS}
        self._add_analyses()
        for title, parts in MENUS.items():
            if title == "analyses":
                for menu in self._kinds.values():
                    window.menuBar().addMenu(menu)
                continue
            menu = window.menuBar().addMenu(title)
            for part in parts:
                self._add(menu, part)
        self._add_toolbar()

    def _action(self, title: str, run: Callable[[], object]) -> QAction:
        def triggered() -> None:
            self.window.inspector.commit()
            run()

        action = QAction(title, self.window)
        action.triggered.connect(triggered)
        return action

    def _command(self, command: Command) -> QAction:
        action = self._action(command.title, partial(command.run, self.window))
        keys = command.keys
        action.setShortcuts([QKeySequence(keys)] if isinstance(keys, str) else QKeySequence.keyBindings(keys))
        action.setCheckable(command.checked is not None)
        if command.icon:
            action.setIcon(icon(command.icon))
            action.setIconVisibleInMenu(False)
        return action

    def _add_analyses(self) -> None:
        for command, kind in sorted(catalogue().items(), key=lambda item: item[1].title if item[1] else "~"):
            if kind is None:
                self._kinds[analysis.MENUS[-1]].addAction(f"{command} (failed to load)").setEnabled(False)
                continue
            title = literal(kind.title) + "…" * needs_form(kind)
            action = self.analyses[command] = self._action(title, partial(self.window.analysing.start, kind))
            action.setToolTip(tip(first_paragraph(kind.summary())))
            action.setStatusTip(first_paragraph(kind.summary()))
            self._kinds[kind.menu].addAction(action)
        self._kinds = {name: menu for name, menu in self._kinds.items() if not menu.isEmpty()}

    def _add(self, menu: QMenu, part: Command | str | None) -> None:
        window = self.window
        if isinstance(part, Command):
            menu.addAction(self.actions[part.name])
        elif part == "docks":
            menu.addActions([dock.toggleViewAction() for dock in window.docks])
        elif part == "samples":
            samples = menu.addMenu("Open a samp&le")
            for sample in sample_projects.available():
                samples.addAction(self._action(literal(sample.title), partial(window.files.open, [sample.path])))
        elif part == "recent":
            self._recent = menu.addMenu("Open re&cent")
            menu.aboutToShow.connect(self._list_recent)
        else:
            menu.addSeparator()

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_projects():
            self._recent.addAction(literal(str(path)), partial(self.window.files.open, [path]))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _add_toolbar(self) -> None:
        bar = self.window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))
        bar.toggleViewAction().setVisible(False)
        for name, text in TOOLBAR.items():
            button = QToolButton()
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            if text:
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            if name in self.actions:
                self.actions[name].setIconText(text or name)
                self.actions[name].setToolTip(name)
                button.setDefaultAction(self.actions[name])
                bar.addWidget(button)
                continue
            button.setIcon(icon("analyse"))
            button.setText(text)
            button.setMenu(self._with_analyses(QMenu(button)))
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            gap = QWidget()
            gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
            bar.addSeparator()
            bar.addWidget(button)
            bar.addWidget(gap)

    def _with_analyses(self, menu: QMenu) -> QMenu:
        for kinds in self._kinds.values():
            menu.addMenu(kinds)
        return menu

    def for_tree(self) -> QMenu:
        menu = self._with_analyses(QMenu(self.window))
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addSeparator()
        menu.addActions(
            [self.actions[name] for name, each in self.commands.items() if each.in_tree and each.enabled(self.window)]
        )
        return menu

    def refresh(self) -> None:
        for name, command in self.commands.items():
            self.actions[name].setEnabled(bool(command.enabled(self.window)))
            if command.checked:
                self.actions[name].setChecked(command.checked(self.window))
        history = self.window.session.history
        for name, what in (("Undo", history.undoable), ("Redo", history.redoable)):
            self.actions[name].setText(f"&{name} {literal(what[:50])}".strip())
            self.actions[name].setToolTip(tip(f"{name} {what}"))

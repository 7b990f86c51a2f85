"""A user at a real window."""

from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLabel, QMessageBox

from diagapp.gui.window import Window

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Driver:
    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self._monkeypatch = qtbot, monkeypatch
        self.window = Window()
        self.session, self.workspace = self.window.session, self.window.workspace
        self.window.resize(1366, 740)
        self.window.show()
        self.until(lambda: self.window.settled and self.window.windowHandle().isExposed())

    def settle(self):
        self.qtbot.wait(1)
        self.until(lambda: self.window.settled)

    def will_choose(self, *paths):
        """The answer to the next file chooser, which belongs to the system and cannot be driven."""
        names = list(map(str, paths))
        self._monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
        for chooser in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, chooser, lambda *_: (names[0] if names else "", ""))

    def do(self, name, *paths):
        self.will_choose(*paths)
        action = self.window.menus.actions.get(name) or self.window.menus.analyses[name]
        assert action.isEnabled()
        action.trigger()
        self.settle()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        self.window.dropEvent(QDropEvent(QPointF(600, 300), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
        self.settle()

    def item(self, name, index=0):
        return [item for item in self.session.project.items if item.name == name][index]

    def click(self, name, index=0, modifier=PLAIN):
        tree = self.window.tree
        node = tree.nodes[self.item(name, index).id]
        tree.scrollToItem(node)
        self.qtbot.mouseClick(tree.viewport(), LEFT, modifier, tree.visualItemRect(node).center())
        self.settle()

    def move(self, widget, spot, held=Qt.MouseButton.NoButton):
        """Without the real pointer, which other tests on this display share."""
        at = QPointF(spot)
        QApplication.sendEvent(widget, QMouseEvent(QEvent.Type.MouseMove, at, at, Qt.MouseButton.NoButton, held, PLAIN))

    def until(self, condition):
        self.qtbot.waitUntil(condition, timeout=120_000)

    def turn_to(self, title):
        self.workspace.tabs.setCurrentIndex([page.title for page in self.workspace.pages].index(title))
        self.settle()

    def type(self, field, text):
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)
        field.editingFinished.emit()
        self.settle()

    def pick(self, combo, text):
        index = combo.findText(text)
        assert index >= 0, text
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        self.settle()

    def fill(self, form, **values):
        for name, text in values.items():
            field = form.editor(name).field
            (self.pick if hasattr(field, "findText") else self.type)(field, text)

    def from_menu(self, index, *titles):
        """Follow a path through a panel's menu."""
        menu = self.window.panel_menu(index)
        for title in titles:
            action = next(action for action in menu.actions() if title in action.text())
            if menu := action.menu():
                menu.aboutToShow.emit()
                self.settle()
        action.trigger()
        self.settle()

    @property
    def dialog(self):
        return next((each for each in self.window.findChildren(QDialog) if each.isVisible()), None)

    def confirm(self):
        self.dialog.go.click()
        self.settle()

    def answer(self, text):
        """Press a button of the open message, and give what it said."""
        box = self.dialog
        assert isinstance(box, QMessageBox)
        said = box.text()
        next(button for button in box.buttons() if button.text().replace("&", "") == text).click()
        self.settle()
        return said

    @property
    def panels(self):
        return self.workspace.grid.panels

    @property
    def views(self):
        return [panel.surface.print and panel.surface.print.view.name for panel in self.panels]

    def words(self, widget=None):
        widget = widget or self.window
        return "\n".join(label.text() for label in widget.findChildren(QLabel) if label.isVisible())

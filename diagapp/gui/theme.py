"""The light and the dark look. They take their colours from the pictures' own themes."""

import re

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from viewers.style import THEMES

_OWN = {
    "light": {"window": "#f3f5f8", "accent": "#0b6bb5", "tint": "#dcebf8", "caution": "#fdf3d9", "danger": "#fde7e3"},
    "dark": {"window": "#23272f", "accent": "#2f86cf", "tint": "#26405a", "caution": "#453a1c", "danger": "#4b2825"},
}
_ROLES = {
    "window": "Window AlternateBase",
    "paper": "Base Button ToolTipBase",
    "ink": "Text WindowText ButtonText ToolTipText HighlightedText",
    "soft": "PlaceholderText",
    "tint": "Highlight",
    "accent": "Link Accent",
    **{"grid": "Mid", "panel": "Midlight", "faint": "Dark", "alert": "BrightText"},
    **{"caution": "LinkVisited", "danger": "Shadow"},
}
"""The style sheet takes each colour from its first role. Changing the sheet itself would hold the window too long."""
_SHEET = """
QMainWindow::separator { background: %(window)s; width: 5px; height: 5px; }
QDialogButtonBox { dialogbuttonbox-buttons-have-icons: 0; }
QMenuBar { background: %(window)s; }
QMenu { background: %(paper)s; border: 1px solid %(grid)s; padding: 4px; }
QMenu::item { padding: 5px 22px 5px 10px; border-radius: 4px; }
QMenu::item:selected { background: %(tint)s; color: %(ink)s; }
QMenu::item:disabled { color: %(faint)s; }
QMenu::separator { height: 1px; background: %(grid)s; margin: 4px 6px; }
QToolBar { background: %(window)s; border: none; border-bottom: 1px solid %(grid)s; padding: 2px 6px; spacing: 2px; }
QToolBar::separator { background: %(grid)s; width: 1px; margin: 6px; }
QToolButton { border: none; border-radius: 5px; padding: 4px; background: transparent; }
QToolButton:hover, QToolButton:focus { background: %(grid)s; }
QToolButton:checked, QToolButton:pressed { background: %(tint)s; }
QToolButton::menu-indicator { image: none; }
QToolButton[role="fold"] { font-weight: 600; padding: 4px 0; background: transparent; }
QToolButton[role="fold"]:hover, QToolButton[role="fold"]:focus { color: %(accent)s; }
QPushButton { background: %(paper)s; border: 1px solid %(grid)s; border-radius: 5px; padding: 5px 12px; }
QPushButton:hover, QPushButton:focus { border-color: %(accent)s; }
QPushButton[role="primary"], QPushButton:default { background: %(accent)s; border-color: %(accent)s; color: white; }
QPushButton:disabled { background: %(window)s; border-color: %(grid)s; color: %(faint)s; }
QPushButton[role="card"] { border-radius: 8px; padding: 0; }
QLineEdit, QPlainTextEdit { background: %(paper)s; border: 1px solid %(grid)s; border-radius: 4px; padding: 3px; }
QLineEdit:focus, QPlainTextEdit:focus { border-color: %(accent)s; }
QTreeView, QListView, QTableView { background: %(paper)s; border: 1px solid %(grid)s; border-radius: 6px; outline: 0; }
QCheckBox::indicator:unchecked { background: %(paper)s; border: 1px solid %(faint)s; width: 12px; height: 12px; }
QTreeView::item { padding: 3px 0; }
QListView { qproperty-spacing: 2; }
QTableView { gridline-color: %(panel)s; }
QHeaderView::section { background: %(window)s; border: none; border-bottom: 1px solid %(grid)s; padding: 4px 8px; }
QTabWidget::pane { border: none; }
QTabBar::tab { padding: 6px 10px; color: %(soft)s; border-bottom: 2px solid transparent; background: transparent; }
QTabBar::tab:selected { color: %(ink)s; border-bottom-color: %(accent)s; }
QTabBar::tear { width: 0; }
QTabBar QToolButton { background: %(window)s; border-radius: 0; }
QScrollArea { border: none; }
QScrollBar { background: transparent; border: none; }
QScrollBar:vertical { width: 10px; }
QScrollBar:horizontal { height: 10px; }
QScrollBar::handle { background: %(faint)s; border-radius: 3px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 24px; }
QScrollBar::handle:horizontal { min-width: 24px; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
QSlider::groove:horizontal { height: 4px; background: %(grid)s; border-radius: 2px; }
QSlider::handle:horizontal { width: 14px; margin: -5px 0; border-radius: 7px; background: %(accent)s; }
QProgressBar { border: none; background: %(grid)s; border-radius: 3px; max-height: 6px; }
QProgressBar::chunk { background: %(accent)s; border-radius: 3px; }
QStatusBar { border-top: 1px solid %(grid)s; }
QStatusBar::item { border: none; }
QToolTip { background: %(paper)s; color: %(ink)s; border: 1px solid %(grid)s; padding: 4px; }
QFrame[role="panel"] { background: %(paper)s; border: 1px solid %(grid)s; border-radius: 6px; }
QLabel[role="soft"] { color: %(soft)s; }
QLabel[role="section"] { color: %(soft)s; font-weight: 600; padding-top: 4px; qproperty-indent: 0; }
QLabel[role="strong"] { font-weight: 600; }
QLabel[role="heading"] { font-size: 15px; font-weight: 600; }
QLabel[role="title"] { font-size: 28px; font-weight: 600; }
QLabel[role="error"] { color: %(alert)s; }
*[role="finding"] { background: %(tint)s; border-radius: 6px; padding: 6px; }
*[role="caution"] { background: %(caution)s; border-radius: 6px; padding: 6px; }
*[role="danger"] { background: %(danger)s; border-radius: 6px; padding: 6px; }
"""


def apply_theme(name: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if application.property("theme") == name:
        return
    colours = vars(THEMES[name]) | _OWN[name] | {"faint": {"light": "#aab2bd", "dark": "#626b79"}[name]}
    palette = QPalette(QColor(colours["window"]))
    for colour, names in _ROLES.items():
        for role in names.split():
            palette.setColor(QPalette.ColorRole[role], QColor(colours[colour]))
    for role in ("WindowText", "Text", "ButtonText"):
        palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], QColor(colours["faint"]))
    first = not application.property("theme")
    application.setProperty("theme", name)
    if first:
        application.setStyle("Fusion")
        roles = {colour: re.sub(r"\B([A-Z])", r"-\1", names.split()[0]).lower() for colour, names in _ROLES.items()}
        application.setStyleSheet(_SHEET % {colour: f"palette({role})" for colour, role in roles.items()})
    widgets = application.allWidgets()
    for widget in widgets:
        widget.style().unpolish(widget)
    application.setPalette(palette)
    for widget in widgets:
        widget.style().polish(widget)

"""The first page: where to begin, recent projects and the samples."""

import textwrap
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

import sample_projects
from diagapp.gui.files import Files, recent_projects
from diagapp.gui.icons import icon
from diagapp.gui.widgets import Line, Scroll, boxed, button, column, label, row, tip


def _card(title: str, about: str, clicked: Callable[[], object], lines: int) -> QPushButton:
    card, heading = button("", clicked, "card"), Line("strong")
    heading.setText(title)
    if lines == 1:
        text: QLabel = Line("soft")
        text.setText(about)
    else:
        text = label(textwrap.shorten(about, 190, placeholder="…"), "soft")
    card.setLayout(column(heading, text, None, margin=10, gap=3))
    card.setFixedHeight((lines + 1) * card.fontMetrics().height() + 28)
    card.setAccessibleName(title)
    card.setToolTip(tip(about))
    return card


class StartPage(QWidget):
    def __init__(self, files: Files) -> None:
        super().__init__()
        self.files, self._lists = files, Scroll()
        self._recent: list[Path] | None = None
        logo = QLabel()
        logo.setPixmap(icon("logo").pixmap(64, 64))
        name = column(label("diagapp", "title"), label("From a near-field scan to a diagnosis", "soft", False), gap=0)
        actions = row(
            button("Import a scan…", files.choose_scans, "primary"),
            button("Open a project…", files.choose_project),
            label("or drop files anywhere in this window.", "soft", wrap=False),
            None,
            gap=10,
        )
        content = boxed(column(row(logo, name, None, gap=14), actions, self._lists, margin=32, gap=20))
        content.setMaximumWidth(1180)
        layout = row(None, content, None)
        layout.setStretch(1, 100)
        self.setLayout(layout)

    def refresh(self) -> None:
        if (recent := recent_projects()) == self._recent:
            return
        self._recent, samples = recent, QGridLayout()
        for index, sample in enumerate(sample_projects.available()):
            opened = partial(self.files.open, [sample.path])
            samples.addWidget(_card(sample.title, sample.summary, opened, 4), *divmod(index, 2))
        for side in range(2):
            samples.setColumnStretch(side, 1)
        cards: list[QWidget] = [
            _card(path.stem, str(path.parent), partial(self.files.open, [path]), 1) for path in recent
        ]
        own = column(label("Recent projects", "section"), *cards or [label("None yet.", "soft")], None)
        both = row(own, column(label("Samples, all simulated", "section"), samples, None), gap=28)
        both.setStretch(0, 1)
        both.setStretch(1, 2)
        self._lists.fill(both)

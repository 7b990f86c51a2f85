"""Undo and redo, as a list of projects."""

from collections.abc import Callable

from diagapp.project.contents import Project

DEPTH = 60


class History:
    def __init__(self, project: Project) -> None:
        self._states = [("", project)]
        self._at = 0
        self._gesture = ""

    @property
    def project(self) -> Project:
        return self._states[self._at][1]

    @property
    def undoable(self) -> str:
        """What undo would take back, or nothing."""
        return self._states[self._at][0] if self._at else ""

    @property
    def redoable(self) -> str:
        return self._states[self._at + 1][0] if self._at + 1 < len(self._states) else ""

    def push(self, label: str, project: Project, gesture: str = "") -> None:
        """Successive changes with one `gesture`, such as the moves of a slider, are undone together."""
        kept = self._at if gesture and gesture == self._gesture else self._at + 1
        self._states = [*self._states[:kept], (label, project)][-DEPTH:]
        self._at, self._gesture = len(self._states) - 1, gesture

    def step(self, by: int) -> None:
        self._at, self._gesture = min(max(self._at + by, 0), len(self._states) - 1), ""

    def amend(self, change: Callable[[Project], Project]) -> None:
        """Change every state, as a result that arrives late belongs to each state that asked for it."""
        self._states = [(label, change(project)) for label, project in self._states]

"""Views are drawn in another process, so that neither matplotlib nor OpenGL can hold the window or end it."""

from __future__ import annotations

import atexit
import logging
import threading
from collections.abc import Callable
from typing import Any

from diagapp.model.apart import Crashed, Process
from viewers import darkroom
from viewers.opengl import working_window
from viewers.prints import Print
from viewers.style import Style


class Darkroom:
    """For any thread but the window's. If the process dies another is started, and the next time without OpenGL."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._turn = threading.RLock()
        self._crashes = 0
        atexit.register(self.close)

    def prepare(self) -> bool:
        """Start the process, so that the first picture need not wait for it, and say whether it has OpenGL."""
        self._call(darkroom.prepare)
        return bool(self._window())

    def develop(self, order: darkroom.Order, subjects: list[Any]) -> Print:
        with self._turn:
            return self._call(darkroom.develop, order, None) or self._call(darkroom.develop, order, subjects)

    def readout(self, place: int, x: float, y: float) -> str:
        return self._call(darkroom.readout, place, x, y)

    def linked(self, shown: list[tuple[list[Any], Style]]) -> list[Style]:
        return self._call(darkroom.linked, shown)

    def _window(self) -> str:
        return working_window() if self._crashes < 2 else ""

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._turn:
            while True:
                if self._process is None or not self._process.alive:
                    self.close()
                    self._process = Process(niceness=5)  # on few cores, answering the user comes before drawing
                window = self._window()
                try:
                    return self._process.call(function, window, *arguments)
                except Crashed:
                    if not window:
                        raise
                    logging.getLogger("diagapp").exception("OpenGL failed")
                    self._crashes += 1

    def close(self) -> None:
        if self._process:
            self._process.close()


DARKROOM = Darkroom()

"""3-D views are rendered in another process, so that OpenGL can neither hold the window nor end it."""

from __future__ import annotations

import atexit
import logging
import threading
from collections.abc import Callable
from typing import Any

from diagapp.model.apart import Crashed, Process
from viewers.opengl import working_window
from viewers.pictures import Array


class Darkroom:
    """For any thread but the window's. If the process dies another is started, and the next time without OpenGL."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._turn = threading.RLock()
        self._crashes = 0
        atexit.register(self.close)

    def _window(self) -> str:
        with self._turn:
            return working_window() if self._crashes < 2 else ""

    def has_opengl(self) -> bool:
        return bool(self._window())

    def prepare(self) -> bool:
        """Start the process, so that the first picture need not wait for it, and say whether it has OpenGL."""
        from viewers.darkroom import prepare

        self._call(prepare)
        return self.has_opengl()

    def develop(self, key: int, props: Any, shot: Any, fineness: int) -> Array:
        from viewers.darkroom import develop

        pixels = self._call(develop, key, None, shot, fineness)
        return self._call(develop, key, props, shot, fineness) if pixels is None else pixels

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._turn:
            while True:
                if self._process is None or not self._process.alive:
                    self.close()
                    self._process = Process()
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

"""Cyclic garbage, collected on the window's thread only. A widget that another thread destroyed could crash Qt."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer


class Collector(QTimer):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=300)  # this also wakes Python, which sees Ctrl-C only while it runs
        self._modules = 0
        self.timeout.connect(self._collect)
        gc.disable()
        self.start()

    def close(self) -> None:
        self.stop()
        gc.enable()

    def _collect(self) -> None:
        if self._modules != len(sys.modules):  # or each full collection would walk through the libraries
            self._modules = len(sys.modules)
            gc.collect(1)
            gc.freeze()
        due = [count > most for count, most in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else int(due[1]))

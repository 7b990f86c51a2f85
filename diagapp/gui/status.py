"""The foot of the window: the read-out under the cursor, and the progress of background work."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from diagapp.gui.darkroom import DARKROOM
from diagapp.gui.errand import Errand
from diagapp.gui.widgets import Line, boxed, label, row, tool
from diagapp.project.jobs import Jobs


class Status(QStatusBar):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.readout, self.doing, self.bar = Line(), Line("soft"), QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setFixedWidth(160)
        self.cancel = tool("Cancel", "Stop all the work. Esc stops only the analyses.", lambda: jobs.cancel_all())
        self._progress = boxed(row(self.doing, self.bar, self.cancel))
        self.readout.setMinimumHeight(self.cancel.sizeHint().height())
        self.addWidget(boxed(row(self.readout, margin=2)), 1)
        self.addPermanentWidget(self._progress)
        trial = Errand(self)
        trial.done.connect(self._tell_of_opengl)
        trial.request(DARKROOM.prepare)
        self.setSizeGripEnabled(False)
        self._timer = QTimer(self, interval=120)
        self._timer.timeout.connect(self.refresh)

    def _tell_of_opengl(self, works: bool) -> None:
        if not works:
            notice = label("OpenGL is not available, so 3-D views are slower and plainer.", "soft", wrap=False)
            self.addPermanentWidget(boxed(row(notice, margin=4)))

    def refresh(self) -> None:
        jobs = sorted(self._jobs.pending.values(), key=lambda job: not job.started)
        self._progress.setVisible(bool(jobs))
        if not jobs:
            return self._timer.stop()
        self._timer.start()
        job, more = jobs[0], f" ({len(jobs) - 1} more to do)" * (len(jobs) > 1)
        self.doing.setText(": ".join(filter(None, [job.title, job.step.lower()])) + more)
        self.bar.setUpdatesEnabled(False)  # or it would paint the whole window, inside this call
        self.bar.setRange(0, 1000 if job.fraction else 0)
        self.bar.setValue(round(1000 * job.fraction))
        self.bar.setUpdatesEnabled(True)

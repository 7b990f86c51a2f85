"""Whether OpenGL works, asked in another process so that a bad driver cannot end this one."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_TRIAL = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
renderer, window, pixel = vtkRenderer(), vtkRenderWindow(), vtkUnsignedCharArray()
renderer.SetBackground(1, 0, 0)
window.SetOffScreenRendering(True)
window.SetMultiSamples(0)
window.SetSize(16, 16)
window.AddRenderer(renderer)
window.Render()
window.GetPixelData(8, 8, 8, 8, 1, pixel, 0)
print("drawn" * (pixel.GetTuple3(0) == (255, 0, 0)), window.GetClassName(), flush=True)
"""


@cache
def working_window() -> str:
    """The class of VTK window that drew a pixel off screen, or "" if none did."""
    if os.environ.get("VIEWERS_NO_OPENGL"):
        return ""
    try:
        command, quiet = [sys.executable, "-c", _TRIAL], getattr(subprocess, "CREATE_NO_WINDOW", 0)
        trial = subprocess.run(command, capture_output=True, timeout=30, check=True, creationflags=quiet)
    except (OSError, subprocess.SubprocessError):
        return ""
    words = trial.stdout.decode(errors="replace").split()
    return words[-1] if words[-2:-1] == ["drawn"] else ""


@contextmanager
def window_of_kind(kind: str) -> Iterator[None]:
    """Have VTK make the kind of window that worked, which spares it a noisy attempt on a display that is not there."""
    name = "VTK_DEFAULT_OPENGL_WINDOW"
    unset = name not in os.environ and kind in ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
    if unset:
        os.environ[name] = kind
    try:
        yield
    finally:
        if unset:
            del os.environ[name]


def opengl_works() -> bool:
    """Whether VTK can draw here. The first call takes about a second. Set VIEWERS_NO_OPENGL=1 to do without it."""
    return bool(working_window())

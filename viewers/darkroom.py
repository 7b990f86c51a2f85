"""What the process that renders a window's 3-D views does. It keeps their props, so that turning one sends little."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from PIL import Image

from viewers.painter import painting
from viewers.pictures import Array
from viewers.props import Prop
from viewers.stage import Shot

MOST_KEPT = 10
_kept: dict[int, list[Prop]] = {}


@cache
def _studio(window: str) -> Any:
    from viewers.gl import Studio

    return Studio(window)


def prepare(window: str) -> None:
    if window:
        _studio(window)


def develop(window: str, key: int, props: list[Prop] | None, shot: Shot, fineness: int) -> Array | None:
    """Pixels that each average `fineness`² samples, or None if the props of that key must be sent.

    `window` is from `opengl.working_window`. With none, they are painted.
    """
    if (props := _kept.pop(key, props)) is None:
        return None
    if len(_kept) >= MOST_KEPT:
        oldest = _kept.pop(next(iter(_kept)))
        if window:
            _studio(window).forget(oldest)
    _kept[key] = props
    render = _studio(window).render if window else painting
    return np.asarray(Image.fromarray(render(props, shot.finer(fineness))).reduce(fineness))

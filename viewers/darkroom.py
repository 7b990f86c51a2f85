"""What the process that draws a window's views does. It keeps each one, so that a change of style sends little.

Each function first takes the `window` from `opengl.working_window`. With none, 3-D views are painted.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from viewers import catalogue
from viewers.catalogue import FLAT_TWINS, Subject, view_for
from viewers.prints import Print
from viewers.style import Span, Style

MOST_KEPT = 12


@dataclass(frozen=True)
class Order:
    place: int
    """Names the panel that it is for."""
    edition: int
    """Changes whenever that panel's subjects do."""
    style: Style
    size: Span = (900, 600)
    ratio: float = 1.0
    smooth: bool = True


@dataclass
class _Kept:
    order: Order
    subjects: list[Subject]
    drawing: Any = None


_kept: dict[int, _Kept] = {}


@cache
def _renderer(window: str) -> Any:
    if window:
        from viewers.gl import Studio

        return Studio(window).render
    from viewers.painter import painting

    return painting


def prepare(window: str) -> None:
    import viewers.drawing  # noqa: F401

    _renderer(window)


def develop(window: str, order: Order, subjects: list[Subject] | None) -> Print | None:
    """None if the subjects, which may be left out, are needed after all."""
    from viewers.drawing import FigureDrawing
    from viewers.staging import StageDrawing

    kept = _kept.pop(order.place, None)
    if kept is None or kept.order.edition != order.edition:
        if subjects is None:
            return None
        kept = _Kept(order, subjects)
    _kept[order.place] = kept
    if len(_kept) > MOST_KEPT:
        del _kept[next(iter(_kept))]
    last, kept.order, staged, kept.drawing = kept.order, order, kept.drawing, None
    view, shape = view_for(kept.subjects, order.style), (order.size, order.ratio)
    if not view.opengl or (view.name in FLAT_TWINS and not window):
        kept.drawing = FigureDrawing(kept.subjects, order.style, *shape)
        return kept.drawing.print
    only_turned = order == replace(last, style=replace(last.style, camera=order.style.camera), smooth=order.smooth)
    kept.drawing = staged if staged and only_turned else StageDrawing(kept.subjects, order.style, *shape)
    return kept.drawing.seen(order.style.camera, _renderer(window), order.smooth)


def linked(_window: str, shown: list[tuple[list[Subject], Style]]) -> list[Style]:
    return catalogue.linked(shown)


def readout(_window: str, place: int, x: float, y: float) -> str:
    kept = _kept.get(place)
    return kept.drawing.readout(x, y) if kept and kept.drawing else ""

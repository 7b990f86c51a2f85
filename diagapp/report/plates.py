"""Which views of a result's pictures go on paper, and how they share the page."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diagapp.model.errors import Caveat
from diagapp.model.progress import steps
from diagapp.report.lettering import isolated
from diagapp.report.press import Press
from viewers.pictures import Map, Modes, Pattern, Picture, Plot
from viewers.style import Style, ViewError

# In hundredths of an inch. Plates are printed at this size, so that all have the same size of type.
FULL, HALF = 685, 335
MANY = 8
PIXEL_RATIO = 2.5
_FOREIGN = re.compile("[^\n -~\xa0-ſΑ-ΡΣ-ωЀ-џ₀-₉–—‘’“”…−±≈≤≥√→]")


@dataclass(frozen=True)
class Plate:
    picture: Picture
    view: str = ""
    aspect: str = ""
    """What the caption adds to the picture's title."""
    wide: bool = False
    over: tuple[Any, ...] = ()
    """What is laid over the picture."""
    style: Style = Style()  # noqa: RUF009


def _pattern_plates(pattern: Pattern, cut: bool, brief: bool) -> Iterator[Plate]:
    forward = pattern.peak is None or pattern.peak[0] < 60
    # Of a narrow cone, a 3-D view shows only a needle.
    solid = pattern.theta.max(initial=0) > 20
    if solid:
        yield Plate(pattern, "lobe", "in three dimensions")
    if not (brief and solid):
        yield Plate(pattern, "uv", "over u and v") if forward else Plate(pattern, "azel", "over azimuth and elevation")
    if cut and not brief:
        yield Plate(pattern, "cuts", "cuts", wide=solid)


def plates(pictures: Sequence[Picture]) -> Iterator[Plate]:
    """A pattern has up to three views, or one among many pictures. Every other picture has one."""
    has_cuts = any(isinstance(picture, Plot) and picture.cut for picture in pictures)
    brief = len(pictures) > MANY and sum(isinstance(picture, Pattern) for picture in pictures) > 1
    for picture in pictures:
        if isinstance(picture, Pattern):
            yield from _pattern_plates(picture, not has_cuts, brief)
        elif isinstance(picture, Map):
            yield Plate(picture, "map", wide=any(np.iscomplexobj(layer.values) for layer in picture.layers[:1]))
        elif isinstance(picture, Plot):
            yield Plate(picture, wide=picture.cut or len(picture.curves) > 4 or len(picture.x_names) > 5)
        else:
            yield Plate(picture, "spectrum" if isinstance(picture, Modes) else "")


def rows(found: Sequence[Plate]) -> list[list[Plate]]:
    """Two narrow plates share a row, even across a wide one. One that is left over has a row to itself."""
    laid: list[list[Plate]] = []
    for plate in found:
        waiting = [row for row in laid[-2:] if len(row) == 1 and not row[0].wide]
        if waiting and not plate.wide:
            waiting[0].append(plate)
        else:
            laid.append([plate])
    return [[replace(plate, wide=len(row) == 1) for plate in row] for row in laid]


def _size(plate: Plate) -> tuple[int, int]:
    if not plate.wide:
        return HALF, 265
    if plate.style.masks:  # their verdicts lengthen the legend
        return FULL, 340
    return FULL, 245 if isinstance(plate.picture, Plot) or plate.view == "cuts" else 320


def _overprint(label: Any) -> dict[str, Any]:
    """A label, with its centre as fractions of the figure from the top left."""
    bounds = label.get_window_extent().transformed(label.figure.transFigure.inverted())
    x, y = bounds.get_points().mean(0)
    return {"text": label.get_text(), "x": x, "y": 1 - y, "size": label.get_fontsize(), "turn": label.get_rotation()}


def _svg(plate: Plate) -> tuple[bytes, list[dict[str, Any]]]:
    """The drawing, and the labels in other scripts, which are left for the typesetter: it knows more fonts.

    OpenGL is never used, so a report is the same on every machine and can be made on any thread.
    """
    from viewers.drawing import paint
    from viewers.paper import new_figure

    figure, file = new_figure(_size(plate), PIXEL_RATIO), io.BytesIO()
    paint(figure, [plate.picture, *plate.over], replace(plate.style, view=plate.view, theme="light", titled=False))
    labels: list[Any] = figure.findobj(lambda artist: hasattr(artist, "get_fontproperties"))
    foreign = [label for label in dict.fromkeys(labels) if label.get_visible() and _FOREIGN.search(label.get_text())]
    if foreign:
        figure.draw_without_rendering()  # to learn where they go
    overprints = list(map(_overprint, foreign))
    for label in foreign:
        label.set_alpha(0)
    figure.savefig(file, format="svg", dpi=figure.dpi, metadata={"Date": None})
    # The drawing library repeats each label in a comment, where a control character would spoil the XML.
    return re.sub(rb"<!--.*?-->", b"", file.getvalue(), flags=re.DOTALL), overprints


def _drawn(plate: Plate, press: Press) -> dict[str, Any]:
    caption = ", ".join(filter(None, (isolated(plate.picture.title), plate.aspect)))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # those are overprinted
            drawing, labels = _svg(plate)
    except ViewError as error:
        press.caveats.append(Caveat("picture-left-out", f"The picture “{caption}” is left out: {error}."))
        return {"file": None, "caption": f"{caption} (cannot be drawn: {error})"}
    return {"file": press.keep(drawing, "svg"), "caption": caption, "labels": labels, "size": _size(plate)}


def drawn_rows(found: Iterable[Plate], press: Press) -> list[list[dict[str, Any]]]:
    return [[_drawn(plate, press) for plate in row] for row in steps(rows(list(found)), "Drawing")]

"""A view as the bytes of a file, with no window."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from viewers.catalogue import Subjects, figure_view, gathered, view_for
from viewers.opengl import opengl_works
from viewers.panes import Sheet, modes_sheet
from viewers.pictures import Arrow, Ball, Body, Plot, Scene
from viewers.scales import labelled, tabulated
from viewers.style import Span, Style, ViewError

IMAGES = ("png", "svg", "pdf")


def export_formats(subject: Subjects, style: Style | None = None) -> tuple[str, ...]:
    return (*IMAGES, "csv", *["vtp"] * view_for(subject, style or Style()).opengl)


def file_of(
    subject: Subjects, style: Style | None = None, kind: str = "png", size: Span = (900, 600), ratio: float = 2.0
) -> bytes:
    """A file of one of the `export_formats`. An image has `size` logical pixels, 100 an inch, of `ratio` real ones."""
    style, kind = style or Style(), kind.lower().removeprefix(".")
    if kind not in (offered := export_formats(subject, style)):
        raise ViewError(f"this view can be saved as {', '.join(offered)}, but not as {kind or 'a file with no suffix'}")
    if kind == "csv":
        return _csv(subject, style)
    if kind == "vtp":
        from viewers.meshes import as_vtp

        return as_vtp(subject, style)
    if not (min(size) >= 120 and ratio > 0 and max(size) * ratio <= 16_384):
        raise ViewError("an image must have from 120 to 16,384 pixels a side")
    from viewers.drawing import paint
    from viewers.paper import new_figure

    figure, file = new_figure(size, ratio), io.BytesIO()
    if figure_view(subject, style, opengl=True).opengl and opengl_works():
        from viewers.gl import photograph

        paint(figure, subject, style, photograph)
    else:
        paint(figure, subject, style)
    undated = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[kind]
    figure.savefig(file, format=kind, dpi=figure.dpi, facecolor=figure.get_facecolor(), metadata=undated)
    return file.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r") else value
    return "" if value != value else f"{value:.10g}"


def _grid_rows(names: list[str], x: Any, y: Any, columns: dict[str, Any]) -> Iterator[Any]:
    yield [*names, *columns]
    yield from np.column_stack([np.repeat(x, len(y)), np.tile(y, len(x)), *columns.values()]).tolist()


def _plot_rows(plot: Plot) -> Iterator[Any]:
    banded = any(curve.low is not None or curve.high is not None for curve in plot.curves)
    yield ["Curve", plot.x_label, plot.y_label, *["Low", "High"] * banded]
    for curve in plot.curves:
        band = [np.full(len(curve.x), np.nan) if edge is None else edge for edge in (curve.low, curve.high)] * banded
        for x, *values in np.column_stack([curve.x, curve.y, *band]).tolist():
            yield [curve.name, plot.x_names[int(x)] if x in range(len(plot.x_names)) else x, *values]


def _scene_rows(scenes: Any) -> Iterator[Any]:
    tables: list[Any] = []
    for part in (part for scene in scenes for part in scene.parts):
        if isinstance(part, Ball):
            tables.append((part.name, part.centre, {f"Radius ({scenes[0].unit})": [part.radius]}))
        elif isinstance(part, Arrow):
            tables.append((part.name, [part.start, part.end], {}))
        elif isinstance(part, Body):
            tables.append((part.name, part.points, tabulated(part.layers)))
        elif len(part.points):
            points = np.pad(part.points, ((0, 0), (0, 3 - part.points.shape[1])))
            tables.append((part.name, points, {"Label": part.labels} if len(part.labels) == len(points) else {}))
    names = list(dict.fromkeys(name for *_, columns in tables for name in columns))
    yield ["Part", *(labelled(axis, scenes[0].unit) for axis in "xyz"), *names]
    for name, points, columns in tables:
        for index, point in enumerate(np.reshape(points, (-1, 3))):
            yield [name, *point, *(columns[each][index] if each in columns else "" for each in names)]


def _csv(subject: Subjects, style: Style) -> bytes:
    """Every sample, unthinned and unclipped. What is not valid is an empty cell."""
    subjects: Any = gathered(subject)
    first, view = subjects[0], view_for(subjects, style)
    if view.name == "lobe":
        rows = _grid_rows(["θ (°)", "φ (°)"], first.theta, first.phi, tabulated(first.layers))
    elif view.name in ("aperture", "map"):
        rows = _grid_rows([first.x_label, first.y_label], first.x, first.y, tabulated(first.layers))
    elif isinstance(first, Scene):
        rows = _scene_rows(subjects)
    elif isinstance(built := (modes_sheet if view.name == "relief" else view.build)(subjects, style), Sheet):
        columns = {scale.label: layer.values.ravel() for layer, scale in built.panes}
        rows = _grid_rows([built.x_label, built.y_label], built.x, built.y, columns)
    else:
        rows = _plot_rows(built)
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads θ and °

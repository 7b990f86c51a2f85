"""Every view, declared once: what it shows, how it is built, and which settings it heeds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from viewers.lobes import lobe_stage
from viewers.panes import Sheet, azel_sheet, map_sheet, modes_sheet, uv_sheet
from viewers.pictures import Aperture, Body, Layer, Map, Modes, Pattern, Picture, Plot, Scene, Tracing
from viewers.plots import Verdict, as_plot, judge, y_span
from viewers.scales import PHASE, chosen, has_phase, in_decibels, split_label
from viewers.scenes import aperture_stage, relief_stage, scene_stage
from viewers.style import Style, ViewError

Subject = Picture | Tracing
Subjects = Subject | Sequence[Subject]


@dataclass(frozen=True, eq=False)
class View:
    """A way to look at pictures of the kinds that it `shows`, over which those that it `takes` may be laid."""

    name: str
    title: str
    shows: Any
    takes: Any
    build: Callable[[Any, Style], Any]
    settings: str
    opengl: bool = False


_LEVEL = "layer dynamic_range normalise limits"
_PHASE = "phase_offset phase_range"
_LINES = f"{_LEVEL} colouring {_PHASE} markers masks x_limits"
_PANES = f"{_LEVEL} {_PHASE} x_limits y_limits"

VIEWS = (
    View("lobe", "3-D pattern", Pattern, Pattern, lobe_stage, f"{_LEVEL} colouring phase_offset camera", True),
    View("cuts", "Cuts", Pattern, Pattern | Plot, as_plot, f"{_LINES} also cuts"),
    View("lines", "Plot", Plot, Plot | Pattern | Modes | Map, as_plot, _LINES),
    View("polar", "Polar cuts", Pattern | Plot, Pattern | Plot, as_plot, f"{_LINES} also cuts"),
    View("uv", "u-v map", Pattern, (), uv_sheet, f"{_PANES} colouring"),
    View("azel", "Az/el map", Pattern, (), azel_sheet, f"{_PANES} colouring"),
    View("aperture", "Aperture", Aperture, Tracing, aperture_stage, f"{_PANES} opacity", True),
    View("map", "Map", Map, Tracing, map_sheet, f"{_PANES} opacity"),
    View("profiles", "Profiles", Map, Map | Plot, as_plot, _LINES),
    View("relief", "3-D spectrum", Modes, (), relief_stage, "dynamic_range limits camera", True),
    View("spectrum", "Spectrum", Modes, (), modes_sheet, "dynamic_range limits x_limits y_limits"),
    View("orders", "Power by order", Modes, Modes | Plot, as_plot, _LINES),
    View("scene", "3-D view", Scene, Scene, scene_stage, f"{_LEVEL} colouring {_PHASE} camera", True),
)
VIEWS_BY_NAME = {view.name: view for view in VIEWS}
FLAT_TWINS = {"aperture": "map", "relief": "spectrum"}
"""What stands in for the views that only OpenGL can render."""


def gathered(subject: Subjects) -> tuple[Subject, ...]:
    return tuple(subject) if isinstance(subject, Sequence) else (subject,)


def views(subject: Subjects) -> tuple[View, ...]:
    """The views of a picture, or of several laid over the first. The usual one comes first."""
    subjects = gathered(subject)
    plain = any(isinstance(each, Plot) and not each.cut for each in subjects)
    patterned = any(isinstance(each, Pattern) for each in subjects)
    return tuple(
        view
        for view in VIEWS
        if subjects and isinstance(subjects[0], view.shows) and all(isinstance(s, view.takes) for s in subjects[1:])
        if not (plain and (patterned or view.name == "polar"))
    )


def view_for(subject: Subjects, style: Style) -> View:
    if not (offered := views(subject)):
        raise ViewError("these pictures cannot be laid over each other")
    return next((view for view in offered if view.name == style.view), offered[0])


def figure_view(subject: Subjects, style: Style, opengl: bool = False) -> View:
    """What a figure draws: a flat twin in place of the aperture, and of the relief unless OpenGL can render it."""
    name = view_for(subject, style).name
    return VIEWS_BY_NAME[name if opengl and name == "relief" else FLAT_TWINS.get(name, name)]


@dataclass(frozen=True)
class Setting:
    """A field of `Style` that matters to a view, and the values to offer if it is a choice ("" is the usual one)."""

    name: str
    label: str
    unit: str
    choices: tuple[str, ...] = ()


def _layers(picture: Subject) -> list[Layer]:
    if isinstance(picture, Scene):
        return [layer for part in picture.parts if isinstance(part, Body) for layer in part.layers]
    return list(getattr(picture, "layers", ()))


def settings(subject: Subjects, style: Style) -> tuple[Setting, ...]:
    """The settings that would now change the view, from which a toolbar can be made."""
    subjects = gathered(subject)
    view, picture, layers = view_for(subjects, style), subjects[0], _layers(subjects[0])
    layer = chosen(layers, style.layer) if layers else None
    phased = layer is not None and has_phase(layer)
    painted = [each.name for each in layers if not in_decibels(each)] if view.name == "lobe" else []
    choices = {
        "layer": tuple(dict.fromkeys(each.name for each in layers)),
        "also": tuple(each.name for each in layers if layer and each is not layer and each.unit == layer.unit),
        "colouring": ("", *[PHASE] * phased, *painted),
    }
    levels = in_decibels(layer) if layer else getattr(picture, "decibels", isinstance(picture, Modes))
    phase = phased and (style.colouring == PHASE or "colouring" not in view.settings)
    phase = phase or (layer is not None and layer.kind == "phase")
    matters = {
        "layer": len(choices["layer"]) > 1,
        "also": bool(choices["also"]),
        "colouring": len(choices["colouring"]) > 1,
        "dynamic_range": levels or view.name == "lobe",
        "normalise": levels,
        "limits": bool(layers) or not isinstance(picture, Scene),
        "phase_offset": phase,
        "phase_range": phase,
        "cuts": any(isinstance(each, Pattern) for each in subjects),
        "opacity": any(hasattr(each, "pixels") for each in subjects),
    }
    return tuple(
        Setting(each.name, each.metadata["label"], each.metadata["unit"], choices.get(each.name, ()))
        for each in fields(Style)
        if each.name in view.settings.split() and matters.get(each.name, True)
    )


def linked(shown: Sequence[tuple[Subjects, Style]]) -> list[Style]:
    """The styles, with one scale for all the views that show the same unit."""
    spans: list[tuple[str, float, float] | None] = []
    for subject, style in shown:
        free = replace(style, limits=None)
        view = figure_view(subject, free)
        # The limits of a lobe are those of its radius, whatever colours it.
        built = view.build(gathered(subject), replace(free, colouring="") if view.name == "lobe" else free)
        if isinstance(built, Plot):
            spans.append((split_label(built.y_label)[1], *y_span(built, free)))
        else:
            scales = [built.panes[0][1]] if isinstance(built, Sheet) else built.scales
            scales = [scale for scale in scales if view.name != "lobe" or scale.kind == "level"]
            spans.append((scales[0].unit, scales[0].low, scales[0].high) if scales else None)
    styles = []
    for (_, style), span in zip(shown, spans, strict=True):
        alike = np.array([other[1:] for other in spans if other and span and other[0] == span[0]])
        styles.append(replace(style, limits=(float(alike.min()), float(alike.max()))) if span else style)
    return styles


def verdicts(subject: Subjects, style: Style) -> tuple[Verdict, ...]:
    """How the view's curves stand against each of the style's masks."""
    view = view_for(subject, style)
    if "masks" not in view.settings:
        return ()
    plot = view.build(gathered(subject), style)
    return tuple(judge(plot, mask) for mask in style.masks)

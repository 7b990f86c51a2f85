"""Pictures of a reflector's focus and surface."""

from collections.abc import Iterator, Sequence

import numpy as np

from diagapp.analyses.drawing import MM, circle
from diagapp.analyses.focus_words import part_name, significant
from diagapp.analyses.result import Result
from diagapp.diagnose.dish import Dish
from diagapp.diagnose.focus import Estimate
from diagapp.diagnose.focus_cuts import CutFit
from diagapp.diagnose.panels import Panel
from diagapp.diagnose.surface import Surface
from diagapp.model.arrays import Array, amplitude_db
from viewers.pictures import Arrow, Body, Curve, Layer, Map, Mark, Picture, Plot, Rule, Scene


def dish_scene(dish: Dish, estimate: Estimate, surface: Surface | None = None) -> Scene:
    """The dish, its focus, and the move as an arrow that is drawn far longer than it is."""
    rho, angle = np.linspace(0, dish.radius, 49)[:, None], np.linspace(0, 2 * np.pi, 145)
    x, y = dish.centre[0] + rho * np.cos(angle), dish.centre[1] + rho * np.sin(angle)
    layers: tuple[Layer, ...] = ()
    if surface:
        from scipy.ndimage import map_coordinates

        imager = surface.model.imager
        inward = np.minimum(rho, dish.radius - 1.5 * imager.pixel) * np.stack([np.cos(angle), np.sin(angle)])[:, None]
        height = map_coordinates(surface.height, inward / imager.pixel + imager.count // 2, order=1)
        layers = (Layer("Surface error", (height * MM).astype("f4"), "mm", "signed"),)
    points, focus = dish.surface(x, y) * MM, dish.focus * MM
    parts: list[Body | Arrow | Mark] = [Body("Dish", points.astype("f4"), layers=layers)]
    parts += [Mark(np.array([rim, focus])) for rim in points[-1, :-1:36]]
    move = -estimate.offset * significant(estimate.offset, estimate.sigma) * MM
    if length := np.linalg.norm(move):
        label = f"Move the {part_name(dish)} {length:.3g} mm"
        parts.append(Arrow(label, focus, focus + move / length * 0.3 * dish.diameter * MM, alert=True))
    parts.append(Mark(focus[None], joined=False, labels=() if length else ("In focus",)))
    return Scene(f"Where to move the {part_name(dish)}" + " (arrow not to scale)" * bool(length), tuple(parts))


def _cuts(sines: Array, levels: dict[str, Array]) -> Plot:
    """`levels` are each shaped (plane, sine)."""
    angle = np.degrees(np.arcsin(sines))
    curves = tuple(
        Curve(f"{plane} {name}", angle, amplitude_db(level[index]), "dashed" if number else "solid")
        for index, plane in enumerate(("xz plane", "yz plane"))
        for number, (name, level) in enumerate(levels.items())
    )
    labels = "Angle from the axis (°)", "Level (dB)"
    return Plot("Pattern before and after the move", *labels, curves, decibels=True, cut=True)


def cut_pictures(dish: Dish, fit: CutFit) -> Iterator[Picture]:
    yield dish_scene(dish, fit.estimate)
    peak = np.nanmax(fit.focused)
    yield _cuts(fit.sines, {"as measured": fit.measured / peak, "after the move": fit.focused / peak})


def _map(title: str, surface: Surface, layers: Sequence[Layer], marks: Sequence[Mark] = ()) -> Map:
    imager, dish = surface.model.imager, surface.model.dish
    keep = abs(imager.axes[0] - dish.centre[0]) <= 1.08 * dish.radius
    cropped = tuple(Layer(one.name, one.values[keep][:, keep], one.unit, one.kind) for one in layers)
    rim = circle(dish.radius * MM, "Rim", (dish.centre[0] * MM, dish.centre[1] * MM))
    return Map(title, imager.axes[0, keep] * MM, imager.axes[1, keep] * MM, cropped, marks=(rim, *marks))


def image_picture(surface: Surface) -> Map:
    image = surface.model.measured
    return _map("Field on the dish", surface, [Layer("Co-polar", (image / abs(image).max()).astype("c8"))])


def surface_pictures(surface: Surface, estimate: Estimate, panels: Sequence[Panel]) -> Iterator[Picture]:
    model, dish = surface.model, surface.model.dish
    yield dish_scene(dish, estimate, surface)
    for moved, title in ((False, "Aperture phase as measured"), (True, "Aperture phase after the move")):
        field = surface.aperture(moved)
        phase = np.where(surface.known, np.angle(field * field.sum().conj(), deg=True), np.nan)
        yield _map(title, surface, [Layer("Phase", phase.astype("f4"), "°", "phase")])
    (_, squint), lobe = surface.peak(False), 2 * np.pi / (model.imager.k * dish.diameter)
    spread = np.ptp(surface.phase(False)[surface.known]) / np.pi * lobe
    half = min(model.imager.cone, abs(squint).max() + spread + 7 * lobe)
    sines, zero, levels = np.linspace(-half, half, 601), np.zeros(1), {}
    for moved, name in ((False, "as it is"), (True, "after the move")):
        levels[name] = np.array([surface.pattern(moved, sines, zero)[:, 0], surface.pattern(moved, zero, sines)[0]])
    yield _cuts(sines, levels)
    outlines = [Mark((panel.outline() + dish.centre) * MM) for panel in panels]
    yield _map(
        "Surface error", surface, [Layer("Height", (surface.height * MM).astype("f4"), "mm", "signed")], outlines
    )
    yield image_picture(surface)


def convergence(results: Sequence[tuple[str, Result]]) -> Iterator[Picture]:
    """The offset in each of an antenna's scans, with bars of two standard deviations."""
    rows = [
        (name, result.figures[f"{part}_offset_m"], result.figures[f"{part}_offset_sigma_m"])
        for name, result in results
        for part in ("feed", "subreflector")
        if f"{part}_offset_m" in result.figures
    ]
    names, offsets, sigmas = zip(*rows, strict=True)
    steps, offset, bar = np.arange(len(rows)), np.array(offsets).T * MM, 2 * np.array(sigmas).T * MM
    curves = tuple(
        Curve(axis, steps, at, "solid", at - by, at + by) for axis, at, by in zip("xyz", offset, bar, strict=True)
    )
    yield Plot("Adjustment over the scans", "Scan", "Offset (mm)", curves, (Rule("In focus", 0, "y"),), x_names=names)

"""Pictures as line plots: cuts of a pattern, profiles of a map, power by order, and overlays of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from viewers.pictures import Array, Curve, Map, Modes, Pattern, Plot, Rule
from viewers.sampling import angles, beam_radius, direction, existing, peak_of, sample
from viewers.scales import NULL, chosen, extremes, has_phase, labelled, number, phase_of, quantity, shown, split_label
from viewers.style import Mask, Span, Style, ViewError

Cut = tuple[str, Array, Array, Array]  # name, x, θ, φ


def _planes(pattern: Pattern, style: Style, first: Pattern) -> tuple[str, list[Cut], float]:
    """The label of x, the cuts of `pattern` in the planes of `first`, and the x of the peak."""
    theta, phi = peak_of(first)
    if style.cuts or theta <= beam_radius(first) / 20:
        x = np.union1d(-pattern.theta, pattern.theta) + 0.0
        if pattern.theta[0] > np.diff(pattern.theta).max(initial=0):
            x = np.union1d(x, [0.0])  # so that no line is drawn across a cap that was not measured
        planes = style.cuts or (0.0, 90.0)
        cuts = [(f"φ = {number(plane)}°", x, np.abs(x), np.where(x < 0, plane + 180, plane)) for plane in planes]
        return "θ (°)", cuts, theta
    along_theta, along_phi = direction(theta + 90, phi), direction(90, phi + 90)
    tangents = {"Along θ": along_theta, "Across θ": along_phi}
    if not 20 < theta < 160:
        # Near a pole the φ of the peak is an accident of pointing, and the principal planes are still those of x and y.
        peak = direction(theta, phi)
        along_x = np.eye(3)[0] - peak[0] * peak
        along_x /= np.linalg.norm(along_x)
        tangents = {"Along x": along_x, "Along y": np.cross(peak, along_x) * np.sign(peak[2])}
    step = np.diff(pattern.theta).min(initial=1.0)
    x = np.linspace(-180, 180, 2 * round(180 / max(step, 0.005)) + 1)
    turn = np.radians(x)[:, None]
    cuts = [
        (name, x, *angles(np.cos(turn) * direction(theta, phi) + np.sin(turn) * tangent))
        for name, tangent in tangents.items()
    ]
    return f"Angle from the peak at θ = {number(round(theta, 2))}°, φ = {number(round(phi, 1))}° (°)", cuts, 0.0


def _pattern_cuts(pattern: Pattern, style: Style, first: Pattern) -> Plot:
    x_label, cuts, centre = _planes(pattern, style, first)
    main = shown(pattern.layers, style.layer, style)
    names = [layer.name for layer in pattern.layers if layer.name in style.also and layer.name != main.name]
    others = [layer for name in names if (layer := shown(pattern.layers, name, style)).unit == main.unit]
    if style.colouring == "Phase" and has_phase(source := chosen(pattern.layers, style.layer)):
        main, others = replace(phase_of(source, style), name=f"{source.name} phase"), []
    curves = tuple(
        Curve(
            f"{name}, {layer.name}" if others else name,
            x,
            sample(pattern, layer, theta, phi),
            "solid" if layer is main else "dashed",
            colour=index + len(cuts) * max(rank - 1, 0),
        )
        for rank, layer in enumerate([main, *others])
        for index, (name, x, theta, phi) in enumerate(cuts)
    )
    reach = centre + 12 * beam_radius(first)
    y_label = labelled("Level" if others and main.kind == "level" else main.name, main.unit)
    focus = (-reach, reach) if reach < 75 else None
    return Plot(pattern.title, x_label, y_label, curves, decibels=main.kind == "level", cut=True, focus=focus)


def _profiles(picture: Map, style: Style, first: Map) -> Plot:
    guide = np.nan_to_num(shown(first.layers, style.layer, style).values, nan=-np.inf)
    row, column = np.unravel_index(guide.argmax(), guide.shape)
    row, column = np.abs(picture.x - first.x[row]).argmin(), np.abs(picture.y - first.y[column]).argmin()
    layer = shown(picture.layers, style.layer, style)
    if style.colouring == "Phase" and has_phase(source := chosen(picture.layers, style.layer)):
        layer = replace(phase_of(source, style), name=f"{source.name} phase")
    (x_name, x_unit), (y_name, y_unit) = split_label(picture.x_label), split_label(picture.y_label)
    curves = [Curve(f"{y_name} = {number(picture.y[column], '.4g')} {y_unit}", picture.x, layer.values[:, column])]
    if x_unit == y_unit:
        curves.append(Curve(f"{x_name} = {number(picture.x[row], '.4g')} {x_unit}", picture.y, layer.values[row]))
        x_name = f"{x_name} or {y_name}"
    y_label = labelled(layer.name, layer.unit)
    span = extremes(np.concatenate([curve.x for curve in curves]))
    focus = span if span[0] < span[1] else None
    return Plot(picture.title, labelled(x_name, x_unit), y_label, tuple(curves), (), layer.kind == "level", focus=focus)


def _orders(modes: Modes) -> Plot:
    power = np.nansum(10 ** (existing(modes) / 10), axis=1)
    total = np.where(np.isnan(modes.level).all(1), np.nan, 10 * np.log10(np.maximum(power, 10 ** (NULL / 10))))
    count = np.maximum((~np.isnan(existing(modes))).sum(1), 1)
    curves = (Curve("Sum over m", modes.n, total), Curve("Mean over m", modes.n, total - 10 * np.log10(count)))
    floor = () if modes.floor is None else (Rule("Noise per mode", modes.floor, "y"),)
    return Plot(modes.title, "Order n", labelled("Power", modes.unit), curves, modes.rules + floor, decibels=True)


def _normalised(plot: Plot) -> Plot:
    peak = extremes(np.concatenate([np.empty(0), *(curve.y for curve in plot.curves)]))[1]

    def lowered(values: Array | None) -> Array | None:
        return None if values is None else values - peak

    return replace(
        plot,
        y_label=labelled(split_label(plot.y_label)[0], "dB re peak"),
        curves=tuple(replace(c, y=c.y - peak, low=lowered(c.low), high=lowered(c.high)) for c in plot.curves),
        rules=tuple(replace(rule, value=rule.value - peak) if rule.axis == "y" else rule for rule in plot.rules),
    )


def as_plot(pictures: Sequence[Pattern | Map | Modes | Plot], style: Style) -> Plot:
    """All the pictures on one pair of axes, each cut where the first of its kind is."""
    if any(isinstance(picture, Plot) for picture in pictures):
        style = replace(style, cuts=style.cuts or (0.0, 90.0))  # a plotted cut runs along θ, not from the peak
    plots = []
    for picture in pictures:
        if isinstance(picture, Pattern):
            plots.append(_pattern_cuts(picture, style, next(p for p in pictures if isinstance(p, Pattern))))
        elif isinstance(picture, Map):
            plots.append(_profiles(picture, style, next(p for p in pictures if isinstance(p, Map))))
        else:
            plot = _orders(picture) if isinstance(picture, Modes) else picture
            plots.append(_normalised(plot) if style.normalise and plot.decibels else plot)
    return plots[0] if len(plots) == 1 else _overlay(plots)


def _overlay(plots: list[Plot]) -> Plot:
    first = plots[0]
    titles = [plot.title for plot in plots]
    names, units = zip(*(split_label(plot.y_label) for plot in plots), strict=True)
    curves: list[Curve] = []
    for index, plot in enumerate(plots):
        # Without a unit, only its name says what x is.
        same_x = len({(split_label(each.x_label)[1] or each.x_label, each.x_names) for each in (first, plot)}) == 1
        if not same_x or (units[index] != units[0] and not (plot.decibels and first.decibels)):
            raise ViewError(
                f"{plot.title} shows {plot.y_label} against {plot.x_label}, and cannot share axes with "
                f"{first.title}, which shows {first.y_label} against {first.x_label}"
            )
        title = plot.title if titles.count(plot.title) == 1 else f"{plot.title} [{index + 1}]"
        title = labelled(title, units[index] if len(set(units)) > 1 else "")
        start = max((curve.colour or 0 for curve in curves), default=-1) + 1
        curves += [
            replace(c, name=f"{title}: {c.name}" if c.name else title, colour=start + colour_index(c, rank))
            for rank, c in enumerate(plot.curves)
        ]
    rules = first.rules + tuple(replace(r, parameter="") for p in plots[1:] for r in p.rules if r not in first.rules)
    spans = [plot.focus for plot in plots if plot.focus]
    return replace(
        first,
        title=" · ".join(dict.fromkeys(titles)),
        y_label=labelled(", ".join(dict.fromkeys(names)), ", ".join(dict.fromkeys(units))),
        curves=tuple(curves),
        rules=rules,
        focus=extremes(np.array(spans)) if len(spans) == len(plots) else None,
    )


def y_span(plot: Plot, style: Style) -> Span:
    if style.limits:
        return style.limits
    parts = [part for curve in plot.curves for part in (curve.y, curve.low, curve.high) if part is not None]
    guides = [rule.value for rule in plot.rules if rule.axis == "y"] + [y for mask in style.masks for y in mask.y]
    if not plot.decibels and any(curve.style == "bars" for curve in plot.curves):
        guides.append(0.0)
    values = np.concatenate([*parts, guides])
    low, high = extremes(values[values > NULL] if plot.decibels else values)
    if plot.decibels and style.dynamic_range:
        return high - style.dynamic_range, high + 0.04 * style.dynamic_range
    if plot.decibels:
        depth = 60 if plot.focus else 50 if plot.cut else 160
        low = max(low, min([high - depth, *(guide - 5 for guide in guides)]))
    margin = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 20 or 1.0
    return low - margin * (low != 0), high + margin


def colour_index(curve: Curve, rank: int) -> int:
    return rank if curve.colour is None else curve.colour


def value_at(curve: Curve, x: Array | float) -> Array:
    """The curve between its samples, and NaN beyond its ends."""
    known = np.flatnonzero(np.isfinite(curve.x))
    order = known[np.argsort(curve.x[known], kind="stable")]
    if not len(order):
        return np.full(np.shape(x), np.nan)
    return np.asarray(np.interp(x, curve.x[order], np.maximum(curve.y[order], -1e300), left=np.nan, right=np.nan))


@dataclass(frozen=True)
class Verdict:
    """The least margin to a mask, negative where it is broken. Valid data must span the whole mask to pass."""

    mask: str
    margin: float
    x: float
    y: float
    complete: bool
    text: str

    @property
    def passed(self) -> bool:
        return self.complete and self.margin >= 0


def judge(plot: Plot, mask: Mask) -> Verdict:
    """Every sample counts, drawn or not, and so does every corner of the mask."""
    worst, complete = (np.inf, np.nan, np.nan), True
    for curve in (curve for curve in plot.curves if mask.curves in curve.name):
        for index in range(len(mask.x) - 1):
            ends, limits = np.array(mask.x[index : index + 2]), np.array(mask.y[index : index + 2])
            if ends[0] == ends[1] or np.isnan([ends, limits]).any():
                continue
            inside = (curve.x >= ends.min()) & (curve.x <= ends.max())
            x, y = curve.x[inside], curve.y[inside]
            if curve.style in ("solid", "dashed"):
                x, y = np.r_[x, ends], np.r_[y, value_at(curve, ends)]
            limit = limits[0] + (x - ends[0]) * (limits[1] - limits[0]) / (ends[1] - ends[0])
            margins = limit - y if mask.upper else y - limit
            complete &= not np.isnan(margins).any()
            if not np.isnan(margins).all():
                at = np.nanargmin(margins)
                worst = min(worst, (float(margins[at]), float(x[at]), float(y[at])))
    margin, x_worst, y_worst = worst
    if np.isnan(x_worst):
        return Verdict(mask.name, np.nan, np.nan, np.nan, False, f"{mask.name}: no valid data to judge")
    unit = "dB" if plot.decibels else split_label(plot.y_label)[1]
    size = f"{number(abs(margin), '.3g')} {unit}".strip()
    outcome = f"PASS, margin {size}" if complete else f"INCOMPLETE, margin {size} where valid"
    place = quantity(x_worst, split_label(plot.x_label)[1])
    text = f"{mask.name}: {f'FAIL by {size} at {place}' if margin < 0 else outcome}"
    return Verdict(mask.name, margin, x_worst, y_worst, complete, text)

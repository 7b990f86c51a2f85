"""Line plots on a matplotlib figure, Cartesian and polar."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from viewers.paper import Page, halo
from viewers.pictures import Array, Curve, Plot, Rule
from viewers.plots import colour_index, judge, value_at, y_span
from viewers.prints import WIDEST_FAN, Dial, Pane
from viewers.sampling import thin
from viewers.scales import extremes, number, quantity, reading, split_label, ticks
from viewers.style import Span, Style

Placer = Callable[[Any, float, float], Span]
"""Where on the screen a point of some axes lies."""


def pane_of(axes: Any, place: Placer) -> Pane:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    return Pane(place(axes, left, bottom), place(axes, right, top), (left, right), (bottom, top))


def x_span(plot: Plot, style: Style) -> Span:
    if span := style.x_limits or plot.focus:
        return span
    rules = [rule.value for rule in plot.rules if rule.axis == "x"]
    places = [curve.x[~np.isnan(curve.y)] if plot.cut else curve.x for curve in plot.curves]
    low, high = extremes(np.concatenate([*places, rules]))
    loose = [curve for curve in plot.curves if curve.style in ("points", "bars")]
    margin = max((0.6 * _spacing(curve) for curve in loose), default=0.0)
    if loose or low in rules or high in rules:
        margin = max(margin, 0.03 * (high - low))
    margin = margin if high > low else abs(high) / 20 or 1.0
    return low - margin, high + margin


def _spacing(curve: Curve) -> float:
    steps = np.diff(np.unique(curve.x[np.isfinite(curve.x)]))
    return float(steps.min()) if steps.size else 1.0


def draw_rules(page: Page, axes: Any, rules: Sequence[Rule]) -> None:
    low, high = axes.get_xlim()
    for rank, rule in enumerate(sorted(rules, key=lambda rule: (rule.axis, rule.value))):
        look = {"color": page.theme.ink, "zorder": 4, "path_effects": halo(page.theme.paper, 3)}
        look |= {"linewidth": 1.5} if rule.parameter else {"linewidth": 1.0, "linestyle": (0, (4, 3))}
        if rule.axis == "y":
            axes.axhline(rule.value, **look)
            page.note(axes, rule.name, (0, rule.value), (5, 4), xycoords=("axes fraction", "data"))
        elif low <= rule.value <= high:
            axes.axvline(rule.value, **look)
            left = rule.value > low + 0.75 * (high - low)
            offset = (-4 if left else 4, -5 - 1.5 * page.font * (rank % 4))
            where = {"xycoords": ("data", "axes fraction"), "va": "top", "ha": "right" if left else "left"}
            page.note(axes, rule.name, (rule.value, 1), offset, **where)


class Chart:
    def __init__(self, page: Page, plot: Plot, polar: bool) -> None:
        self.page, self.plot, self.polar = page, plot, polar
        self.rules = () if polar else plot.rules
        self.span, self.levels = x_span(plot, page.style), y_span(plot, page.style)
        self.axes: Any = page.figure.add_subplot(polar=polar)
        if polar:
            self._polar_frame()
        else:
            self._frame()
        self.axes.grid(color=page.theme.grid, linewidth=0.6)
        self.axes.set_axisbelow(True)
        entries = [(self._curve(curve, rank), curve.name) for rank, curve in enumerate(plot.curves)]
        named = [entry for entry in entries if entry[1] and (len(entries) > 1 or entry[1] not in plot.y_label)]
        beside = polar and page.width > 1.3 * page.height and np.ptp(self.span) > WIDEST_FAN
        legend = page.legend(self._masks() + named, "outside center right" if beside else "outside lower center")
        for x in page.style.markers:
            self._marker(x)
        title = page.title(plot.title)
        if polar and np.ptp(self.span) <= WIDEST_FAN:
            self._fill_with_fan(len(title.splitlines()), legend)

    def _fill_with_fan(self, title_lines: int, legend: Any) -> None:
        """matplotlib centres a fan in a square, which is mostly empty; here the square may overhang the figure."""
        page, axes = self.page, self.axes
        page.figure.set_layout_engine("none")
        caption = axes.get_xlabel()
        axes.set_xlabel("")
        page.finish()
        foot = legend.get_window_extent().y1 / page.figure.bbox.height * page.height if legend else 0.0
        place = (0.5, (foot + 0.3 * page.em) / page.height, caption)
        page.figure.text(*place, ha="center", va="bottom", color=page.theme.ink, fontsize=page.font)
        foot += (1.4 + 1.3 * len(caption.splitlines())) * page.em
        top = page.height - (2.6 + 1.45 * title_lines) * page.em
        turn = np.radians(np.linspace(self.span[0], self.span[1], 50)) * self.stretch
        wide, tall = np.ptp(np.r_[0, np.sin(turn)]), np.ptp(np.r_[0, np.cos(turn)])
        side = max(wide, tall) * max(min((page.width - 7 * page.em) / wide, (top - foot) / tall), 1)
        square = ((page.width - side) / 2, (foot + top - side) / 2, side, side)
        axes.set_position(np.divide(square, (page.width, page.height) * 2))

    def _frame(self) -> None:
        page, plot, axes = self.page, self.plot, self.axes
        page.dress(axes, plot.x_label, plot.y_label)
        axes.set(xlim=self.span, ylim=self.levels)
        axes.ticklabel_format(useOffset=False)
        whole = all(np.array_equal(curve.x, np.round(curve.x)) for curve in plot.curves)
        page.space_ticks(axes.xaxis, 0.85 * page.width, plot.cut, whole)
        page.space_ticks(axes.yaxis, page.height, plot.y_label.endswith("(°)"))
        if plot.x_names:
            places = np.arange(len(plot.x_names))[:: 1 + int(len(plot.x_names) * 2 * page.em / page.width)]
            crowded = (max(map(len, plot.x_names)) + 1) * 0.62 * page.em * len(places) > page.width - 6 * page.em
            names = [page.wrap(plot.x_names[i], 0.45 * page.height, 1) if crowded else plot.x_names[i] for i in places]
            slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
            axes.set_xticks(places, names, parse_math=False, **slant)
            axes.set_xlim(self.span)
        draw_rules(page, axes, plot.rules)

    def _polar_frame(self) -> None:
        page, axes = self.page, self.axes
        page.dress(axes, f"{self.plot.y_label};  {self.plot.x_label}")
        axes.set(theta_zero_location="N", theta_direction=-1, ylim=self.levels)
        if np.ptp(self.span) > WIDEST_FAN:
            spokes = np.arange(-150, 181, 30) if self.span[0] < 0 else np.arange(0, 360, 30)
            axes.set_xticks(np.radians(spokes % 360), [f"{number(spoke)}°" for spoke in spokes])
            self.stretch = 1.0
        else:
            # A narrow beam is spread over a fan, or it would be one stroke. The spokes carry the true angles.
            reach = max(np.abs(self.span))
            self.stretch = 75 / reach if reach < 40 else 1.0
            spokes = ticks(*self.span, 8)
            axes.set_xticks(np.radians(spokes * self.stretch), [f"{number(spoke)}°" for spoke in spokes])
            axes.set_xlim(np.radians(self.span) * self.stretch)
            if self.stretch > 1:
                page.dress(axes, f"{axes.get_xlabel()}, spread {self.stretch:.2g} times")
        rings = ticks(*self.levels, 5)
        axes.set_yticks(rings, [""] * len(rings))
        edge = np.radians(-75 if np.ptp(self.span) > WIDEST_FAN else self.span[0] * self.stretch)
        for ring in rings[rings > self.levels[0] + 0.12 * np.ptp(self.levels)]:
            look = {"color": page.theme.soft, "fontsize": 0.8 * page.font, "annotation_clip": False}
            page.note(axes, number(ring), (edge, ring), (0, 0), ha="center", va="center", **look)
        axes.tick_params(axis="x", pad=1)

    def _placed(self, x: Any, y: Any) -> tuple[Array, Array]:
        low, high = self.levels
        if self.polar:
            x = np.where((x >= self.span[0]) & (x <= self.span[1]), x, np.nan)
            return np.radians(x) * self.stretch, np.clip(y, low, high)
        return x, np.clip(y, low - 100 * (high - low), high + 100 * (high - low))

    def _curve(self, curve: Curve, rank: int) -> Any:
        axes, theme = self.axes, self.page.theme
        index = colour_index(curve, rank)
        colour, weight = theme.colour(index), self.page.font / 6.2
        near = np.flatnonzero((curve.x >= self.span[0]) & (curve.x <= self.span[1]))
        keep = np.arange(max(near[0] - 1, 0), min(near[-1] + 2, len(curve.x))) if near.size else np.arange(len(curve.x))
        keep = keep[thin(np.asarray(curve.y[keep], float), 6000)]
        x, y = self._placed(curve.x[keep], curve.y[keep])
        if curve.style == "bars":
            bars = [each for each in self.plot.curves if each.style == "bars"]
            width = 0.76 * _spacing(curve) / len(bars) * (np.pi / 180 if self.polar else 1)
            x = x + width * (bars.index(curve) - (len(bars) - 1) / 2)
            base = self.levels[0] if self.plot.decibels else 0.0
            left, right, foot = x - width / 2, x + width / 2, np.full(len(x), base)
            outline = np.column_stack([left, left, right, right]).ravel(), np.column_stack([foot, y, y, foot]).ravel()
            handle = axes.fill(outline[0], np.nan_to_num(outline[1], nan=base), color=colour, linewidth=0, zorder=2)[0]
        elif curve.style == "points" or len(curve.x) == 1:
            size = weight * (3.4 if len(x) < 200 else 1.6)
            (handle,) = axes.plot(x, y, "osD^v"[index % 5], color=colour, markersize=size, markeredgewidth=0)
        else:
            dashes = (0, (4, 2)) if curve.style == "dashed" else ("-", "-.", ":")[index // len(theme.series) % 3]
            (handle,) = axes.plot(x, y, color=colour, linewidth=weight, linestyle=dashes, zorder=3 - rank / 1000)
        if curve.low is not None or curve.high is not None:
            low, high = (self._placed(x, (curve.y if v is None else v)[keep])[1] for v in (curve.low, curve.high))
            if curve.style in ("points", "bars"):
                axes.vlines(x, low, high, color=theme.ink if curve.style == "bars" else colour, linewidth=0.8 * weight)
            else:
                axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
        return handle

    def _masks(self) -> list[tuple[Any, str]]:
        entries = []
        for mask in self.page.style.masks:
            verdict, theme = judge(self.plot, mask), self.page.theme
            colour = theme.good if verdict.passed else theme.alert if verdict.margin < 0 else theme.soft
            corners = np.arange(len(mask.x))
            steps = np.linspace(0, corners[-1], (90 if self.polar else 1) * corners[-1] + 1)
            x, y = self._placed(np.interp(steps, corners, mask.x), np.interp(steps, corners, mask.y))
            (line,) = self.axes.plot(x, y, color=colour, linewidth=1.2, zorder=4)
            self.axes.fill_between(x, y, self.levels[mask.upper], color=colour, alpha=0.1, linewidth=0)
            self.axes.plot(*self._placed(verdict.x, verdict.y), "o", color=colour, fillstyle="none", zorder=5)
            entries.append((line, verdict.text))
        return entries

    def _marker(self, x: float) -> None:
        if not self.span[0] <= x <= self.span[1]:
            return
        page, lines, colours = self.page, [quantity(x, split_label(self.plot.x_label)[1])], []
        self.axes.plot(*self._placed(np.array([x, x]), self.levels), color=page.theme.soft, linewidth=0.7)
        for rank, curve in enumerate(self.plot.curves[:6]):
            y, colour = float(value_at(curve, x)), page.theme.colour(colour_index(curve, rank))
            self.axes.plot(*self._placed(x, y), "o", color=colour, markeredgecolor=page.theme.paper, zorder=6)
            lines.append(quantity(y, "dB" if "re peak" in self.plot.y_label else split_label(self.plot.y_label)[1]))
            colours.append(colour)
        left = x > np.mean(self.span) + 0.25 * np.ptp(self.span)
        top = self._placed(x, self.levels[1])
        for row, (line, colour) in enumerate(zip(lines, [page.theme.ink, *colours], strict=True)):
            offset = (-5 if left else 5, -4 - 1.25 * page.font * row)
            look = {"color": colour, "va": "top", "ha": "right" if left else "left", "annotation_clip": False}
            page.note(self.axes, line, top, offset, **look)

    def panes(self, place: Placer) -> tuple[Pane, ...]:
        if not self.polar:
            return (pane_of(self.axes, place),)
        centre, top = (place(self.axes, 0, level) for level in self.levels)
        return (Dial(centre, top, self.span, self.levels, self.stretch),)

    def readout(self, x: float, y: float) -> str:
        """The nearest sample of the nearest curve."""
        found = []
        for curve in self.plot.curves:
            if len(curve.x):
                at = np.nan_to_num(np.abs(curve.x - x), nan=np.inf).argmin()
                distance = np.hypot((curve.x[at] - x) / np.ptp(self.span), (curve.y[at] - y) / np.ptp(self.levels))
                found.append((np.nan_to_num(distance, nan=np.inf), curve.name, curve.x[at], curve.y[at]))
        if not found:
            return ""
        _, name, x, y = min(found)
        named = 0 <= x < len(self.plot.x_names)
        place = self.plot.x_names[int(x)] if named else reading(self.plot.x_label, x)
        return ",  ".join(filter(None, [name, place, reading(self.plot.y_label, y)]))

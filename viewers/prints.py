"""A drawn view as plain values: its pixels, and what the mouse needs to know of them.

Places are logical pixels from the top left, as a mouse event gives them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from viewers.catalogue import VIEWS_BY_NAME, View
from viewers.pictures import Array, Rule
from viewers.scales import magnified
from viewers.stage import Lens
from viewers.style import Span, Style

WIDEST_FAN = 200
"""Degrees. A polar plot of more is drawn as a whole circle."""


@dataclass(frozen=True)
class Pane:
    """A pair of axes: the places of two opposite corners, and the spans from the one to the other."""

    low: Span
    high: Span
    x_span: Span
    y_span: Span

    def fractions(self, x: float, y: float) -> Array:
        return np.subtract((x, y), self.low) / np.subtract(self.high, self.low)

    def locate(self, x: float, y: float) -> Span | None:
        fractions = self.fractions(x, y)
        along, up = (
            np.interp(at, (0, 1), span) for at, span in zip(fractions, (self.x_span, self.y_span), strict=True)
        )
        return (float(along), float(up)) if ((fractions >= 0) & (fractions <= 1)).all() else None


@dataclass(frozen=True)
class Dial(Pane):
    """Polar axes, from the centre to the top of the rim. x runs clockwise, and a degree of it is drawn as `stretch`."""

    stretch: float = 1.0

    def fractions(self, x: float, y: float) -> Array:
        right, up = x - self.low[0], self.low[1] - y
        start = np.mean(self.x_span) * self.stretch - 180
        along = ((np.degrees(np.arctan2(right, up)) - start) % 360 + start) / self.stretch
        radius = np.hypot(right, up) / (self.low[1] - self.high[1])
        return np.array([(along - self.x_span[0]) / np.ptp(self.x_span), radius])


@dataclass(frozen=True, eq=False)
class Print:
    pixels: Array
    """RGBA, top row first."""
    style: Style
    view_name: str
    panes: tuple[Pane, ...] = ()
    rules: tuple[Rule, ...] = ()
    lens: Lens | None = None
    """Of a view that can be turned."""

    @property
    def view(self) -> View:
        return VIEWS_BY_NAME[self.view_name]

    def locate(self, x: float, y: float) -> Span | None:
        """A place in the units of the axes, or None if it is outside them."""
        return next(filter(None, (pane.locate(x, y) for pane in self.panes)), None)

    def rule_at(self, x: float, y: float) -> Rule | None:
        """The rule within a few pixels, if it sets a parameter."""
        corners = [self.locate(x + dx, y + dy) for dx, dy in ((-5, -5), (0, 0), (5, 5))]
        near = np.array([corner for corner in corners if corner])
        for rule in self.rules if len(near) else ():
            along = near[:, "xy".index(rule.axis)]
            if rule.parameter and along.min() <= rule.value <= along.max():
                return rule
        return None

    def zoomed(self, style: Style, x: float, y: float, factor: float) -> Style:
        """Magnify about a place: along x for a plot, and both ways for a map. `style` may be newer than this print."""
        if (at := self.locate(x, y)) is None:
            return style
        pane = self.panes[0]
        x_limits: Span | None = magnified(style.x_limits or pane.x_span, at[0], factor)
        if isinstance(pane, Dial) and x_limits and np.ptp(x_limits) > WIDEST_FAN:
            # A whole circle cannot be magnified, and would only lose the ends of its curves.
            x_limits = (at[0] - 90, at[0] + 90) if factor > 1 else None
        y_limits = magnified(style.y_limits or pane.y_span, at[1], factor) if "y_limits" in self.view.settings else None
        return replace(style, x_limits=x_limits, y_limits=y_limits)

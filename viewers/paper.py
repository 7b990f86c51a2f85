"""The look of a matplotlib figure. Everything is set on the figure itself, never in rcParams."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import font_manager, patheffects
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from viewers.scales import Scale, colour_map
from viewers.style import THEMES, Span, Style

DPI = 100  # logical pixels an inch


def new_figure(size: Span, ratio: float = 1.0) -> Figure:
    figure = Figure((size[0] / DPI, size[1] / DPI), DPI * ratio)
    FigureCanvasAgg(figure)
    return figure


def font_size(size: Span) -> float:
    """Points: small in a panel, and large enough to read across a room when full screen."""
    return round(float(np.interp(min(size[0], 1.6 * size[1]), (450, 900, 1900), (7.5, 9.5, 15))), 1)


@lru_cache(256)
def _family_with(character: str) -> str:
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda e: (e.name != "DejaVu Sans", e.name)):
        if entry.style == "normal" and entry.weight == 400 and not entry.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):
                font = font_manager.get_font(entry.fname)
                if font.scalable and font.get_char_index(ord(character)):
                    return entry.name
    return "DejaVu Sans"


def families(text: str) -> list[str]:
    """DejaVu Sans, then installed fonts for the scripts that it lacks."""
    return list(dict.fromkeys(["DejaVu Sans", *(_family_with(c) for c in text if not c.isascii())]))


class Page:
    """A cleared figure with its theme and type size."""

    def __init__(self, figure: Figure, style: Style, laid_out: bool = True) -> None:
        self.figure, self.style, self.theme = figure, style, THEMES[style.theme]
        self.width, self.height = figure.get_size_inches() * DPI
        self.font = font_size((self.width, self.height))
        self.em = self.font * DPI / 72
        self.backing = {"boxstyle": "round,pad=0.2", "facecolor": self.theme.paper, "edgecolor": "none", "alpha": 0.85}
        figure.clear()
        figure.set_facecolor(self.theme.paper)
        if laid_out:
            figure.set_layout_engine("compressed", w_pad=self.em / 200, h_pad=self.em / 250)
        else:
            figure.set_layout_engine("none")

    def wrap(self, text: str, pixels: float, lines: int = 2) -> str:
        return textwrap.fill(text, max(int(pixels / (0.56 * self.em)), 8), max_lines=lines, placeholder=" …")

    def title(self, text: str) -> str:
        text = self.wrap(text, self.width / 1.2) if self.style.titled else ""
        if text:
            title = self.figure.suptitle(text, fontsize=1.15 * self.font, color=self.theme.ink)
            title.set_y(1 - 0.5 * self.em / self.height)
        return text

    def dress(self, axes: Any, x_label: str = "", y_label: str = "") -> None:
        theme = self.theme
        axes.set_facecolor(theme.paper)
        axes.set_xlabel(self.wrap(x_label, 0.8 * self.width), fontsize=self.font, color=theme.ink)
        axes.set_ylabel(self.wrap(y_label, 0.75 * self.height), fontsize=self.font, color=theme.ink)
        axes.tick_params(labelsize=0.92 * self.font, color=theme.grid, labelcolor=theme.soft, length=3)
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_offset_text().set(color=theme.soft, fontsize=0.92 * self.font)
        for spine in axes.spines.values():
            spine.set(color=theme.grid, linewidth=0.9)

    def space_ticks(self, axis: Any, pixels: float, degrees: bool = False, whole: bool = False) -> None:
        wide = degrees and np.ptp(axis.get_view_interval()) >= 120
        steps = [1, 1.5, 3, 4.5, 6, 9, 10] if wide else [1, 2, 5, 10]
        count = int(np.clip(pixels / (4 * self.em), 4, 12))
        axis.set_major_locator(MaxNLocator(count, steps=steps, integer=whole))

    def colour_bar(self, scale: Scale, **where: Any) -> Any:
        bar = self.figure.colorbar(ScalarMappable(Normalize(scale.low, scale.high), colour_map(scale.kind)), **where)
        self.dress(bar.ax)
        upright = bar.orientation == "vertical"
        room = 0.7 * self.height if upright else 0.45 * self.width
        bar.set_label(self.wrap(scale.label, room), fontsize=self.font, color=self.theme.ink)
        bar.set_ticks([-180, -90, 0, 90, 180] if scale.kind == "phase" else MaxNLocator(6, steps=[1, 2, 5, 10]))
        bar.outline.set_visible(False)
        if bar.solids:
            bar.solids.set(rasterized=False, edgecolor="face")
        return bar

    def legend(self, entries: Sequence[tuple[Any, str]], where: str = "outside lower center") -> Any:
        if not entries:
            return None
        side = "right" in where
        names = [self.wrap(name, (0.3 if side else 0.8) * self.width, 3) for _, name in entries]
        widest = (0.56 * max(len(name) for name in names) + 3.5) * 0.92 * self.em
        columns = 1 if side else int(np.clip(self.width // widest, 1, len(names)))
        room = columns * max(int((0.8 if side else 0.3) * self.height / (1.4 * self.em)), 2)
        handles = [handle for handle, _ in entries][:room]
        if len(names) > room:
            handles[-1] = Line2D([], [], linestyle="none")
            names[room - 1 :] = [f"and {len(names) - room + 1} more"]
        legend = self.figure.legend(  # type: ignore[call-overload]
            *(handles, ["?"] * len(names)),
            loc=where,
            ncols=columns,
            frameon=False,
            fontsize=0.92 * self.font,
            labelcolor=self.theme.ink,
            columnspacing=1.3,
            handlelength=1.7,
            labelspacing=0.3,
            borderaxespad=0.2,
        )
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)  # given to legend(), a name that starts with _ would be dropped
        return legend

    def note(self, axes: Any, text: str, at: Any, offset: Span = (4, 4), **options: Any) -> Any:
        """Small text that stays legible over whatever lies beneath."""
        options = {"color": self.theme.ink, "fontsize": 0.88 * self.font, "bbox": self.backing, "zorder": 8} | options
        note = axes.annotate(text, at, offset, textcoords="offset points", **options)
        note.set_in_layout(False)
        return note

    def finish(self) -> None:
        """Make all text literal, in fonts that hold its letters."""
        for text in self.figure.findobj(Text):
            text.set(parse_math=False, usetex=False, fontfamily=families(text.get_text()))


def halo(colour: str, width: float) -> list[Any]:
    return [patheffects.withStroke(linewidth=width, foreground=colour, alpha=0.7)]

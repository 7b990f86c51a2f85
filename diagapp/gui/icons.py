"""Line icons on a 24-unit grid, in colours that suit both themes."""

from functools import cache

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

_RING = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0"
_LOBES = "M12 21C4 10 8 3 12 3s8 7 0 18C6 20 2 16 3.5 14S10 16 12 21c2-5 7-9 8.5-7S18 20 12 21"
_PATHS = {
    "import": "M12 3v12M7 10l5 5 5-5M4 16v4h16v-4",
    "export": "M12 15V3M7 8l5-5 5 5M4 16v4h16v-4",
    "open": "M3 19V5h6l2 3h8v3M3 19l3-8h16l-3 8z",
    "save": "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-6h8v6",
    "undo": "M9 5L4 10l5 5M4 10h11a5 5 0 0 1 0 10h-3",
    "redo": "M15 5l5 5-5 5M20 10H9a5 5 0 0 0 0 10h3",
    "play": "M7 4l12 8-12 8z",
    "analyse": "M3 10.5a7.5 7.5 0 1 0 15 0a7.5 7.5 0 1 0-15 0M16 16l5 5M6 11h2l2-4 1.5 7 1.5-3h2",
    "report": "M5 3h9l5 5v13H5zM14 3v5h5M9 13h6M9 17h6",
    "present": "M3 4h18v12H3zM12 16v4M8 20h8",
    "view": "M6 3h12v18l-6-5-6 5z",
    "settings": "M4 7h9M17 7h3M4 17h3M11 17h9M13 7a2 2 0 1 0 4 0a2 2 0 1 0-4 0M7 17a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
    "more": "M4 6h16M4 12h16M4 18h16",
    "antenna": "M4 4h16l-8 9zM12 4v17",
    "scan": _RING + "M3 12h18M12 3c-5 5-5 13 0 18c5-5 5-13 0-18",
    "probe": "M3 10h7l11-5v14l-11-5H3zM10 10v4",
    "result": "M4 4v16h16M7 16c3 0 3-9 5.5-9s2.5 9 5.5 9h2",
    "logo": _LOBES,
    "folded": "M9 6l6 6-6 6",
    "unfolded": "M6 9l6 6 6-6",
    "running": _RING + "M12 7v5l3 3",
    "stale": "M20 12a8 8 0 1 1-3-6.2M18 2v5h-5",
    "warning": "M12 4l9 16H3zM12 10v4M12 17v.1",
    "problem": _RING + "M8 12h8",
}
_COLOURS = {"stale": "#d08a00", "warning": "#d08a00", "running": "#2f86cf", "logo": "#2f86cf"}


@cache
def icon(name: str) -> QIcon:
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="{_PATHS[name]}" fill="none" '
        f'stroke="{_COLOURS.get(name, "#74839a")}" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round"/>'
        "</svg>"
    )
    renderer, made = QSvgRenderer(QByteArray(svg.encode())), QIcon()
    for size in (16, 20, 24, 30, 32, 40, 128):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        made.addPixmap(pixmap)
    return made

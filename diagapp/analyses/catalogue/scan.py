from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagapp.analyses.drawing import MM
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import ScanAnalysis
from diagapp.analyses.strays import stray_caveats
from diagapp.model.arrays import Array, amplitude_db, intensity
from diagapp.model.errors import InputError
from diagapp.model.scan import Scan
from viewers.pictures import Arrow, Ball, Body, Layer, Map, Mark, Picture, Scene

DEGREES = 180 / np.pi
# For each geometry: the label and scale of each coordinate, and the channels.
_NAMES = {
    "spherical": ((("θ (°)", DEGREES), ("φ (°)", DEGREES)), ("θ channel", "φ channel")),
    "far-field": ((("θ (°)", DEGREES), ("φ (°)", DEGREES)), ("Fθ", "Fφ")),
    "cylindrical": ((("φ (°)", DEGREES), ("z (mm)", MM)), ("φ channel", "z channel")),
    "planar": ((("x (mm)", MM), ("y (mm)", MM)), ("x channel", "y channel")),
    "beam-map": ((("u", 1), ("v", 1)), ("Co-polar", "Cross-polar")),
    "modes": ((("m", 1), ("n", 1)), ("TE", "TM")),
}


@dataclass(frozen=True, kw_only=True)
class RawScan(ScanAnalysis):
    """The samples as they were read, with the minimum sphere and the antenna's frame, to check the set-up."""

    title = "Raw scan"
    menu = "Pattern"

    def run(self) -> Result:
        """Of a sweep, one frequency is enough to look at."""
        return self.at(self.frequency or self.scan.frequency)

    def at(self, frequency: float) -> Result:
        point = self.scan.at(self.scan.index_of(frequency))
        measured = ~np.isnan(point.values[0]).all(0)
        figures = {
            "geometry": point.geometry,
            "frequency_hz": point.frequency,
            "frequencies": len(self.scan.frequencies),
            "samples": len(point.points),
            "polarisations": int(measured.sum()),
            "lost_samples": int(np.isnan(point.values[0][:, measured]).any(1).sum()),
            "distance_m": point.distance,
            "strongest_sample_db": amplitude_db(np.nan_to_num(abs(point.values)).max()),
        }
        warnings = (*point.caveats, *stray_caveats(point))
        return Result(figures, warnings=warnings, pictures=Later(self._pictures, point, measured))

    def _pictures(self, point: Scan, measured: Array) -> Iterator[Picture]:
        coordinates, channels = _NAMES[point.geometry]
        axes, cells = zip(*(np.unique(column.round(7), return_inverse=True) for column in point.points.T), strict=True)
        size = len(axes[0]) * len(axes[1])
        values = point.values[0] if point.has_phase else abs(point.values[0])
        named = {name: values[:, i] for i, name in enumerate(channels) if measured[i]}
        named = {"Total": np.sqrt(intensity(np.nan_to_num(values))), **named}

        def gridded(samples: Array) -> Array:
            grid = np.full(
                (len(axes[0]), len(axes[1]), *samples.shape[1:]), np.nan, "c8" if samples.dtype == complex else "f4"
            )
            grid[cells] = samples
            return grid

        whole = size == len(point.points) and min(map(len, axes)) > 1
        shaped = gridded if whole else np.asarray
        if point.geometry != "modes":
            layers = tuple(Layer(name, shaped(samples)) for name, samples in named.items())
            yield self._scene(point, shaped(point.positions()), layers)
        even = all(len(axis) > 1 and np.ptp(np.diff(axis)) < 0.02 * np.diff(axis).min() for axis in axes)
        if even and size <= 4 * len(point.points):
            (x_label, x_scale), (y_label, y_scale) = coordinates
            channel_first = sorted(named.items(), key=lambda item: (item[0] == "Total", -np.nanmax(abs(item[1]))))
            layers = tuple(Layer(name, gridded(samples)) for name, samples in channel_first)
            square = point.geometry in ("planar", "beam-map")
            yield Map("Samples", axes[0] * x_scale, axes[1] * y_scale, layers, x_label, y_label, to_scale=square)

    def _scene(self, point: Scan, positions: Array, layers: tuple[Layer, ...]) -> Scene:
        if point.geometry in ("far-field", "beam-map"):
            return Scene("Scan geometry", (Body("Directions", positions, layers=layers),), unit="")
        try:
            frame = self.frame
        except InputError:  # an automatic facing needs the transform, but a scan that has none can still be viewed
            frame = replace(self, facing="+z").frame
        size = float(np.nanmax(np.linalg.norm(positions, axis=-1)))
        parts: list[Body | Ball | Arrow | Mark] = [Body("Samples", positions * MM, layers=layers, ghost=True)]
        if self.min_radius:
            parts.append(Ball("Minimum sphere", np.array(self.antenna_centre) * MM, self.min_radius * MM))
        for name, axis in zip("xyz", frame.axes.T, strict=True):
            end = frame.origin + axis * size * (0.7 if name == "z" else 0.45)
            parts.append(Arrow(f"Antenna {name}", frame.origin * MM, end * MM, alert=name == "z"))
        return Scene("Scan geometry", tuple(parts))

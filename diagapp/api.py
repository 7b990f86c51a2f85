"""The functions for scripts. Their keywords are the command line's flags, with `_` for `-`."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from diagapp import formats
from diagapp.analyses.analysis import Analysis, analysis_named, loaded
from diagapp.analyses.catalogue.farfield import FarField
from diagapp.analyses.result import Result
from diagapp.analyses.scan_analysis import ScanAnalysis
from diagapp.formats.settings import Reading, Writing
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.files import FilePath
from diagapp.model.scan import Scan
from diagapp.project.storage import add_result, open_project

A = TypeVar("A", bound=Analysis)


class DataWarning(UserWarning):
    """A doubt about the data, from a function that has no `Result` to carry it. Its text begins with its code."""


@dataclass(frozen=True, kw_only=True)
class StoredResult:
    name: str
    analysis: str
    """The command that made it."""
    measurement: str | None
    """The name of its scan."""
    stale: bool
    """Whether its inputs or parameters have been changed since it was made."""
    result: Result


def _warn(caveats: tuple[Caveat, ...]) -> None:
    for caveat in caveats:
        warnings.warn(f"{caveat.code}: {caveat.message}", DataWarning, stacklevel=3)


def _arrays(scan: Scan) -> dict[str, Array]:
    named = {name: getattr(scan, name) for name in ("frequencies", "points", "values", "radii", "power")}
    return {name: array for name, array in named.items() if isinstance(array, np.ndarray)}


def _frozen(scan: Scan) -> Scan:
    for array in _arrays(scan).values():
        array.flags.writeable = False
    return scan


def _unchanging(value: Any) -> Any:
    """Transforms and digests are remembered for a scan, so one whose arrays the caller can still alter is copied."""
    if isinstance(value, list | tuple):
        return tuple(map(_unchanging, value))
    if not isinstance(value, Scan):
        return value
    angles = value.points[:, : {"spherical": 2, "far-field": 2, "cylindrical": 1}.get(value.geometry, 0)]
    if abs(angles).max(initial=0) > 6 * np.pi:
        raise InputError(f"a scan's angles are in radians, but these reach {abs(angles).max():g}")
    copies: dict[str, Any] = {name: array.copy() for name, array in _arrays(value).items() if array.flags.writeable}
    return _frozen(replace(value, **copies)) if copies else value


def _created(kind: type[A], values: Mapping[str, Any]) -> A:
    """Some keywords are the analysis's own, and some say how to read its files. `frequency` is both."""
    own = {entry.name for entry in kind.options()}
    hints = {entry.name: values[entry.name] for entry in Reading.options() if entry.name in values}
    parameters = {name: _unchanging(value) for name, value in values.items() if name in own or name not in hints}
    return kind.create(parameters, loaded(Reading, hints))


def read(path: FilePath, **options: Any) -> Scan:
    """Any file that diagapp reads. Options such as `frequency="3GHz"` supply what the file does not say."""
    reading = loaded(Reading, options)
    scan = formats.read(path, reading)
    if reading.frequency:
        scan = scan.at(scan.index_of(reading.frequency))
    _warn(scan.caveats)
    return _frozen(scan)


def analyse(name: str, /, *inputs: Any, project: FilePath | None = None, **parameters: Any) -> Result:
    """Run the analysis that the command `name` runs, on scans or paths. With `project`, store it there too."""
    kind = analysis_named(name)
    positional = [entry for entry in kind.options() if entry.positional]
    if len(positional) == 1 and getattr(positional[0].kind, "many", False) and len(inputs) > 1:
        inputs = (inputs,)
    if len(inputs) > len(positional):
        raise InputError(f"{name} takes {len(positional)} input(s); give its other parameters by name")
    values = {entry.name: value for entry, value in zip(positional, inputs, strict=False)}
    if twice := values.keys() & parameters.keys():
        raise InputError(f"{min(twice)} is given twice")
    if project is not None and Path(project).exists():
        open_project(project)  # refuses a wrong file before the work is done
    analysis = _created(kind, values | parameters)
    result = analysis.run()
    if project is not None:
        add_result(project, analysis, result)
    return result


def far_field(scan: Scan | FilePath, theta_deg: ArrayLike, phi_deg: ArrayLike, **parameters: Any) -> Array:
    """(Fθ, Fφ) in peak volts on the last axis, in any directions, as NaN where they are not valid.

    The parameters are those of `analyse("farfield", …)` that bear on the field. A sweep needs `frequency`.
    """
    known = [*(entry.name for entry in (*ScanAnalysis.options(), *Reading.options())), "antenna_frame"]
    if unknown := sorted(parameters.keys() - known):
        raise InputError(f"far_field has no parameter {unknown[0]!r}")
    try:
        theta, phi = np.radians(np.asarray(theta_deg, float)), np.radians(np.asarray(phi_deg, float))
        np.broadcast_shapes(theta.shape, phi.shape)
    except (TypeError, ValueError):
        raise InputError("theta_deg and phi_deg must be numbers, or arrays whose shapes broadcast") from None
    if not (np.isfinite(theta).all() and np.isfinite(phi).all()):
        raise InputError("an angle is not a finite number")
    analysis = _created(FarField, {"scan": scan, **parameters})
    if analysis.frequency is None and len(analysis.scan.frequencies) > 1:
        raise InputError("the scan is a sweep, so give a frequency")
    radiator = analysis.framed(analysis.radiator())
    _warn(radiator.caveats)
    return np.where(radiator.valid(theta, phi)[..., None], radiator.far_field(theta, phi), np.nan)


def write(path: FilePath, content: Scan | Result, *, output: str = "output", **options: Any) -> None:
    """A scan, or what a fresh result writes under `-o` or under the flag named by `output`."""
    if not isinstance(content, Scan | Result):
        raise InputError(f"only a Scan or a Result can be written, and this is a {type(content).__name__}")
    outputs = content.outputs if isinstance(content, Result) else {"output": [content]}
    if not outputs:
        raise InputError("this result has nothing to write; one from a project must be run again first")
    if output not in outputs:
        raise InputError(f"there is no output {output!r}; there are {', '.join(outputs)}")
    formats.write(path, outputs[output], loaded(Writing, options))


def stored_results(project: FilePath) -> list[StoredResult]:
    """Each result in a project file, in the project's order."""
    opened = open_project(project)
    return [
        StoredResult(
            name=record.name,
            analysis=record.analysis.command(),
            measurement=owner.name if (owner := opened.measurement_of(record.scan)) else None,
            stale=record.stale,
            result=record.result,
        )
        for record in opened.records
        if record.result is not None
    ]


def write_report(project: FilePath, path: FilePath) -> tuple[Caveat, ...]:
    """The PDF report of a project file. Returns any warnings, such as of a character that no font has."""
    from diagapp import report

    return report.write_report(open_project(project), path)

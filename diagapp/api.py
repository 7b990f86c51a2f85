"""The functions for scripts. Their keywords are the command line's flags, with `_` for `-`."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from diagapp import formats
from diagapp.analyses.analysis import analysis_named, loaded
from diagapp.analyses.catalogue.farfield import FarField
from diagapp.analyses.result import Result
from diagapp.formats.settings import Reading, Writing
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath
from diagapp.model.scan import Scan
from diagapp.project.storage import add_result, open_project


def _frozen(scan: Scan) -> Scan:
    for array in (scan.frequencies, scan.points, scan.values):
        array.flags.writeable = False
    return scan


def _unchanging(value: Any) -> Any:
    """Transforms and digests are remembered for a scan, so one whose arrays the caller can still alter is copied."""
    if isinstance(value, list | tuple):
        return tuple(map(_unchanging, value))
    if not isinstance(value, Scan) or not value.values.flags.writeable:
        return value
    copies = {name: getattr(value, name).copy() for name in ("frequencies", "points", "values")}
    return _frozen(replace(value, **copies))


def read(path: FilePath, **options: Any) -> Scan:
    """Any file that diagapp reads. Options such as `frequency="3GHz"` supply what the file does not say."""
    return _frozen(formats.read(path, loaded(Reading, options)))


def analyse(name: str, *inputs: Any, project: FilePath | None = None, **parameters: Any) -> Result:
    """Run the analysis that the command `name` runs, on scans or paths. With `project`, store it there too."""
    kind = analysis_named(name)
    positional = [entry for entry in kind.options() if entry.positional]
    if len(positional) == 1 and getattr(positional[0].kind, "many", False) and len(inputs) > 1:
        inputs = (inputs,)
    if len(inputs) > len(positional):
        raise InputError(f"{name} takes {len(positional)} input(s); give its other parameters by name")
    values = {entry.name: value for entry, value in zip(positional, inputs, strict=False)} | parameters
    own = {entry.name for entry in kind.options()}
    hints = {entry.name: values[entry.name] for entry in Reading.options() if entry.name in values}
    analysis = kind.create(
        {k: _unchanging(v) for k, v in values.items() if k in own or k not in hints}, loaded(Reading, hints)
    )
    result = analysis.run()
    if project is not None:
        add_result(project, analysis, result)
    return result


def far_field(scan: Scan | FilePath, theta_deg: ArrayLike, phi_deg: ArrayLike, **parameters: Any) -> Array:
    """(Fθ, Fφ) in peak volts on the last axis, in any directions, as NaN where they are not valid.

    The parameters are those of `analyse("farfield", …)`, which also gives the warnings. A sweep needs `frequency`.
    """
    values = {name: _unchanging(value) for name, value in {"scan": scan, **parameters}.items()}
    analysis = FarField.create(values, Reading(frequency=parameters.get("frequency")))
    if analysis.frequency is None and len(analysis.scan.frequencies) > 1:
        raise InputError("the scan is a sweep, so give a frequency")
    radiator, theta, phi = analysis.framed(analysis.radiator()), np.radians(theta_deg), np.radians(phi_deg)
    return np.where(radiator.valid(theta, phi)[..., None], radiator.far_field(theta, phi), np.nan)


def write(path: FilePath, content: Scan | Result, *, output: str = "output", **options: Any) -> None:
    """A scan, or what a fresh result writes under `-o` or under the flag named by `output`."""
    if isinstance(content, Result) and output not in content.outputs:
        raise InputError(f"this result has no {output} to write; one from a project must be run again first")
    formats.write(path, [content] if isinstance(content, Scan) else content.outputs[output], loaded(Writing, options))


def stored_results(project: FilePath) -> list[tuple[str, Result]]:
    """Each result in a project file, with the name of its analysis."""
    records = open_project(project).records
    return [(record.analysis.command(), record.result) for record in records if record.result is not None]


def write_report(project: FilePath, path: FilePath) -> list[str]:
    """The PDF report of a project file. Returns any warnings, such as of a character that no font has."""
    from diagapp import report

    return [caveat.message for caveat in report.write_report(open_project(project), path)]

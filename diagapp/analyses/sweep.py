"""One analysis at every frequency of a sweep."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from diagapp.analyses.result import Later, Result
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.progress import in_parallel
from diagapp.model.swept import Forms, Swept
from diagapp.model.table import Table, label_and_unit
from diagapp.model.units import readable_unit, show_quantity
from viewers.pictures import Curve, Picture, Plot

TREND = "against frequency"
"""Ends the titles of a sweep's own pictures. Its others show the middle frequency."""


def _merged(caveats: dict[float, Sequence[Caveat]], shown: float) -> Iterator[Caveat]:
    """Each kind of caveat once, in its words at the frequency that is shown, or else at the first that has it."""
    for code in dict.fromkeys(caveat.code for found in caveats.values() for caveat in found):
        where = [frequency for frequency, found in caveats.items() if any(caveat.code == code for caveat in found)]
        example = shown if shown in where else where[0]
        others = f" and {len(where) - 1} more of the {len(caveats)} frequencies" if len(where) > 1 else ""
        prefix = "" if len(where) == len(caveats) else f"At {show_quantity(example, 'Hz')}{others}: "
        yield from (Caveat(code, prefix + caveat.message) for caveat in caveats[example] if caveat.code == code)


def _pictures(shown: Result, table: Table, trends: Sequence[str]) -> Iterator[Picture]:
    yield from shown.pictures
    frequencies = np.array(table.columns["frequency_hz"])
    name, scale = readable_unit(frequencies.max(), "Hz")
    for key in trends:
        label, unit = label_and_unit(key)
        cells = table.columns.get(key, ())
        known = next((cell for cell in cells if cell is not None), None)
        if known is None:
            continue
        values = np.array([np.full(np.shape(known), np.nan) if cell is None else cell for cell in cells], float)
        if unit == "m":
            values, unit = 1e3 * values, "mm"
        lines = zip("xyz", values.T, strict=False) if values.ndim > 1 else [(label, values)]
        curves = tuple(Curve(title, frequencies / scale, line) for title, line in lines)
        yield Plot(f"{label} {TREND}", f"Frequency ({name})", f"{label} ({unit})" if unit else label, curves)


def _output(at: Callable[[float], Result], name: str, frequency: float) -> Forms:
    return at(frequency).outputs.get(name, ())


def swept(at: Callable[[float], Result], frequencies: Array, trends: Sequence[str]) -> Result:
    """The middle frequency's result, with every frequency's figures. One that fails does not stop the rest."""
    middle = float(frequencies[len(frequencies) // 2])

    def summary(frequency: float) -> Result | InputError:
        """Only the middle result is kept whole, since each holds its radiator."""
        try:
            result = at(frequency)
        except InputError as error:
            return InputError(str(error))
        return result if frequency == middle else Result(result.figures, warnings=result.warnings)

    found = dict(zip(frequencies.tolist(), in_parallel(summary, frequencies.tolist(), "Frequencies"), strict=True))
    results = {frequency: result for frequency, result in found.items() if isinstance(result, Result)}
    if not results:
        raise InputError(str(found[middle]))
    nearest = min(results, key=lambda frequency: abs(frequency - middle))
    shown = results[middle] if nearest == middle else at(nearest)
    caveats: dict[float, Sequence[Caveat]] = {
        frequency: results[frequency].warnings
        if frequency in results
        else [Caveat("frequency-skipped", f"no result, because {found[frequency]}.")]
        for frequency in frequencies.tolist()
    }
    rows = [results[f].figures if f in results else {"frequency_hz": f} for f in caveats]
    table = Table("sweep", "Figures against frequency", {key: [row.get(key) for row in rows] for key in shown.figures})
    return replace(
        shown,
        warnings=tuple(_merged(caveats, nearest)),
        tables=(*shown.tables, table),
        pictures=Later(_pictures, shown, table, trends),
        outputs={
            name: Swept(forms, partial(_output, at, name), list(results)) for name, forms in shown.outputs.items()
        },
    )

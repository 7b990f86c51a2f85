"""An output of a sweep, which can be written without being held whole."""

import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from diagapp.model.errors import InputError
from diagapp.model.on_demand import OnDemand
from diagapp.model.progress import in_parallel
from diagapp.model.scan import Scan, aligned
from diagapp.model.table import Table
from diagapp.model.units import show_quantity

Forms = Sequence[Scan | Table]


@dataclass(frozen=True, eq=False)
class Swept(Forms):
    """The forms of an output, each joined over the frequencies when it is asked for. A writer takes `parts` instead."""

    example: Forms
    """The forms at one frequency."""
    forms_at: Callable[[float], Forms]
    frequencies: Sequence[float]

    def __len__(self) -> int:
        return len(self.example)

    def __getitem__(self, index: Any) -> Any:
        index = range(len(self))[index]
        made = in_parallel(lambda frequency: self._part(index, frequency), self.frequencies, "Joining")
        parts = [part for part in made if part is not None]
        if isinstance(parts[0], Scan):
            return Scan.sweep(parts)
        columns = {key: [cell for table in parts for cell in table.columns[key]] for key in parts[0].columns}
        return replace(parts[0], columns=columns)

    def _part(self, index: int, frequency: float) -> Any:
        """None at a frequency that does not give this output."""
        forms = self.forms_at(frequency)
        if not forms:
            return None
        if index >= len(forms):
            raise InputError(f"the result at {show_quantity(frequency, 'Hz')} cannot take this form")
        form = forms[index]
        if isinstance(form, Scan):
            return form
        return replace(form, columns={"frequency_hz": np.full(len(form), frequency), **form.columns})

    @contextmanager
    def parts(self, index: int, folder: Path) -> Iterator[Sequence[Any]]:
        """One form at each frequency. They wait in a temporary file, since a header may need them all."""
        with tempfile.TemporaryFile(dir=folder) as file:
            one_writer = threading.Lock()

            def put(frequency: float) -> int | None:
                if (part := self._part(index, frequency)) is None:
                    return None
                with one_writer:
                    start = file.tell()
                    pickle.dump(part, file, pickle.HIGHEST_PROTOCOL)
                return start

            def take(start: int) -> Any:
                file.seek(start)
                return pickle.load(file)

            starts = in_parallel(put, self.frequencies, "Preparing to write")
            parts = OnDemand(take, [start for start in starts if start is not None])
            yield aligned(parts) if isinstance(parts[0], Scan) else parts

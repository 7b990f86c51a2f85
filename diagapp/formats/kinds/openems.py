"""openEMS nf2ff results in HDF5: the far field in V/m at a stated radius, shaped (φ, θ) for each frequency."""

from typing import Any

import numpy as np

from diagapp.formats.arrays import dataset_values, hdf5, is_hdf5, members
from diagapp.formats.catalogue import Format
from diagapp.formats.limits import check_samples
from diagapp.formats.samples import Samples, at_infinity, frequencies_for
from diagapp.formats.settings import Reading
from diagapp.formats.source import Source
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.scan import grid_points


def recognises(source: Source) -> bool:
    if not is_hdf5(source):
        return False
    with hdf5(source) as file:
        return {"nf2ff/E_theta", "Mesh/theta"} <= set(members(file))


def _component(found: dict[str, Any], path: str, shape: tuple[int, int], source: Source) -> Array:
    """Flat, with φ fastest. Newer versions write one complex dataset, shaped (θ, φ)."""
    if path in found:
        values = dataset_values(found[path], source)
    else:
        values = (dataset_values(found[f"{path}_real"], source) + 1j * dataset_values(found[f"{path}_imag"], source)).T
    if shape not in (values.shape, values.T.shape):
        raise InputError(f"{path} is shaped {values.shape}, which does not fit its angles")
    return (values if values.shape == shape else values.T).ravel()


def read(source: Source, reading: Reading) -> Samples:
    with hdf5(source) as file:
        found = members(file)
        theta, phi, radius = (
            dataset_values(found[f"Mesh/{axis}"], source).ravel().astype(float) for axis in ("theta", "phi", "r")
        )
        frequencies = np.ravel(found["nf2ff"].attrs["Frequency"]).astype(float)
        check_samples(len(frequencies), len(theta), len(phi))
        fields = [
            [
                _component(found, f"nf2ff/E_{name}/FD/f{index}", (len(theta), len(phi)), source)
                for name in ("theta", "phi")
            ]
            for index in range(len(frequencies))
        ]
        values = at_infinity(np.array(fields, complex).swapaxes(1, 2), frequencies, float(radius[0]))
    return Samples("far-field", frequencies_for(frequencies, reading), grid_points(theta, phi), values)


FORMAT = Format("openEMS far field", recognises, read, rank=-1)

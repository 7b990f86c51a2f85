"""openEMS nf2ff results in HDF5: the far field in V/m at a stated radius, shaped (φ, θ) for each frequency."""

import numpy as np

from diagapp.formats.arrays import parsing
from diagapp.formats.catalogue import Format
from diagapp.formats.hdf5 import Member, is_hdf5, members
from diagapp.formats.limits import check_samples
from diagapp.formats.samples import Samples, at_infinity, frequencies_for
from diagapp.formats.settings import Reading
from diagapp.formats.source import Source
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.scan import grid_points


def recognises(source: Source) -> bool:
    return is_hdf5(source) and {"nf2ff/E_theta", "Mesh/theta"} <= set(members(source))


def _component(found: dict[str, Member], path: str, shape: tuple[int, int]) -> Array:
    """Flat, with φ fastest. Newer versions write one complex dataset, shaped (θ, φ)."""
    if path in found:
        values = np.asarray(found[path].values)
    else:
        values = (found[f"{path}_real"].values + 1j * np.asarray(found[f"{path}_imag"].values)).T
    if shape not in (values.shape, values.T.shape):
        raise InputError(f"{path} is shaped {values.shape}, which does not fit its angles")
    return (values if values.shape == shape else values.T).ravel()


def read(source: Source, reading: Reading) -> Samples:
    found = members(source)
    with parsing("HDF5"):
        theta, phi, radius = (np.asarray(found[f"Mesh/{axis}"].values, float).ravel() for axis in ("theta", "phi", "r"))
        frequencies = np.ravel(found["nf2ff"].attrs["Frequency"]).astype(float)
        check_samples(len(frequencies), len(theta), len(phi))
        fields = [
            [_component(found, f"nf2ff/E_{name}/FD/f{index}", (len(theta), len(phi))) for name in ("theta", "phi")]
            for index in range(len(frequencies))
        ]
        values = at_infinity(np.array(fields, complex).swapaxes(1, 2), frequencies, float(radius[0]))
    return Samples("far-field", frequencies_for(frequencies, reading), grid_points(theta, phi), values)


FORMAT = Format("openEMS far field", recognises, read, rank=-1)

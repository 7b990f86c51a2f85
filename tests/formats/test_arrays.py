"""Samples as named arrays, in MATLAB, NumPy and HDF5 files."""

import io
from dataclasses import replace

import numpy as np
import pytest

from diagapp.formats import NeedsChoice
from diagapp.formats.importing import Column, guess, preview
from diagapp.model.errors import InputError
from tests.formats import files
from tests.formats.files import ACROSS, UP, attached, error_db, mesh, opened, polar

X, Y = mesh(ACROSS, UP)
PLANE = files.on_plane(X, Y)[:, :2]
ARRAYS = files.plane_arrays()


@pytest.mark.parametrize(
    "content",
    [files.matlab(ARRAYS), files.matlab({"scan": ARRAYS}, do_compression=True), files.npz(ARRAYS), files.hdf5(ARRAYS)],
    ids=["MATLAB", "MATLAB structure", "NumPy", "HDF5"],
)
def test_named_arrays_need_no_mapping(content):
    assert error_db(opened(content)) < -200


def test_vectors_beside_a_square_array_are_asked_about():
    content = files.npz(ARRAYS | {"x_mm": ARRAYS["x_mm"][:4], "Ex": ARRAYS["Ex"][:4].T, "Ey": ARRAYS["Ey"][:4].T})
    with pytest.raises(NeedsChoice, match="could run along"):
        opened(content)
    mapping = guess(preview(attached(content))).mapping
    axes = {"x_mm": Column("x", "mm", dimension=2), "y_mm": Column("y", "mm", dimension=1)}
    assert error_db(opened(content, mapping=replace(mapping, columns=mapping.columns | axes).attachment())) < -200


def test_one_array_of_rows_is_a_table_and_a_pickle_is_refused():
    np.save(stream := io.BytesIO(), np.column_stack([X, Y, *polar(PLANE[:, :1])]).repeat(2, 0))
    assert list(preview(attached(stream.getvalue())).columns) == [f"array[{index}]" for index in (1, 2, 3, 4)]
    with pytest.raises(InputError, match="pickled"):
        opened(files.npz({"a": np.array([{}])}))


def test_a_matlab_7_3_structure_is_transposed_and_its_text_and_empty_arrays_are_not_numbers():
    def stored(values):
        values = np.atleast_2d(values).T.copy()
        return values.view([("real", float), ("imag", float)]) if np.iscomplexobj(values) else values

    arrays = {f"scan/{name}": stored(values) for name, values in ARRAYS.items()}
    arrays |= {"geometry": stored(np.array(list(b"planar"), "u2")), "radius": np.zeros(2, "u8"), "#refs#/a": [1.0]}
    attributes = {"geometry": {"MATLAB_class": np.bytes_("char")}, "radius": {"MATLAB_empty": 1}}
    content = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + files.hdf5(arrays, attributes, userblock_size=512)[128:]
    sheet = preview(attached(content))
    assert (sheet.properties, len(sheet.columns)) == ({"geometry": "planar"}, len(ARRAYS))
    assert error_db(opened(content)) < -200

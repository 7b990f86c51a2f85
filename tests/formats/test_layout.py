import numpy as np
import pytest

from diagapp.diagnose.layout import Layout
from diagapp.formats.layout import read_layout
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment


def layout(text):
    return read_layout(Attachment("layout.csv", text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        "name,x_m,y_m,z_m,amplitude_db,phase_deg\n1,0,0,0,0,0\n2,0.0125,0,0,-6.0206,90\n3,0,0.02,0,0,180\n",
        "\ufeffMy array\r\nY (mm);X (mm);Amplitude;Phase (°)\r\n0;0;2;0\r\n0;12,5;1;90\r\n20;0;2;-180\r\n;;;\r\n",
        "id\tx_cm\ty_cm\tmag\tphase_rad\n1\t0\t0\t1\t0\n2\t1.25\t0\t0.5\t1.570796\n3\t0\t2\t-1\t0\n",
    ],
)
def test_a_layout_reads_the_same_however_it_was_typed(text):
    found = layout(text)
    assert found.names == ("1", "2", "3")
    assert np.allclose(found.positions, [[0, 0, 0], [0.0125, 0, 0], [0, 0.02, 0]])
    assert np.allclose(found.drives, [1, 0.5j, -1], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,x_m\na,0\nb,1\nc,2\n", "no column y_m"),
        ("name,x_m,y_m\na,0,0\nb,1,0\na,2,0\n", "line 4: the name a comes twice"),
        ("name,x_m,y_m\na,0,0\nb,1,0\nc,1,0\n", "b and c are in the same place"),
        ("name,x_m,y_m\na,0,0\nb,1,0\n", "from 3"),
        ("name,x_m,y_m\na,0,0\nb,one,0\nc,2,0\n", "line 3"),
        ("x_m,y_m,phase_turns\n0,0,0\n1,0,0\n2,0,0\n", "no column phase_deg"),
        ("x_m,y_m,amplitude\n0,0,0\n1,0,-3\n2,0,-6\n", "amplitude_db"),
    ],
)
def test_a_bad_layout_is_refused_by_name(text, cause):
    with pytest.raises(InputError, match=rf"layout\.csv.*{cause}"):
        layout(text)


def test_a_triangular_grid_is_equilateral_and_a_taper_reaches_its_edge():
    triangles = Layout.grid(4, 3, 0.02, None, "triangular", 0)
    assert np.allclose(np.linalg.norm(triangles.positions[[0, 1]] - triangles.positions[4], axis=1), 0.02)
    square = Layout.grid(5, 3, 0.02, 0.03, "rectangular", 20)
    assert square.names[9] == "R2C5" and np.allclose(square.positions[9], [0.04, 0, 0])
    assert np.allclose(square.drives[[7, 9, 0]], [1, 0.1, 0.01])


def with_column(title, values):
    rows = [f"{index},0,{value}" for index, value in enumerate(values)]
    return read_layout(Attachment("layout.csv", "\n".join([f"x,y,{title}", *rows]).encode()))


@pytest.mark.parametrize(("title", "values"), [("Gain (dB)", (0, -20, 0)), ("weight", (2, 0.2, 2))])
def test_a_taper_under_another_name_is_read(title, values):
    assert with_column(title, values).drives == pytest.approx([1, 0.1, 1])


@pytest.mark.parametrize("title", ["Attenuation (dB)", "Feed phase (deg)", "Design amplitude"])
def test_a_drive_that_is_not_understood_does_not_pass_for_none(title):
    with pytest.raises(InputError, match="there is no column"):
        with_column(title, (0, 3, 0))

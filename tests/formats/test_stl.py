import gzip
import struct

import numpy as np
import pytest

from diagapp.formats.stl import read_stl
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment

CORNERS = np.array([[0, 0, 0], [2, 0, 0], [0, 3, 0], [0, 0, 4.5]])[[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]]
FACETS = (
    "facet normal 0 0 0\n outer loop\n" + "".join(f"  vertex {x:e} {y:e} {z:e}\n" for x, y, z in corners)
    for corners in CORNERS
)
TYPED = "solid part\n" + "".join(facet + " endloop\nendfacet\n" for facet in FACETS) + "endsolid part\n"
BINARY = b"solid, though binary".ljust(80) + struct.pack("<I", 4)
BINARY += b"".join(struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in CORNERS)


@pytest.mark.parametrize(
    "content",
    [
        TYPED.encode(),
        TYPED.upper().replace("\n", "\r\n").encode("utf-16"),
        TYPED.replace(".", ",").encode(),
        BINARY,
        BINARY + b"\0\0",
        gzip.compress(BINARY),
    ],
)
def test_a_tetrahedron_is_read_however_it_was_saved(content):
    points, triangles = read_stl(Attachment("part.stl", content))
    assert len(points) == 4
    assert np.array_equal(points[triangles], CORNERS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"solid a\nendsolid a\n", "no triangles"),
        (b"x,y\n1,2\n", "not an STL"),
        (BINARY[:-30], "cut short"),
        (TYPED.encode()[:-30], "cut short"),
        (TYPED.replace("2.000000e+00", "two", 1).encode(), "line 6"),
        (TYPED.replace("2.000000e+00", "nan").encode(), "finite"),
    ],
)
def test_a_bad_mesh_is_refused_by_name(content, cause):
    with pytest.raises(InputError, match=rf"part\.stl.*{cause}"):
        read_stl(Attachment("part.stl", content))

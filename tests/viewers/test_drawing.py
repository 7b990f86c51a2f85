import csv
import io
import itertools
import re
import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
import pyvista as pv
from matplotlib.text import Text
from PIL import Image

import viewers
from tests.viewers import samples
from viewers import darkroom
from viewers.catalogue import gathered, view_for, views
from viewers.drawing import paint
from viewers.exports import file_of
from viewers.opengl import working_window
from viewers.paper import new_figure
from viewers.pictures import Aperture, Arrow, Body, Curve, Layer, Map, Mark, Modes, Pattern, Plot, Scene
from viewers.scales import Scale
from viewers.style import Camera, Style, ViewError
from viewers.tracings import read_photograph

SIZE = (450, 300)
PICTURES = [samples.horn(5), samples.aperture(), samples.modes(12), samples.sweep(), samples.bars(), samples.scene()]
EVERY_VIEW = [pytest.param(picture, view.name, id=view.name) for picture in PICTURES for view in views(picture)]
AXIS, VOID = np.arange(4.0), np.full((4, 4), np.nan)
BARE = [
    Pattern("Nothing valid", AXIS, 90 * AXIS, (Layer("E", VOID + 0j),)),
    Pattern("One ring of zeros", np.array([90.0]), 90 * AXIS, (Layer("E", np.zeros((1, 4))),)),
    Aperture("One point", AXIS[:1], AXIS[:1], (Layer("E", np.ones((1, 1), complex)),), marks=(Mark(np.empty((0, 2))),)),
    Modes("No power", AXIS + 1, AXIS - 2, np.full((4, 4), -np.inf)),
    Plot("No curves", "x", "y", ()),
    Plot("Gaps", "x", "y", (Curve("a", AXIS[:0], AXIS[:0]), Curve("b", AXIS, VOID[0], "bars")), decibels=True),
    Scene("Empty", ()),
    Scene("Dots", (Body("b", np.eye(3, dtype=int), layers=(Layer("E", np.ones(3)),)), Arrow("", AXIS[:3], AXIS[:3]))),
]


EDITIONS = itertools.count()


@pytest.fixture
def window():
    return working_window() or pytest.skip("no OpenGL")


def printed(subject, style=None, ratio=1.0, window="", place=0):
    order = darkroom.Order(place, next(EDITIONS), style or Style(), SIZE, ratio)
    return darkroom.develop(window, order, list(gathered(subject)))


def readout(x, y):
    return darkroom.readout("", 0, x, y)


def figure_of(subject, style, ratio=1.0):
    paint(figure := new_figure(SIZE, ratio), subject, style)
    figure.canvas.draw()
    return figure


def rows(subject, style=None):
    return list(csv.reader(io.StringIO(file_of(subject, style, "csv").decode("utf-8-sig"))))


def test_importing_loads_no_drawing_library():
    code = "import sys, viewers.pictures; viewers.export; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "pyvista", "vtkmodules"} & set(loaded)
    assert all(getattr(viewers, name) for name in viewers.__all__)


@pytest.mark.parametrize(("picture", "view"), EVERY_VIEW)
def test_every_view_fits_a_small_panel_without_opengl(picture, view):
    before = dict(matplotlib.rcParams)
    picture, style = replace(picture, title=r"$\bad{$ <b>_θ|"), Style(view, "dark")
    figure = figure_of(picture, style, 1.5)
    assert printed(picture, style, 1.5) and readout(190, 130)
    assert figure.get_suptitle().startswith(r"$\bad{$ <b>_θ|")
    bounds = figure.get_tightbbox()
    assert min(bounds.x0, bounds.y0, SIZE[0] / 100 - bounds.x1, SIZE[1] / 100 - bounds.y1) > -0.02
    assert dict(matplotlib.rcParams) == before
    assert len(rows(picture, Style(view))) > 5


@pytest.mark.parametrize("picture", BARE, ids=lambda picture: picture.title)
def test_pictures_with_little_in_them_still_draw(picture):
    for view in views(picture):
        assert Image.open(io.BytesIO(file_of(picture, Style(view.name), "png", SIZE, 1))).size == SIZE
        assert rows(picture, Style(view.name))
        assert not view.opengl or b"VTKFile" in file_of(picture, Style(view.name), "vtp")


def test_names_are_drawn_and_tabled_as_typed():
    names = ("_hidden", "$a$", "=1+1", "@x")
    plot = Plot("", "-x", "y", tuple(Curve(name, AXIS, -AXIS) for name in names))
    figure = figure_of(plot, Style())
    assert set(names) <= {text.get_text() for text in figure.findobj(Text) if not text.get_parse_math()}
    table = rows(plot)
    assert table[0] == ["Curve", "'-x", "y"]
    assert table[10] == ["'=1+1", "1", "-1"]
    assert table[-1][0] == "'@x"


def test_plots_are_vectors():
    assert b"<image" not in file_of(samples.horn(5), Style("cuts"), "svg")
    assert b"/Subtype /Image" not in file_of(samples.sweep(), None, "pdf")
    with pytest.raises(ValueError, match="not as vtp"):
        viewers.export(samples.sweep(), ".vtp")


def test_a_vtk_file_holds_the_aperture_in_its_plane(tmp_path):
    aperture = samples.aperture(z=7)
    (tmp_path / "a.vtp").write_bytes(file_of(aperture, None, "vtp"))
    mesh = pv.read(tmp_path / "a.vtp")
    index = mesh.find_closest_point((30, 0, 7))
    assert mesh.points[index] == pytest.approx((30, 0, 7))
    assert mesh["Ex phase (°)"][index] == pytest.approx(-np.degrees(900 / 1500 + 7 / 5))
    (tmp_path / "s.vtp").write_bytes(file_of(samples.scene(), None, "vtp"))
    assert np.nanmax(pv.read(tmp_path / "s.vtp")["Surface error (mm)"]) == pytest.approx(0.2)


def colours_agree_with_readouts(made):
    """Across a ramp, the colour of each pixel is that of the value under it, which is that of its x and y."""
    checked = 0
    for x, y in [(x, y) for x in range(120, 330, 40) for y in range(70, 240, 40)]:
        if text := readout(x, y):
            along, up, value = map(float, re.findall(r"-?\d[\d.]*", text.replace("−", "-")))
            assert value == pytest.approx(along + 2 * up, abs=1.5)
            assert made.locate(x, y) == pytest.approx((along, up), abs=0.51)
            expected = Scale("", "", 0, 177, "plain").colours(np.array([value]))[0, :3]
            assert np.abs(made.pixels[y, x, :3].astype(int) - expected).max() < 12
            checked += 1
    return checked > 12


GRID = np.arange(60.0)
RAMP = Aperture("", GRID, GRID, (Layer("Ramp", GRID[:, None] + 2 * GRID, "", "plain"),))


def test_a_map_is_the_right_way_round_on_a_figure():
    made = printed(RAMP)
    assert colours_agree_with_readouts(made)
    assert made.locate(200, 100)[1] > made.locate(200, 200)[1]
    closer = made.zoomed(Style(), 200, 150, 2)
    assert np.ptp(closer.x_limits) == pytest.approx(30)
    assert np.ptp(made.zoomed(closer, 200, 150, 2).y_limits) == pytest.approx(15)  # before it has been drawn


def test_the_wheel_turns_a_polar_circle_into_a_fan_and_back():
    made = printed(samples.horn(5), style := Style("polar"))
    (x, y), (_, top) = made.panes[0].low, made.panes[0].high
    fan = made.zoomed(style, x, (y + top) / 2, 1.25)
    assert fan.x_limits == pytest.approx((-90, 90))
    assert made.zoomed(fan, x, (y + top) / 2, 0.8).x_limits is None


def test_the_painter_leaves_no_dark_spot_at_a_pole():
    made = printed(samples.horn(5), Style(camera=Camera((0.05, 0, 1), zoom=8)))
    left, bottom, right, top = map(round, made.lens.box)
    middle = made.pixels[SIZE[1] - top : SIZE[1] - bottom, left:right, 1]
    rows, columns = np.array(middle.shape) // 2
    assert np.percentile(middle[rows - 40 : rows + 40, columns - 40 : columns + 40], 3) > 190


def test_a_map_is_the_right_way_round_with_opengl(window):
    for camera in (None, Camera((0, 0, 1), (0, 1, 0), 1.5, (0.1, -0.05))):
        assert colours_agree_with_readouts(printed(RAMP, Style(camera=camera), window=window))


@pytest.mark.parametrize("view", ["lines", "polar"])
@pytest.mark.parametrize("span", [(-180, 180), (0, 360), (-90, 90), (-12, 20)])
def test_a_dot_is_located_where_it_was_drawn(view, span):
    x, y = np.interp(0.8, (0, 1), span), -7.0
    plot = Plot("", "θ (°)", "Level (dB)", (Curve("", np.array([x]), np.array([y])),), decibels=True, cut=True)
    made = printed(plot, Style(view, x_limits=span, limits=(-30, 0)), 2)
    rows, columns = np.nonzero((made.pixels[..., :3] == (0x00, 0x72, 0xB2)).all(2))
    along, level = made.locate((columns.mean() + 0.5) / 2, (rows.mean() + 0.5) / 2)
    assert along == pytest.approx(x, abs=np.ptp(span) / 300)
    assert level == pytest.approx(y, abs=0.2)
    assert made.locate(1, 1) is None


@pytest.mark.parametrize("ratio", [1, 1.5])
@pytest.mark.parametrize("picture", [samples.horn(5), samples.scene()], ids=["lobe", "scene"])
def test_the_painter_agrees_with_opengl(window, picture, ratio):
    style = Style(camera=Camera((-0.3, 0.8, 0.5), zoom=1.4, shift=(0.1, -0.05)))
    ours, theirs = (printed(picture, style, ratio, each).pixels for each in ("", window))
    assert ours.shape == (SIZE[1] * ratio, SIZE[0] * ratio, 4)
    assert (np.abs(ours.astype(int) - theirs).max(2) > 60).mean() < 0.02


def test_a_view_is_the_same_whatever_was_drawn_before_it(window):
    order, horn = darkroom.Order(-1, 0, Style(), SIZE), [samples.horn(5)]
    first = darkroom.develop(window, order, horn).pixels
    for style in (Style(camera=Camera(zoom=2)), Style(dynamic_range=10), Style("uv")):
        assert (darkroom.develop(window, replace(order, style=style), None).pixels != first).any()
        assert (darkroom.develop(window, order, None).pixels == first).all()
    assert darkroom.develop(window, replace(order, edition=1), None) is None
    darkroom.develop(window, order, horn)
    for place in range(darkroom.MOST_KEPT):
        other = (samples.aperture(), samples.scene(), samples.modes(12))[place % 3]
        printed(other, Style(theme="dark"), window=window, place=place)
    assert darkroom.develop(window, order, None) is None
    assert (darkroom.develop(window, order, horn).pixels == first).all()


def test_the_camera_follows_the_mouse():
    lens = printed(samples.scene()).lens
    near = (lens.centre + 0.3 * lens.size * np.array(lens.camera.eye))[None]
    start = lens.project(near)[0, :2]
    assert lens.through(lens.moved(30, -20)).project(near)[0, :2] == pytest.approx(np.add(start, (30, -20)))
    for way in np.eye(2):
        shift = lens.through(lens.turned(*5 * way)).project(near)[0, :2] - start
        assert shift / np.linalg.norm(shift) == pytest.approx(way, abs=0.05)
    assert lens.turned(0, -1e4).eye == pytest.approx((0, 0, 1), abs=1e-3)
    corner = lens.centre[None] + 0.2 * lens.size
    closer = lens.through(lens.magnified(*lens.project(corner)[0, :2], 3))
    assert closer.camera.zoom == 3
    assert closer.project(corner)[0, :2] == pytest.approx(lens.project(corner)[0, :2])


def test_only_a_rule_with_a_parameter_can_be_grabbed():
    drawing = printed(samples.modes(), Style("orders"), 2)
    grabbed = [x for x in range(SIZE[0]) if drawing.rule_at(x, 150)]
    assert drawing.rule_at(grabbed[0], 150).parameter == "order"
    assert drawing.locate(np.mean(grabbed), 150)[0] == pytest.approx(24, abs=0.2)


def test_a_photograph_lies_upright_over_a_map():
    pixels = np.zeros((20, 40, 3), np.uint8)
    pixels[:10, :, 0] = 255
    Image.fromarray(pixels).save(file := io.BytesIO(), "png")
    photograph = read_photograph(file.getvalue(), 60, (30, 30))
    assert photograph.extent == (0, 60, 15, 45)
    figure = figure_of([Map("", GRID, GRID, RAMP.layers), photograph], Style(opacity=1))
    x, y = figure.axes[0].transData.transform((30, 40)).astype(int)
    assert tuple(np.array(figure.canvas.buffer_rgba())[::-1][y, x, :3]) == (255, 0, 0)
    with pytest.raises(ViewError, match="cannot read"):
        read_photograph(b"not an image", 10)


def test_a_magnified_aperture_keeps_its_axes_and_its_picture_in_step():
    x = np.linspace(-50, 50, 101)
    spot = np.exp(-((x[:, None] - 20) ** 2 + (x + 10) ** 2) / 50).astype(complex)
    picture = Aperture("Spot", x, x, (Layer("Ex", spot),))
    style = Style(x_limits=(10, 50), y_limits=(-40, 0))
    stage = view_for(picture, style).build((picture,), style)
    brightness = stage.surfaces[0].image[..., 1].astype(float)
    rows, columns = np.nonzero(brightness == brightness.max())
    assert (columns.mean() / brightness.shape[1], rows.mean() / len(brightness)) == pytest.approx(
        (0.25, 0.75), abs=0.01
    )
    assert {"20", "−20"} <= {label.text for label in stage.labels}

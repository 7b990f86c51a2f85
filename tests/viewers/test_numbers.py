"""What the views show, against closed forms."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j1

from tests.viewers import samples
from viewers.catalogue import linked, settings, verdicts, views
from viewers.lobes import lobe_stage
from viewers.panes import azel_sheet, map_sheet, uv_sheet
from viewers.pictures import Body, Curve, Layer, Mark, Modes, Pattern, Plot
from viewers.plots import as_plot
from viewers.sampling import angles, direction, pooled, sample, thin, thin_grid
from viewers.scales import colour_map
from viewers.style import Camera, Mask, Style, ViewError
from viewers.tracings import clipped, edges_from_above


def brightest(sheet):
    values = sheet.panes[0][0].values
    row, column = np.unravel_index(np.nanargmax(values), values.shape)
    return sheet.x[row], sheet.y[column]


def test_negative_theta_is_the_opposite_half_plane():
    curve = as_plot([samples.lopsided()], Style(layer="Co-polar", cuts=(0,))).curves[0]
    t = np.radians(curve.x)
    assert curve.y == pytest.approx(3 + 20 * np.log10(abs(1 + 0.8 * np.sin(t) + 0.4 * np.cos(t)) / 2))


@pytest.mark.parametrize("peak", [(0, 0), (6, 40), (12, 250)])
def test_cuts_pass_through_a_steered_beam_and_zoom_on_it(peak):
    plot = as_plot([samples.pencil(*peak)], Style(layer="Co-polar"))
    assert 5 < plot.focus[1] < 20
    for curve in plot.curves:
        near = abs(curve.x) < 1.2
        x = 100 * np.radians(curve.x[near]) + 1e-9
        assert curve.y[near] == pytest.approx(40 + 20 * np.log10(2 * j1(x) / x), abs=0.15)


def test_maps_put_the_beam_where_it_points():
    pattern, (x, y, z) = samples.pencil(10, 120), direction(10, 120)
    assert brightest(uv_sheet([pattern], Style())) == pytest.approx((x, y), abs=1e-3)
    assert brightest(azel_sheet([pattern], Style())) == pytest.approx(np.degrees([np.arctan(x / z), np.arcsin(y)]))


def test_the_lobe_points_at_the_peak_and_leaves_out_what_is_not_valid():
    tip = max(lobe_stage([samples.pencil(10, 120)], Style()).surfaces[0].points, key=np.linalg.norm)
    assert tip == pytest.approx(direction(10, 120))
    lobe = lobe_stage([samples.horn(valid=60)], Style(dynamic_range=100)).surfaces[0]
    assert angles(lobe.points[lobe.faces])[0].max() == pytest.approx(60, abs=2.01)


def test_phase_is_blended_across_its_wrap_and_the_seam():
    layer = Layer("Phase", np.tile([170.0, 0, 0, -170], (2, 1)), "°", "phase")
    pattern = Pattern("", np.array([10.0, 20]), np.arange(0, 360, 90.0), (layer,))
    found = sample(pattern, layer, np.array([15.0, 25]), np.array([315.0, 0]))
    assert abs(found[0]) == pytest.approx(180)
    assert np.isnan(found[1])


def test_cross_polar_is_normalised_to_the_total():
    plot = as_plot([samples.horn()], Style(layer="Cross-polar", normalise=True, cuts=(45,)))
    plain = as_plot([samples.horn()], Style(layer="Cross-polar", cuts=(45,)))
    assert plot.curves[0].y.max() == pytest.approx(plain.curves[0].y.max() - 19)


def test_phase_turns_with_the_offset_and_is_masked_where_weak():
    aperture = samples.aperture()
    (level, _), (phase, scale) = map_sheet([aperture], Style(phase_offset=30, phase_range=20)).panes
    assert phase.values[60, 47] == pytest.approx(30)
    assert np.array_equal(np.isnan(phase.values), level.values < level.values.max() - 20)
    assert np.abs(np.diff(scale.colours(np.array([-180.0, 180])).astype(int), axis=0)).max() <= 1
    assert not np.allclose(colour_map("phase")(0.25), colour_map("phase")(0.75), atol=0.2)


def test_power_by_order_sums_the_modes_that_exist():
    n, m = np.arange(1, 4), np.arange(-3, 4)
    total, mean = as_plot([Modes("", n, m, np.where(abs(m) <= n[:, None], -10.0, -np.inf))], Style()).curves
    assert total.y == pytest.approx(10 * np.log10(2 * n + 1) - 10)
    assert mean.y == pytest.approx(-10)


@pytest.mark.parametrize("seed", range(3))
def test_thinning_a_million_samples_keeps_the_extremes(seed):
    values = np.random.default_rng(seed).normal(size=1_000_000)
    values[123_457] = np.nan
    kept = values[thin(values, 2000)]
    assert len(kept) < 2100
    assert np.isnan(kept).any()
    assert (np.nanmin(kept), np.nanmax(kept)) == (np.nanmin(values), np.nanmax(values))
    grid = values.reshape(1000, 1000)
    assert np.nanmax(grid[np.ix_(*thin_grid(grid, 100))]) == np.nanmax(grid) == pooled(grid, 77, "level").max()


RIDGE = Plot("", "θ (°)", "Level (dB)", (Curve("", np.array([0.0, 10, 20, 30]), np.array([0, -10, -20, np.nan])),))


@pytest.mark.parametrize(
    ("mask", "margin", "passed", "word"),
    [
        (Mask("m", (5, 20), (-3, -3)), 2, True, "PASS"),  # the worst place is a corner between samples
        (Mask("m", (0, 12, 12, 20), (1, 1, -15, -15)), -3, False, "FAIL by 3 dB at 12°"),
        (Mask("m", (0, 10), (-14, -14), upper=False), 4, True, "PASS"),
        (Mask("m", (10, 30), (0, 0)), 10, False, "INCOMPLETE"),
        (Mask("m", (40, 50), (0, 0)), np.nan, False, "no valid data"),
    ],
)
def test_masks(mask, margin, passed, word):
    (verdict,) = verdicts(RIDGE, Style(masks=(mask,)))
    assert verdict.margin == pytest.approx(margin, nan_ok=True)
    assert verdict.passed == passed
    assert word in verdict.text


def test_only_like_things_are_overlaid():
    assert [view.name for view in views([samples.horn(), samples.lopsided()])] == ["lobe", "cuts", "polar"]
    assert not views([samples.horn(), samples.aperture()])
    with pytest.raises(ViewError, match="cannot share axes"):
        as_plot([samples.sweep(), RIDGE], Style())


def test_linked_views_share_a_scale_if_they_share_a_unit():
    style = Style(dynamic_range=30)
    horn, dish, modes = linked([(samples.horn(), style), (samples.pencil(), style), (samples.modes(), style)])
    assert horn.limits == dish.limits == pytest.approx((-11, 40))
    assert modes.limits == pytest.approx((-38, -8), abs=0.01)


def test_settings_offer_only_what_matters():
    def offered(**options):
        return {setting.name: setting.choices for setting in settings(samples.horn(), Style(**options))}

    assert offered()["colouring"] == ("", "Axial ratio")
    assert offered(layer="Co-polar")["colouring"] == ("", "Phase", "Axial ratio")
    assert "phase_offset" not in offered()
    assert "phase_offset" in offered(layer="Co-polar", colouring="Phase")
    assert offered(view="cuts")["also"] == ("Co-polar", "Cross-polar")


def test_a_style_survives_json():
    style = Style("polar", "dark", cuts=(0, 45), masks=(Mask("m", (0, 1), (2, 3)),), camera=Camera(zoom=2))
    assert Style.from_plain(json.loads(json.dumps(style.to_plain())) | {"from a later version": 1}) == style
    with pytest.raises(ViewError, match="must rise"):
        replace(style, limits=(1, 1))


def test_a_model_is_traced_without_the_diagonals_of_its_faces():
    corners = np.array([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 0, 0], [2, 1, 0], [0, 1, 0.0]])
    outline = edges_from_above(Body("plate", corners, np.arange(6).reshape(2, 3)))
    assert np.nansum(np.linalg.norm(np.diff(outline.points, axis=0), axis=1)) == pytest.approx(6)
    assert clipped(Mark(np.array([[-5.0, 0], [5, 0]])), (-1, 2, -1, 1))[:2] == pytest.approx(
        np.array([[-1, 0], [2, 0]])
    )


def test_a_cut_has_a_gap_where_the_pole_was_not_measured():
    ring = Pattern("", np.arange(60.0, 121, 5), np.arange(0, 360, 90.0), (Layer("E", np.ones((13, 4))),))
    (verdict,) = verdicts(ring, Style("cuts", cuts=(0,), masks=(Mask("m", (-90, 90), (3, 3)),)))
    assert verdict.margin == pytest.approx(3)
    assert not verdict.passed


def test_the_rough_lobe_has_few_faces_and_keeps_the_peak():
    theta, phi = np.linspace(0, 180, 709), np.arange(1416) * 360 / 1416
    values = np.full((709, 1416), 0.1)
    values[333, 777] = 1
    lobe = lobe_stage([Pattern("", theta, phi, (Layer("E", values),))], Style()).surfaces[0]
    assert len(lobe.rough) < 20_000 < len(lobe.faces) < 300_000
    for faces in (lobe.faces, lobe.rough):
        assert lobe.values[faces].max() == 0

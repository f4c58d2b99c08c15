import io

import numpy as np
import pytest
from PIL import Image, ImageColor
from sample_plans import AWKWARD_NAMES, case_study, round_a_pond, two_trips

from field_route_planner.report import raster, style
from field_route_planner.report.legend import legend
from field_route_planner.report.map import Viewport, map_layers
from field_route_planner.report.picture import draw_picture, picture_viewport


def colours_near(plan, *places):
    """For each place in metres, the colours within three pixels of it in the plan's picture."""
    pixels = np.asarray(Image.open(io.BytesIO(draw_picture(plan))))
    spots = picture_viewport(plan).pixels(places).astype(int)
    return [set(map(tuple, pixels[y - 3 : y + 4, x - 3 : x + 4].reshape(-1, 3).tolist())) for x, y in spots]


def test_the_picture_shows_each_thing_in_its_place():
    """Two trips in their colours, unworked ground, a depot, a gate, a road, an obstacle and reversing."""
    expected = {
        (30, 18): style.blend(style.trip_colour(1), style.PAPER, 0.55),
        (30, 38): style.blend(style.trip_colour(2), style.PAPER, 0.55),
        (30, 48): style.UNWORKED,
        (15, 13): style.INK,
        (-0.3, 50): style.PAPER,
        (-5, 47.5): style.ROAD,
        (65, 75): style.OBSTACLE,
        (118, 35): style.INK,
    }
    for found, (place, colour) in zip(
        colours_near(two_trips(reverse=True), *expected), expected.items(), strict=True
    ):
        assert ImageColor.getrgb(colour) in found, place


def test_north_is_up_and_arrows_point_the_way_of_travel():
    """The first track runs east and the second, north of it, west."""
    plan = two_trips()
    layers = map_layers(plan, Viewport.around(plan, (300, 300), (300, 300), 10))
    route = next(layer for layer in layers if layer.name == "route")
    first, second = [mark for mark in route.marks if hasattr(mark, "outline")]
    assert first.outline[0, 0] > 0 > second.outline[0, 0]
    assert second.at[1] < first.at[1]


def test_the_key_names_only_what_is_on_the_map():
    """A plan with no depots or reversing has no entry for them."""
    assert legend(round_a_pond("work")) == ["Working", "Implement off", "Obstacle"]
    assert len(legend(two_trips(reverse=True))) == 8


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "", "W" * 5000], ids=range(6))
def test_any_name_leaves_the_margin_clear(name):
    """Long names are shortened, and none is taken for markup."""
    image = Image.open(io.BytesIO(draw_picture(two_trips(name=name, depots=(name, "b")))))
    assert (np.asarray(image)[:, -30:] == 255).all()


def test_the_picture_is_drawn_with_no_font_installed(monkeypatch):
    """Pillow's own font stands in."""
    usual = draw_picture(case_study())
    monkeypatch.setattr(raster, "_FONTS", {False: (), True: ()})
    monkeypatch.setattr(raster, "_font", raster._font.__wrapped__)
    assert Image.open(io.BytesIO(draw_picture(case_study()))).size == Image.open(io.BytesIO(usual)).size

"""Zones, water and sections in the picture and the report."""

import io
from dataclasses import replace

import pytest
import shapely
from PIL import Image

from field_route_planner import Job, Machine, Options, Water, Zone, plan_route
from field_route_planner.report import style
from field_route_planner.report.legend import legend, rate_key
from field_route_planner.report.map import map_layers
from field_route_planner.report.page import write_page
from field_route_planner.report.picture import draw_picture, picture_viewport

POND = Water(shapely.box(85, 35, 95, 45), 7)
ZONES = [Zone(shapely.box(0, 0, 50, 80), 30), Zone(shapely.box(20, 30, 40, 50), 0)]


@pytest.fixture(scope="module")
def plan():
    job = Job(shapely.box(0, 0, 130, 80), zones=ZONES, water=[POND])
    return plan_route(
        job, Machine(width=10, turn_radius=4, sections=5, rate=20, unit="m3"), Options(bearing=90)
    )


def test_the_ground_has_the_colour_that_the_key_gives_its_rate(plan):
    """The machine's own rate is in the key too, and a pond is no obstacle there."""
    unit, entries = rate_key(plan)
    assert (unit, [label for _, label in entries]) == ("m3/ha", ["0", "20", "30"])
    image, view = Image.open(io.BytesIO(draw_picture(plan))), picture_viewport(plan)
    places = [(30, 38), (60, 2), (30, 2), (90, 40), (90, 46)]
    seen = ["#" + bytes(image.getpixel(tuple(view.pixels(at).astype(int).tolist()))).hex() for at in places]
    assert seen == [*(colour for colour, _ in entries), style.WATER, style.BUFFER_STRIP]
    assert {"Water", "Buffer", "Obstacle", "No work"} & set(legend(plan)) == {"Water", "Buffer"}
    assert "30 m3/ha</li>" in write_page(plan)


@pytest.mark.parametrize("zones", [ZONES, []])
def test_treated_ground_ends_where_the_sections_switch_off(plan, zones):
    """The implement passes over the strip, whose ground must not show as treated."""
    plan = replace(plan, job=replace(plan.job, zones=zones))
    view = picture_viewport(plan)
    drawn = shapely.union_all(
        [m.shape for one in map_layers(plan, view) if one.name == "swaths" for m in one.marks]
    )
    work = shapely.union_all([shapely.LineString(step.points) for step in plan.steps if step.working])
    assert work.buffer(5, cap_style="flat").intersection(POND.strip).area > 50
    assert drawn.intersection(view.shape(POND.strip)).area / view.scale**2 < 0.5
    assert drawn.area / view.scale**2 > 8000


def test_many_rates_share_bands(plan):
    """The key keeps its size."""
    zones = [Zone(shapely.box(10 * n, 0, 10 * n + 10, 80), 10 + n) for n in range(13)]
    _, entries = rate_key(replace(plan, job=replace(plan.job, zones=zones)))
    assert [label for _, label in entries] == ["10-12", "12-14", "14-16", "16-18", "18-20", "20-22"]

"""The load on the soil: tonne-kilometres, and the map of passes."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import shapely
from boundary_samples import run
from drawn_plans import TANKER, Pen, laps
from PIL import Image, ImageColor
from rig_jobs import planned

from field_route_planner import Depot, Job, Machine, Options, Road, plan_route, save_plan, summarise
from field_route_planner.formats.summary_text import summary_text
from field_route_planner.planner import effort
from field_route_planner.report.soil_map import COLOURS
from field_route_planner.report.traffic import traffic_of

# 12 m at 25 per hectare empties this tank in 500 m.
SMALL = replace(TANKER, capacity=15, rate=25)


def out_and_on(machine):
    """200 m with a full tank, 500 m of work, and 300 m with an empty one."""
    return Pen(machine).stop().straight(200).work(500).straight(300).plan()


@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [
        ({}, 6.75, "6.75 tonne-km of the load alone, taking a full tank as 15 t"),
        ({"empty_mass": 10, "density": 2}, 23.5, "23.5 tonne-km at 10 t empty and 40 t full"),
        ({"empty_mass": 10, "capacity": None}, 10, "10.0 tonne-km at 10 t"),
    ],
)
def test_tonne_kilometres_are_mass_times_distance(changes, expected, words):
    """The load makes 0.2 km at 15 t and 0.5 km at half of that. The summary says what it counted."""
    plan = out_and_on(replace(SMALL, **changes))
    assert summarise(plan).tonne_km == pytest.approx(expected)
    assert words in summary_text(plan)


def test_a_machine_with_no_mass_gets_no_figure():
    """Zero would be untrue."""
    plan = out_and_on(replace(SMALL, capacity=None))
    assert summarise(plan).tonne_km is None
    assert "tonne" not in summary_text(plan)


def test_a_road_is_no_soil():
    """The first 150 m lie outside the field."""
    plan = out_and_on(SMALL)
    road = Road(shapely.LineString([(0, 0), (150, 0)]))
    plan = replace(plan, job=replace(plan.job, field=shapely.box(150, -20, 1020, 20), roads=(road,)))
    assert summarise(plan).tonne_km == pytest.approx(6.75 - 0.15 * 15)
    assert traffic_of(plan, 1).centres[:, 0].min() >= 150


def test_a_mass_gives_a_point_no_body():
    """It is planned as before."""
    assert not Machine(width=6, turn_radius=5, empty_mass=9, density=0.8).has_body


def test_the_planner_turns_trips_round_to_haul_less(monkeypatch):
    """Against the order as the search found it, with next to no more driving."""
    job = Job(shapely.box(0, 0, 260, 80), (Depot("a", 130, 0),))
    machine = Machine(width=6, turn_radius=3, capacity=4, rate=17)
    options = Options(bearing=0, headlands=1, headland_order="unworked")
    turned = summarise(plan_route(job, machine, options))
    monkeypatch.setattr(effort, "lightest", lambda instance, order, *_: order)
    found = summarise(plan_route(job, machine, options))
    assert turned.tonne_km < 0.995 * found.tonne_km
    assert turned.idle_distance < 1.01 * found.idle_distance


def at(traffic, x, y):
    number = np.hypot(*(traffic.centres - (x, y)).T).argmin()
    return traffic.passes[number], traffic.tonnes[number]


def test_each_lap_is_one_pass():
    """Three laps of an oval, with no pass more where one step ends and the next begins."""
    plan = laps(replace(SMALL, empty_mass=10))
    traffic = traffic_of(plan, 0.25)
    assert at(traffic, 5, 0) == (3, pytest.approx(3 * 25))
    assert at(traffic, 60, 0) == (3, pytest.approx(3 * 23.5, abs=0.1))
    assert set(traffic.passes[np.abs(traffic.centres[:, 0]) > 2]) <= {1, 2, 3}
    assert len(traffic.passes) * traffic.cell**2 == pytest.approx(plan.distances[-1] / 3 * 3, rel=0.05)


def test_tractor_and_trailer_make_one_pass():
    """Most of a rig's ground is driven on once, though both of them roll over it."""
    assert (traffic_of(planned("tanker"), 0.5).passes == 1).mean() > 0.6


def test_the_picture_shows_the_passes(tmp_path):
    """Three laps have the third colour, far more than the key alone would give."""
    save_plan(laps(SMALL), path := tmp_path / "plan.passes.png")
    image = np.asarray(Image.open(path).convert("RGB"))
    left = image[:, : image.shape[1] // 2]
    counts = [(left == ImageColor.getrgb(colour)).all(axis=2).sum() for colour in COLOURS]
    assert counts[2] > 10 * max(counts[:2])


def test_a_batch_lists_the_tonne_kilometres(tmp_path):
    """In its table and its CSV. Without a tank they are the mass times the route's length."""
    (field := tmp_path / "field.wkt").write_text(shapely.box(0, 0, 70, 50).wkt)
    flags = ("--crs", "local", "--width", "6", "--turn-radius", "3", "--empty-mass", "8", "--jobs", "1")
    assert "Tonne-km" in run("batch", field, *flags, "-o", tmp_path / "plans").out
    (row,) = csv.DictReader((tmp_path / "plans/summary.csv").read_text(encoding="utf-8-sig").splitlines())
    metres = float(row["working_m"]) + float(row["idle_m"])
    assert float(row["tonne_km"]) == pytest.approx(8 * metres / 1000, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "factor"),
    [({"unit": "kg"}, 0.001), ({"unit": "l", "density": 0.0013}, 0.0013), ({"unit": "t"}, 1)],
)
def test_the_unit_says_what_the_load_weighs(keys, factor):
    """Unless a density is given. Seeds have no mass without one."""
    loads = [summarise(out_and_on(replace(SMALL, **some))).tonne_km for some in (keys, {}, {"unit": "seeds"})]
    assert (loads[0], loads[2]) == (pytest.approx(factor * loads[1]), None)

"""Sections, zones, water and part loads in the exports."""

from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from read_back import SCHEMA, read_table, read_with_gdal, recorded_path
from read_mission import export
from sample_plans import DATUM, Pen, in_metres
from shapely import LineString, box

from field_route_planner import Depot, InputError, Job, Machine, Options, Plan, plan_route, save_plan
from field_route_planner.job import Water, Zone

MACHINE = Machine(width=10, vehicle_width=3, turn_radius=4.5, capacity=4, rate=10, sections=2, unit="m3")
STRIP = box(45, 16, 55, 30)
STREAM = LineString([(-10, 70), (150, 70)])


def one_track(*switches, volume=None, stock=None, machine=MACHINE, **job):
    """100 m east from (15, 15). At the full rate, both sections together apply 1."""
    stop, work = Pen(15, 15).stop("tank").go(100, "work").steps
    job = Job(box(0, 0, 140, 60), (Depot("tank", 15, 13, stock=stock),), datum=DATUM, **job)
    steps = (replace(stop, volume=volume), replace(work, sections=((0, (1, 1)), *switches)))
    return Plan(job, machine, Options(), steps)


def past_a_strip(**more):
    """The left section is off from 30 to 40 m for the strip, and from 60 to 80 m as if for overlap."""
    return one_track((30, (0, 1)), (40, (1, 1)), (60, (0, 1)), (80, (1, 1)), no_work=(STRIP,), **more)


def with_zones(machine=MACHINE):
    """The later zone takes half of the first, and the last gets nothing."""
    zones = (Zone(box(35, 0, 75, 60), 5), Zone(box(55, -20, 95, 60), 20), Zone(box(105, 0, 140, 60), 0))
    water = (Water(STREAM, 15), Water(box(10, 35, 20, 45)))
    switches = (20, (0.5, 0.5)), (40, (2, 2)), (80, (1, 1)), (90, (0, 0))
    return one_track(*switches, zones=zones, water=water, machine=machine)


@cache
def planned():
    job = Job(
        box(0, 0, 150, 90),
        no_work=(shapely.Point(70, 40).buffer(9),),
        water=(Water(LineString([(0, 95), (150, 88)]), 8),),
        datum=DATUM,
    )
    return plan_route(job, Machine(width=12, vehicle_width=3, turn_radius=6, sections=6), Options(margin=0.3))


def on_in_mission(plan, folder):
    return [leg.line for leg in export(plan, folder)[0] if leg.on]


def on_in_table(plan, folder):
    save_plan(plan, folder / "p.csv")
    rows = read_table(folder / "p.csv")
    xy = [(float(row["east_m"]), float(row["north_m"])) for row in rows]
    return [LineString(xy[i : i + 2]) for i, row in enumerate(rows) if row["implement"] == "1"]


def on_in_recorded_path(plan, folder):
    """Playback takes the state of the nearest point."""
    save_plan(plan, folder / "f.aog")
    xy, _, _, on = recorded_path(folder / "f.aog", "RecPath.txt", DATUM)
    halves = np.vstack([xy[0], (xy[1:] + xy[:-1]) / 2, xy[-1]])
    return [LineString([halves[i], xy[i], halves[i + 1]]) for i in np.flatnonzero(on)]


RECEIVERS = pytest.mark.parametrize("lines_on", [on_in_mission, on_in_table, on_in_recorded_path])


@RECEIVERS
def test_one_switch_is_off_for_no_work_ground_and_stays_on_for_overlap(tmp_path, lines_on):
    """Off for the strip's 10 m and no more than a few others."""
    lines = lines_on(past_a_strip(), tmp_path)
    assert not shapely.intersects(lines, box(45.02, 0, 54.98, 30)).any()
    assert 87 < shapely.length(lines).sum() < 90.05


@RECEIVERS
def test_one_switch_is_off_in_a_zone_that_gets_nothing(tmp_path, lines_on):
    """The last 10 m of the track."""
    assert 89 < max(line.bounds[2] for line in lines_on(with_zones(), tmp_path)) - 15 < 90.02


@RECEIVERS
def test_the_whole_boom_of_a_real_plan_never_reaches_spared_ground(tmp_path, lines_on):
    """Though the plan works right beside it with some of the sections."""
    plan = planned()
    spared = shapely.union_all(plan.job.spared)
    work = [LineString(step.points) for step in plan.steps if step.working]
    assert shapely.intersects(shapely.buffer(work, 6, cap_style="flat"), spared).any()
    lines = lines_on(plan, tmp_path)
    assert shapely.distance(shapely.buffer(lines, 6, cap_style="flat"), spared).min() > 0.1
    assert shapely.length(lines).sum() > 0.7 * shapely.length(work).sum()


@pytest.mark.parametrize("name", ["m.waypoints", "f.aog", "p.csv"])
def test_what_one_switch_costs_is_stated_with_the_remedy(tmp_path, name):
    """One section for 20 m is dosed in addition, and the other for 10 m is left."""
    notes = " ".join(save_plan(past_a_strip(), tmp_path / name))
    assert "doses 100 m² that the plan's sections skip, and takes 0.90 m3 in place of 0.85 m3" in notes
    assert "leaves 50 m²" in notes
    assert "--sections 1" in notes
    assert "cannot set the zones' rates" in " ".join(save_plan(with_zones(), tmp_path / name))


@pytest.mark.parametrize(
    "tight", [{"machine": replace(MACHINE, capacity=0.86)}, {"volume": 0.86, "stock": 0.86}]
)
def test_a_tank_that_one_switch_would_empty_refuses_a_mission(tmp_path, tight):
    """AgOpenGPS has section control of its own, and the table has the sections, so those only warn."""
    plan = past_a_strip(**tight)
    with pytest.raises(InputError, match=r"runs dry in trip 1.*--sections 1"):
        save_plan(plan, tmp_path / "m.plan")
    assert not list(tmp_path.iterdir())
    assert sum("runs dry" in note for note in save_plan(plan, tmp_path / "f.aog", tmp_path / "p.csv")) == 2


def test_the_table_has_the_sections_the_true_level_and_the_load(tmp_path):
    """A row begins at each switch."""
    save_plan(past_a_strip(volume=2), tmp_path / "p.csv")
    stop, *rows, end = read_table(tmp_path / "p.csv")
    assert (stop["tank"], stop["volume"], stop["sections"]) == ("0", "2", "")
    assert [(float(row["distance_m"]), row["sections"], row["implement"]) for row in rows] == [
        (0, "1 1", "1"), (30, "0 1", "0"), (40, "1 1", "1"), (60, "0 1", "1"), (80, "1 1", "1"),
    ]  # fmt: skip
    assert [float(row["tank"]) for row in (*rows, end)] == pytest.approx([2, 1.7, 1.65, 1.45, 1.35, 1.15])


@pytest.mark.parametrize("name", ["m.plan", "f.aog", "TASKDATA.XML"])
def test_a_format_without_volumes_says_what_to_take_on(tmp_path, name):
    """Filling up would draw more than the plan has from a depot."""
    plan = one_track(volume=1.25)
    assert "1.25 m3 before trip 1" in " ".join(save_plan(plan, tmp_path / name))


def test_a_part_load_that_one_switch_would_outrun_is_asked_for_only_from_a_limited_stock(tmp_path):
    """Elsewhere the tank is filled up, since the whole boom takes 0.9."""
    assert "take on" not in " ".join(save_plan(past_a_strip(volume=0.86), tmp_path / "m.plan"))
    assert "0.95 m3 before" in " ".join(save_plan(past_a_strip(volume=0.95, stock=1), tmp_path / "m.plan"))


def test_a_plain_plan_gets_no_further_column_and_no_treatment_zone(tmp_path):
    """Nor a word of sections."""
    plan = one_track()
    plan = replace(plan, steps=tuple(replace(step, sections=()) for step in plan.steps))
    assert "section" not in " ".join(
        save_plan(plan, tmp_path / "p.csv", tmp_path / "p.xml", tmp_path / "p.plan")
    )
    assert list(read_table(tmp_path / "p.csv")[0])[-1] == "driving_s"
    assert ElementTree.parse(tmp_path / "p.xml").find(".//TZN") is None


def test_the_kml_shows_water_zones_loads_and_where_all_sections_are_off(tmp_path):
    """As GDAL reads it. The buffer strip takes 5 m off each zone."""
    plan = with_zones()
    save_plan(replace(plan, steps=(replace(plan.steps[0], volume=2), plan.steps[1])), tmp_path / "p.kml")
    layers = {
        name: [
            (label, shapely.transform(shape, lambda at: in_metres(at[:, :2], DATUM)))
            for label, shape in found
        ]
        for name, found in read_with_gdal(tmp_path / "p.kml").items()
    }
    assert {name: shape.area for name, shape in layers["Zones"]} == pytest.approx(
        {"0 m3/ha": 35 * 55, "5 m3/ha": 20 * 55, "20 m3/ha": 40 * 55}, rel=0.002
    )
    assert [shape.geom_type for name, shape in layers["Field"] if name == "water"] == [
        "LineString",
        "Polygon",
    ]
    assert [(name, round(shape.length)) for name, shape in layers["Trip 1"]] == [
        ("stop at tank, take on 2.00", 0), ("work", 90), ("sections off", 10),
    ]  # fmt: skip


def treatment_zones(path):
    """The area of each, by its quantity and value."""

    def area(ring):
        corners = in_metres([(float(p.get("D")), float(p.get("C"))) for p in ring], DATUM)
        return shapely.Polygon(corners).area * (1 if ring.get("A") == "1" else -1)

    return {
        (zone.find("PDV").get("A"), int(zone.find("PDV").get("B"))): sum(map(area, zone.iter("LSG")))
        for zone in ElementTree.parse(path).iter("TZN")
    }


@pytest.mark.parametrize(
    ("unit", "quantity", "steps"),
    [("m3", "0001", 10**7), ("l", "0001", 10**4), ("t", "0006", 10**5), ("kg", "0006", 100)],
)
def test_isoxml_carries_the_prescription_in_the_standards_units(tmp_path, unit, quantity, steps):
    """1 l/ha is 10,000 hundredths of a mm3 on a m2. No zones overlap, and the buffer strip gets nothing."""
    save_plan(with_zones(replace(MACHINE, unit=unit)), path := tmp_path / "TASKDATA.XML")
    areas = {0: 35 * 55 + 140 * 5, 10: 0, 5: 20 * 55, 20: 40 * 55}
    assert treatment_zones(path) == pytest.approx(
        {(quantity, rate * steps): area for rate, area in areas.items()}, rel=0.005
    )
    root = ElementTree.parse(path)
    assert root.find(f"TSK/TZN[@A='{root.find('TSK').get('H')}']/PDV").get("B") == str(10 * steps)
    assert [polygon.get("A") for polygon in root.findall("PFD/PLN")] == ["1", "3", "3", "11"]


@pytest.mark.skipif(not SCHEMA.exists(), reason="the ISO 11783-10 schemas are not at hand")
def test_more_rates_than_isoxml_has_codes_for_are_rounded_and_the_file_is_valid(tmp_path):
    """The total changes by no more than the stated rounding allows."""
    etree = pytest.importorskip("lxml.etree")
    zones = [Zone(box(i / 4, 40, (i + 1) / 4, 50), 1 + i / 100) for i in range(400)]
    notes = save_plan(one_track(zones=zones, water=(Water(STREAM, 15),)), path := tmp_path / "TASKDATA.XML")
    etree.XMLSchema(etree.parse(SCHEMA)).assertValid(etree.parse(path))
    assert "rounded by up to 0.0079 m3/ha" in " ".join(notes)
    total = sum(value / 1e7 * area for (_, value), area in treatment_zones(path).items())
    assert total == pytest.approx(sum(zone.rate * zone.shape.area for zone in zones), abs=0.008 * 1000)


@pytest.mark.parametrize(
    ("machine", "words"),
    [({"unit": None}, "plan again with --unit"), ({"rate": 300, "capacity": 99}, "above 215")],
)
def test_rates_that_isoxml_cannot_state_are_left_out_with_a_warning(tmp_path, machine, words):
    """A unit is never guessed, and a number never overflows."""
    notes = save_plan(with_zones(replace(MACHINE, **machine)), path := tmp_path / "TASKDATA.XML")
    assert treatment_zones(path) == {}
    assert words in " ".join(notes)


def test_a_replan_prescribes_the_jobs_rate_and_not_the_measured_one(tmp_path):
    """A terminal that was asked for the measured rate would repeat its error."""
    plan = replace(with_zones(replace(MACHINE, rate=11)), job_rate=10)
    save_plan(plan, path := tmp_path / "TASKDATA.XML")
    assert sorted(value / 1e7 for _, value in treatment_zones(path)) == [0, 5, 10, 20]

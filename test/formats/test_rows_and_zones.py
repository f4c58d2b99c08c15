"""The roles `row` and `no_work`, on their way into a job and out of a plan."""

import json
from dataclasses import replace

import pytest
import shapely
from boundary_samples import save
from drawn_farm import FIELD, as_drawn, corners, geojson, ground, warned

from field_route_planner import InputError, Machine, Options, load_job, load_plan, plan_route, save_plan
from field_route_planner.identity import is_same_job, job_id
from field_route_planner.report.legend import legend

WATERWAY = shapely.box(90, 0, 100, 100)
ROWS = [shapely.LineString([(20, y), (180, y)]) for y in (38, 50, 62)]


def assert_zone(job, zone=WATERWAY):
    assert as_drawn(job, shapely.union_all(job.no_work)).symmetric_difference(zone).area < 0.5
    assert ground(job).area == pytest.approx(FIELD.area, rel=1e-4)


def assert_rows(job):
    assert len(job.rows) == len(ROWS)
    assert all(as_drawn(job, got).equals_exact(row, 0.01) for got, row in zip(job.rows, ROWS, strict=True))


@pytest.mark.parametrize(
    ("about", "is_guessed"),
    [
        ({"role": "no_work"}, False),
        ({"role": "No-Work"}, False),
        ({"role": "turning strip"}, False),
        ({"name": "no work: the dip"}, False),
        ({"name": "Grass waterway 2"}, True),
        ({"type": "bande enherbée"}, True),
    ],
)
def test_a_zone_is_known_by_its_role_or_its_words(tmp_path, about, is_guessed):
    """A guess is a warning, since the machine will drive there."""
    job = load_job(geojson(tmp_path / "a.geojson", FIELD, (WATERWAY, about)))
    assert_zone(job)
    assert warned(job, "taken as no_work") == is_guessed


@pytest.mark.parametrize(
    ("shape", "about"),
    [
        (WATERWAY, {"name": "waterway"}),
        (WATERWAY, {"name": "grass waterway", "type": "ditch"}),
        (WATERWAY, {"name": "no spray"}),
        (ROWS[0], {"name": "Row 1", "type": "tree"}),
        (ROWS[0], {"name": "grass waterway"}),
    ],
)
def test_what_may_be_an_obstacle_stays_one(tmp_path, shape, about):
    """Only words that say so open ground to the wheels."""
    job = load_job(geojson(tmp_path / "a.geojson", FIELD, (shape, about)))
    assert (len(job.obstacles), job.no_work, job.rows) == (1, (), ())


def test_a_field_may_be_called_grass_strip(tmp_path):
    """It lies on no other."""
    other = shapely.box(0, 100, 200, 120)
    job = load_job(
        geojson(tmp_path / "a.geojson", FIELD, (other, {"name": "Grass strip"})), field="Grass strip"
    )
    assert (ground(job).area, job.no_work) == (pytest.approx(other.area, rel=1e-4), ())


def test_rows_and_zones_belong_to_the_field_that_they_lie_on(tmp_path):
    """A neighbour's row that ends on the boundary is not this field's."""
    theirs = [
        (shapely.box(200, 0, 400, 100), {"name": "east"}),
        (shapely.LineString([(199.9, 50), (390, 50)]), {"role": "row"}),
        (shapely.box(250, 0, 260, 100), {"role": "no_work"}),
    ]
    ours = [(FIELD, {"name": "west"}), (WATERWAY, {"role": "no_work"}), *((r, {"role": "row"}) for r in ROWS)]
    job = load_job(geojson(tmp_path / "a.geojson", *ours, *theirs), field="west")
    assert_zone(job)
    assert_rows(job)


def test_lines_that_are_only_named_row_are_a_warning(tmp_path):
    """They might be the plants themselves."""
    named = [(row, {"name": f"Row {number}"}) for number, row in enumerate(ROWS, 1)]
    job = load_job(geojson(tmp_path / "a.geojson", FIELD, *named))
    assert_rows(job)
    assert warned(job, "row of plants")


def test_a_list_of_points_has_both_roles(tmp_path):
    """The name tells one row from the next."""
    shapes = [("field", "Hill", FIELD), ("no_work", "ditch bank", WATERWAY)]
    shapes += [("row", f"r{number}", row) for number, row in enumerate(ROWS)]
    lines = [f"{role},{name},{lat},{lon}" for role, name, shape in shapes for lon, lat in corners(shape)]
    job = load_job(save(tmp_path / "a.csv", "\n".join(["role,name,lat,lon", *lines])))
    assert_zone(job)
    assert_rows(job)


@pytest.mark.parametrize(("shape", "role"), [(ROWS[0], "no_work"), (WATERWAY, "row")])
def test_the_wrong_shape_is_refused(tmp_path, shape, role):
    """Leaving it out would work the zone, or drive across the row."""
    with pytest.raises(InputError, match="draw it as a"):
        load_job(geojson(tmp_path / "a.geojson", FIELD, (shape, {"role": role})))


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    records = [FIELD, (WATERWAY, {"role": "no_work"}), *((row, {"role": "row"}) for row in ROWS)]
    job = load_job(geojson(tmp_path_factory.mktemp("job") / "a.geojson", *records))
    return plan_route(job, Machine(width=12, turn_radius=5), Options(headland_order="unworked"))


def test_a_plan_file_keeps_both_and_is_refused_by_the_first_release(plan, tmp_path):
    """That release would replan across them."""
    save_plan(plan, path := tmp_path / "plan.geojson")
    assert json.loads(path.read_text())["format_version"] == 2
    for job in (load_plan(path).job, load_job(path)):
        assert_zone(job)
        assert_rows(job)
    assert is_same_job(load_plan(path), plan)


def test_the_exports_show_them(plan, tmp_path):
    """ISOXML gives the zone back."""
    save_plan(plan, tmp_path / "TASKDATA.XML", tmp_path / "plan.kml")
    assert_zone(load_job(tmp_path / "TASKDATA.XML"))
    kml = (tmp_path / "plan.kml").read_text()
    assert (kml.count("#no_work"), kml.count("#row")) == (1, 3)
    assert {"No work", "Row"} <= set(legend(plan))


@pytest.mark.parametrize("without", ["no_work", "rows"])
def test_they_make_another_job(plan, without):
    """So that a half-done job is not resumed under other rules."""
    other = replace(plan, job=replace(plan.job, **{without: ()}))
    assert not is_same_job(plan, other)
    assert len({job_id(each.job, each.machine, each.options, "map") for each in (plan, other)}) == 2

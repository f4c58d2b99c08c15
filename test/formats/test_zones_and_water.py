"""The roles zone and water, and the stocks of depots, as files and flags give them."""

from dataclasses import replace

import pytest
import shapely
from boundary_samples import HOLE, iso_line, kml, kml_area, partfield, save, taskdata
from drawn_farm import DITCH, FIELD, POND, as_drawn, corners, geojson, ground, listed, lonlat, warned
from other_programs import write_with_gdal
from sample_plans import two_trips

from field_route_planner import Depot, InputError, Water, Zone, load_job
from field_route_planner.formats.stocks import read_stocks
from field_route_planner.geometry.ground import spared_ground
from field_route_planner.identity import is_same_job, job_id

WEST = shapely.box(0, 0, 80, 100)
BROOK = shapely.LineString([(-50, 104), (250, 104)])
RECORDS = [
    (FIELD, {"role": "field", "name": "Hill"}),
    (WEST, {"role": "zone", "name": "sandy", "rate": 12.5}),
    (BROOK, {"role": "water", "name": "brook", "buffer": 10.0}),
    (shapely.Point(100, 0), {"role": "depot", "name": "tank", "stock": 80.0}),
]


def spared(job):
    return pytest.approx(spared_ground(job).area, rel=0.01)


def as_point_list(path):
    keys = ("role", "name", "rate", "buffer", "stock")
    rows = [[*(about.get(k, "") for k in keys), y, x] for shape, about in RECORDS for x, y in corners(shape)]
    lines = (";".join(map(str, row)).replace(".", ",") for row in [[*keys, "lat", "lon"], *rows])
    return save(path / "a.csv", "\n".join(lines) + "\n")


def with_gdal(name, driver):
    return lambda path: write_with_gdal(path / name, driver, [(lonlat(s), about) for s, about in RECORDS])


@pytest.mark.parametrize(
    "write",
    [
        lambda path: geojson(path / "a.geojson", *RECORDS),
        as_point_list,
        with_gdal("a.gpkg", "GPKG"),
        with_gdal("a.gml", "GML"),
        with_gdal("a.kml", "KML"),
    ],
    ids=["geojson", "points", "gpkg", "gml", "kml"],
)
def test_each_format_carries_all_three(tmp_path, write):
    """The brook lies 4 m outside, so 6 m of its strip are in the field."""
    job = load_job(write(tmp_path))
    [zone] = job.zones
    assert (zone.name, zone.rate, job.depots[0].stock) == ("sandy", 12.5, 80)
    assert as_drawn(job, zone.shape).symmetric_difference(WEST).area < 0.5
    assert spared(job) == 200 * 6


def test_a_row_of_units_does_not_hide_the_headings(tmp_path):
    """Taken for the headings, it would turn each zone into an obstacle."""
    rows = f"role;rate;WKT\n-;m3/ha;-\nfield;;{lonlat(FIELD).wkt}\nzone;12,5;{lonlat(WEST).wkt}\n"
    assert [zone.rate for zone in load_job(save(tmp_path / "a.csv", rows)).zones] == [12.5]


def test_names_types_and_a_strange_role_keep_their_meaning(tmp_path):
    """The first release read each of these as a field, and a job of it keeps its id."""
    for about in ({"name": "zone 1"}, {"name": "Water"}, {"role": "zone"}, {"type": "zone", "rate": 3}):
        path = geojson(tmp_path / "a.geojson", (FIELD, {"name": "a"}), (shapely.box(300, 0, 400, 90), about))
        assert len(listed(path)[0]) == 2
        job = load_job(path, field="a")
        assert (job.zones, job.water) == ((), ())
    alone = load_job(geojson(tmp_path / "a.geojson", (FIELD, {"role": "zone", "rate": 3})))
    assert (ground(alone).area, alone.zones) == (pytest.approx(FIELD.area, rel=1e-4), ())


def test_an_obstacle_stays_one_whatever_its_buffer(tmp_path):
    """The first release passed over that attribute. Now a warning says so."""
    job = load_job(geojson(tmp_path / "a.geojson", FIELD, (POND, {"role": "obstacle", "buffer": 5})))
    assert (len(job.obstacles), job.water, warned(job, "role water")) == (1, (), True)


@pytest.mark.parametrize("about", [{"role": "stream"}, {"type": "ditch"}, {"name": "Mühlbach"}])
def test_a_ditch_with_a_buffer_is_water(tmp_path, about):
    """Its words made it an obstacle, and the buffer asks for more."""
    job = load_job(geojson(tmp_path / "a.geojson", FIELD, (BROOK, about | {"buffer": "7,5"})))
    assert spared(job) == 200 * 3.5


def test_water_counts_for_each_field_that_its_strip_reaches(tmp_path):
    """Also where it is a river that runs on for hundreds of kilometres."""
    river = shapely.LineString([(-150_000, 9000), (-500, 160), (500, 160), (150_000, 9000)])
    fields = [(FIELD, {"name": "near"}), (shapely.box(0, -300, 200, -200), {"name": "far"})]
    path = geojson(tmp_path / "a.geojson", *fields, (river, {"role": "water", "buffer": 80}))
    assert spared(load_job(path, field="near")) == 200 * 20.2
    assert spared(load_job(path, field="far")) == 0


def test_the_buffer_of_a_wide_stream_counts_from_its_bank(tmp_path):
    """And the stream takes its ground from the field."""
    across = shapely.LineString([(100, -50), (100, 150)])
    path = geojson(tmp_path / "a.geojson", FIELD, (across, {"role": "water", "width": 6, "buffer": 5}))
    assert spared(load_job(path)) == 100 * 10
    assert list(listed(path)[0].values()) == [FIELD.area - 600]


def test_the_default_buffer_is_for_all_water_that_states_none(tmp_path):
    """A stated 0 stays, and a hedge is no water."""
    others = [(DITCH, {"name": "ditch"}), (shapely.Point(20, 20), {"name": "oak by the pond"})]
    water = [(BROOK, {"role": "water"}), (POND, {"role": "water", "buffer": 0})]
    path = geojson(tmp_path / "a.geojson", FIELD, *water, *others)
    plain, buffered = load_job(path), load_job(path, water_buffer=6)
    assert ([w.buffer for w in plain.water], len(plain.obstacles)) == ([0, 0], 2)
    assert ([w.buffer for w in buffered.water], len(buffered.obstacles)) == ([6, 0, 6], 1)
    assert (warned(plain, "--water-buffer"), warned(buffered, "--water-buffer")) == (True, False)
    assert ground(buffered).area == pytest.approx(ground(plain).area)


def test_the_default_buffer_reaches_formats_without_attributes(tmp_path):
    """ISOXML has a type for water, and Google Earth only names."""
    iso = save(tmp_path / "TASKDATA.XML", taskdata(partfield(f'<PLN A="3">{iso_line(1, HOLE)}</PLN>')))
    earth = save(
        tmp_path / "a.kml", kml(kml_area("a", corners(FIELD)), kml_area("obstacle: pond", corners(POND)))
    )
    for path in (iso, earth):
        assert (load_job(path).water, [w.buffer for w in load_job(path, water_buffer=3).water]) == ((), [3])
    assert warned(load_job(geojson(tmp_path / "dry.geojson", FIELD), water_buffer=3), "was not used")


@pytest.mark.parametrize(
    ("shape", "about", "cause"),
    [
        (WEST, {"role": "zone"}, "zone 'x' has no rate"),
        (WEST, {"role": "zone", "rate": -3}, "rate of zone 'x' is -3"),
        (WEST, {"role": "zone", "rate": "high"}, "rate of zone 'x' is 'high'"),
        (WEST, {"role": "zone", "rate": "12,500"}, "ambiguous"),
        (DITCH, {"role": "zone", "rate": 3}, "draw it as a polygon"),
        (BROOK, {"role": "water", "buffer": -1}, "buffer of water 'x' is -1"),
        (BROOK, {"role": "water", "buffer": 5000}, "give metres"),
        (shapely.Point(0, 0), {"role": "depot", "stock": "full"}, "stock of depot 'x' is 'full'"),
    ],
)
def test_bad_values_are_refused_by_name(tmp_path, shape, about, cause):
    """Passing over any of them would put product in the wrong place."""
    with pytest.raises(InputError, match=cause):
        load_job(geojson(tmp_path / "a.geojson", RECORDS[0], (shape, about | {"name": "x"})))


def test_stocks_as_they_are_typed():
    """A comma may part two depots, or be a decimal one."""
    assert read_stocks(["north=1,5, depot 2=80", "7"]) == {"north": 1.5, "depot 2": 80, "": 7}
    for text in ("north", "north=-1", "north=25,000", "a=1 b=2", "a=1;a=2"):
        with pytest.raises(InputError, match="--stock"):
            read_stocks([text])


def test_what_makes_another_job():
    """A rate, a zone's edge and a buffer do. A stock, rounding and a stated unit do not."""
    plan = two_trips()

    def changed(rate=5, east=40, buffer=8, stock=10):
        zones, water = [Zone(shapely.box(0, 0, east, 20), rate)], [Water(BROOK, buffer)]
        return replace(
            plan, job=replace(plan.job, zones=zones, water=water, depots=[Depot("a", 0, 0, stock=stock)])
        )

    def id_of(plan):
        return job_id(plan.job, plan.machine, plan.options, "map")

    first = changed()
    for other in (changed(rate=6), changed(east=41), changed(buffer=9), plan):
        assert not is_same_job(first, other)
        assert id_of(other) != id_of(first)
    assert id_of(changed(stock=3)) == id_of(first)
    stated = replace(first, machine=replace(first.machine, unit="m3"))
    assert all(is_same_job(first, other) for other in (changed(stock=3), changed(east=40.001), stated))

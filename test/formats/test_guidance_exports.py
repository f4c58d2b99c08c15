"""KML, CSV, ISOXML and AgOpenGPS, read back by other people's readers where there is one."""

import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from read_back import SCHEMA, read_table, read_with_gdal, recorded_path
from sample_plans import (
    AWKWARD_NAMES,
    DATUM,
    Pen,
    case_study,
    in_metres,
    lines_of,
    round_a_pond,
    route_of,
    two_trips,
)

from field_route_planner.errors import InputError
from field_route_planner.formats.read import load_job
from field_route_planner.formats.write import save_plan
from field_route_planner.geometry.ground import field_shape
from field_route_planner.geometry.treated import implement_line
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Plan

AS_ONE_LINE = [*AWKWARD_NAMES[:3], 'Øster "mark", <b>&amp; $name ]]>']


@pytest.mark.parametrize("make", [case_study, lambda: two_trips(reverse=True)])
def test_gdal_reads_every_step_of_the_kml(tmp_path, make):
    """In driving order, a folder to a trip, with stops and reversing named, to 2 mm."""
    save_plan(plan := make(), tmp_path / "p.kml")
    layers = read_with_gdal(tmp_path / "p.kml")
    steps = [feature for number in range(len(plan.trips)) for feature in layers[f"Trip {number + 1}"]]
    for (name, shape), step in zip(steps, plan.steps, strict=True):
        assert name.startswith("reverse" if step.reverse else step.kind)
        assert np.abs(in_metres(shapely.get_coordinates(shape), plan.job.datum) - step.points).max() < 0.002
    field = shapely.transform(layers["Field"][0][1], lambda lonlat: in_metres(lonlat, plan.job.datum))
    assert field.hausdorff_distance(field_shape(plan.job)) < 0.002
    assert len(layers.get("Unworked", [])) == len(plan.uncovered)


def test_the_table_has_every_point_and_what_to_do_there(tmp_path):
    """Degrees and metres agree with the plan, and the tank runs down and is refilled."""
    save_plan(plan := two_trips(reverse=True), tmp_path / "p.csv")
    rows = read_table(tmp_path / "p.csv")
    xy = in_metres([(float(row["longitude"]), float(row["latitude"])) for row in rows], plan.job.datum)
    assert np.abs(xy - [(float(row["east_m"]), float(row["north_m"])) for row in rows]).max() < 0.002
    assert shapely.LineString(xy).hausdorff_distance(route_of(plan)) < 0.002
    chords = np.hypot(*np.diff(xy, axis=0).T)
    assert chords @ [int(row["implement"]) for row in rows[:-1]] == pytest.approx(360, abs=0.01)
    assert float(rows[-1]["distance_m"]) == pytest.approx(chords.sum(), abs=0.01)
    stops = [(row["depot"], float(row["tank"])) for row in rows if row["kind"] == "stop"]
    assert stops == [("south", 4), ("north", 1), ("south", 1.6)]
    [back] = [row for row in rows if row["reverse"] == "1"]
    assert (back["heading_deg"], back["speed_m_s"], back["trip"]) == ("90.00", "1.5", "2")


def test_a_table_with_no_depot_or_datum_ends_at_the_last_point(tmp_path):
    """The columns that have no value are empty, and the user is told."""
    plan = round_a_pond("work")
    [note] = save_plan(replace(plan, job=replace(plan.job, datum=None)), tmp_path / "p.csv")
    last = read_table(tmp_path / "p.csv")[-1]
    assert [last[key] for key in ("kind", "east_m", "latitude", "tank")] == ["end", "-45.0000", "", ""]
    assert "latitude and longitude are empty" in note


@pytest.mark.parametrize(
    ("name", "cell"),
    [("=SUM(A1)", "'=SUM(A1)"), ("\t@x", "'@x"), ("-1+2", "'-1+2"), ("a;=b", "a;'=b"), ("a-b", "a-b")],
)
def test_a_depots_name_is_never_a_formula(tmp_path, name, cell):
    """Whether the spreadsheet splits at commas or at semicolons."""
    save_plan(two_trips(depots=(name, "b")), tmp_path / "p.csv")
    assert read_table(tmp_path / "p.csv")[0]["depot"] == cell


@pytest.mark.parametrize(("name", "shown"), list(zip(AWKWARD_NAMES, AS_ONE_LINE, strict=True)), ids=range(4))
def test_names_stay_text_in_xml_and_never_name_a_file(tmp_path, name, shown):
    """Only characters that XML forbids are lost, and what is past ISOXML's 32."""
    (folder := tmp_path / "out").mkdir()
    save_plan(two_trips(name=name, depots=(name, "b")), *(folder / f for f in ("p.kml", "p.xml", "p.aog")))
    assert [feature[0] for feature in read_with_gdal(folder / "p.kml")["Field"]].count(shown) == 2
    assert ElementTree.parse(folder / "p.xml").find("PFD").get("C")[:29] == shown[:29]
    assert [line.count(",") for line in (folder / "p.aog/Flags.txt").read_text("utf-8").splitlines()[2:]] == [
        7
    ] * 3
    assert sorted(path.name for path in (*tmp_path.iterdir(), *folder.iterdir())) == [
        "out",
        "p.aog",
        "p.kml",
        "p.xml",
    ]


@pytest.mark.skipif(not SCHEMA.exists(), reason="the ISO 11783-10 schemas are not at hand")
@pytest.mark.parametrize(
    "make", [case_study, lambda: two_trips(name=AWKWARD_NAMES[0], depots=AWKWARD_NAMES[2:])]
)
def test_isoxml_is_valid_by_the_standards_schema(tmp_path, make):
    """As a file, and the same in a zip."""
    etree = pytest.importorskip("lxml.etree")
    save_plan(make(), path := tmp_path / "TASKDATA" / "TASKDATA.XML", tmp_path / "task.zip")
    etree.XMLSchema(etree.parse(SCHEMA)).assertValid(etree.parse(path))
    with zipfile.ZipFile(tmp_path / "task.zip") as archive:
        assert archive.read("TASKDATA/TASKDATA.XML") == path.read_bytes()


def test_isoxml_has_a_line_for_each_stretch_of_work(tmp_path):
    """In driving order and direction, to 2 cm, neither repeated nor extended."""
    save_plan(plan := case_study(), tmp_path / "TASKDATA.XML")
    patterns = ElementTree.parse(tmp_path / "TASKDATA.XML").findall("PFD/GGP/GPN")
    for pattern, line in zip(patterns, lines_of(plan, Kind.WORK), strict=True):
        xy = in_metres([(float(p.get("D")), float(p.get("C"))) for p in pattern.iter("PNT")], plan.job.datum)
        assert shapely.LineString(xy).hausdorff_distance(line) < 0.02
        assert np.abs(xy[0] - line.coords[0]).max() < 0.02
        assert [pattern.get(key) for key in "CEF"] == ["1" if len(xy) == 2 else "3", "4", "4"]


def test_isoxml_says_what_it_leaves_out(tmp_path):
    """Stops and reversing are never dropped silently."""
    note, _ = save_plan(two_trips(reverse=True), tmp_path / "TASKDATA.XML")
    assert "refill stops, reversing" in note


@pytest.mark.parametrize("name", ["TASKDATA/TASKDATA.XML", "task.zip", "home.aog"])
def test_the_field_can_be_read_back(tmp_path, name):
    """With its obstacles, to 2 cm."""
    save_plan(plan := two_trips(), tmp_path / name)
    job = load_job(tmp_path / name)
    field = shapely.transform(field_shape(job), lambda xy: in_metres(job.datum.to_lonlat(xy), plan.job.datum))
    assert field.hausdorff_distance(field_shape(plan.job)) < 0.02


def test_agopengps_has_a_recorded_path_for_each_trip(tmp_path):
    """Each follows its trip to 2 cm in steps of a metre at most, and ends with the implement off."""
    notes = save_plan(plan := case_study(), folder := tmp_path / "field.aog")
    files = sorted(folder.glob("*.rec"))
    assert (folder / "RecPath.txt").read_bytes() == files[0].read_bytes()
    assert "cannot hold refill stops" in " ".join(notes)
    for file, trip in zip(files, plan.trips, strict=True):
        xy, heading, speed, on = recorded_path(folder, file.name, plan.job.datum)
        part = replace(plan, steps=plan.steps[trip.start : trip.stop])
        assert shapely.LineString(xy).hausdorff_distance(route_of(part)) < 0.02
        dx, dy = np.diff(xy, axis=0).T
        chords = np.hypot(dx, dy)
        assert 0 < chords.min() <= chords.max() < 1.01
        assert np.cos(np.arctan2(dx, dy) - heading[:-1]).min() > 0.99
        assert chords @ on[:-1] == pytest.approx(shapely.length(lines_of(part, Kind.WORK)).sum(), abs=1.1)
        assert speed[on].max(initial=9.0) == 9.0
        assert not on[-2:].any()


def test_agopengps_gets_the_tracks_as_an_ab_line(tmp_path):
    """It steers half a width to the right of the line, so the line lies 5 m north of the first track."""
    save_plan(two_trips(), tmp_path / "field.aog")
    _, _, heading, a, b, _, mode, _, curve = (tmp_path / "field.aog/TrackLines.txt").read_text().splitlines()
    assert float(heading) == pytest.approx(np.pi / 2, abs=1e-4)
    assert [float(value) for value in f"{a},{b}".split(",")] == pytest.approx([15, 20, 115, 20], abs=0.01)
    assert (mode, curve) == ("2", "0")


def test_agopengps_keeps_no_path_of_an_earlier_plan(tmp_path):
    """Paths that the driver recorded stay."""
    save_plan(two_trips(), folder := tmp_path / "field.aog")
    (folder / "mine.rec").write_text("")
    save_plan(round_a_pond("work"), folder)
    assert sorted(path.name for path in folder.glob("*.rec")) == ["Trip 1 of 1.rec", "mine.rec"]


def test_agopengps_refuses_reversing(tmp_path):
    """It would steer forwards through the cusp. Nothing is written, in any format."""
    with pytest.raises(InputError, match=r"reversing.*without --reverse"):
        save_plan(two_trips(reverse=True), tmp_path / "p.kml", tmp_path / "field.aog")
    assert not list(tmp_path.iterdir())


def test_agopengps_is_started_where_its_join_makes_no_circle(tmp_path):
    """From 1.5 m past the first point it would loop, and by default it goes back there after a pause."""
    notes = " ".join(save_plan(two_trips(), tmp_path / "field.aog"))
    assert "first point or up to 2 m before it, never past it" in notes
    assert "Last Stopped Position" in notes


def test_agopengps_switches_for_a_trailing_implement_only_if_the_plan_knows_of_it(tmp_path):
    """A rig is switched on with its axle 3.5 m past the work's start. For a point, the user is warned."""
    plan = two_trips()
    assert "--implement-behind" in " ".join(save_plan(plan, tmp_path / "point.aog"))
    steps = Pen(15, 15).go(10).go(30, "work").go(10).steps
    plan = Plan(plan.job, replace(plan.machine, implement_behind=3.5), Options(), tuple(steps))
    assert "--implement-behind" not in " ".join(save_plan(plan, tmp_path / "rig.aog"))
    xy, _, _, on = recorded_path(tmp_path / "rig.aog", "RecPath.txt", DATUM)
    assert xy[on.argmax()] - implement_line(plan, 1)[0] == pytest.approx([3.5, 0], abs=0.02)


def test_no_outer_ring_of_the_isoxml_covers_an_obstacle(tmp_path):
    """isoxml-js takes each polygon with an outer ring for field. AgOpenGPS needs one for each obstacle."""
    save_plan(plan := two_trips(), tmp_path / "TASKDATA.XML")
    polygons = ElementTree.parse(tmp_path / "TASKDATA.XML").findall("PFD/PLN")
    assert [(p.get("A"), [ring.get("A") for ring in p]) for p in polygons] == [
        ("1", ["1", "2", "2"]), ("6", ["2"]), ("6", ["2"]),
    ]  # fmt: skip
    rings = [[(float(point.get("D")), float(point.get("C"))) for point in p[0]] for p in polygons[1:]]
    assert sorted(round(shapely.Polygon(in_metres(r, plan.job.datum)).area) for r in rings) == [100, 150]


def test_isoxml_says_what_agopengps_would_make_of_it(tmp_path):
    """Only where the field has obstacles or several parts, or a line is curved."""
    plan = round_a_pond("work")
    parts = shapely.MultiPolygon([plan.job.field, shapely.box(100, 0, 120, 20)])
    notes = save_plan(replace(plan, job=replace(plan.job, field=parts)), tmp_path / "TASKDATA.XML")
    assert "only the largest part of the field and extends each curve by 100 m" in notes[-1]
    plan = two_trips()
    assert "sees no obstacles" in save_plan(plan, tmp_path / "TASKDATA.XML")[-1]
    bare = replace(plan.job, field=shapely.Polygon(plan.job.field.exterior), obstacles=())
    assert "AgOpenGPS" not in " ".join(save_plan(replace(plan, job=bare), tmp_path / "TASKDATA.XML"))


def test_isoxml_js_reads_the_field_with_its_holes(tmp_path):
    """The reader itself, from npm."""
    if not shutil.which("node") or subprocess.run(["node", "-e", "require.resolve('isoxml')"]).returncode:
        pytest.skip("isoxml-js is absent: npm install isoxml, and name its folder in NODE_PATH")
    save_plan(plan := two_trips(), path := tmp_path / "TASKDATA.XML")
    script = """
        const reader = new (require('isoxml').ISOXMLManager)();
        reader.parseISOXMLFile(require('fs').readFileSync(process.argv[1], 'utf8'), 'application/xml')
            .then(() => console.log(JSON.stringify(reader.rootElement.attributes.Partfield[0].toGeoJSON())));
    """
    read = subprocess.run(["node", "-e", script, path], capture_output=True, text=True, check=True).stdout
    field = shapely.transform(shapely.from_geojson(read), lambda lonlat: in_metres(lonlat, DATUM))
    assert field.area == pytest.approx(field_shape(plan.job).area, rel=1e-4)

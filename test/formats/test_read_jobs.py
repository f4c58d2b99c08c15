"""Roles, coordinate systems, and files with many fields."""

import json

import numpy as np
import pytest
from boundary_samples import (
    HOLE,
    RING,
    TEXTS,
    collection,
    feature,
    field,
    joined,
    kml,
    kml_area,
    lonlat_of,
    projected,
    run,
    save,
    shifted,
    true_area,
)

from field_route_planner import InputError, load_job
from field_route_planner.formats.read.coordinates import latitude_longitude
from field_route_planner.geometry.ground import field_shape


def test_every_role_of_a_job_file(tmp_path):
    """With a road's width and a depot's refill time. Several guidance lines are all kept, as the tracks."""
    text = collection(
        field(role="Field", name="A"),
        field(HOLE, role="obstacle"),
        feature("Point", RING[0], name="yard", refill_seconds="90,5"),
        feature("MultiPoint", RING[1:3], role="depot"),
        feature("Point", RING[3], role="gate"),
        feature("LineString", [RING[3], (10.224, 56.602)], role="road", width=5),
        feature("MultiLineString", [RING[:2], RING[2:4]], role="guidance"),
        feature("LineString", RING[1:3]),
    )
    job = load_job(save(tmp_path / "a", text))
    assert [(d.name, d.refill_seconds) for d in job.depots] == [
        ("yard", 90.5),
        ("depot 2", None),
        ("depot 3", None),
    ]
    assert (len(job.obstacles), job.gates[0].name, job.roads[0].width, len(job.guidance)) == (
        1,
        "gate 1",
        5,
        2,
    )
    assert [warning[:22] for warning in job.warnings] == ["1 line(s) have no role"]


def test_a_pond_drawn_in_google_earth(tmp_path):
    """Its name makes it an obstacle, and the user is told where that is a guess."""
    marked = load_job(
        save(tmp_path / "a", kml(kml_area("Road field", RING), kml_area("Obstacle: pond", HOLE)))
    )
    assert (marked.name, len(marked.obstacles)) == ("Road field", 1)
    plain = load_job(save(tmp_path / "a", kml(kml_area("A", RING), kml_area("pond", HOLE))), field="A")
    assert (len(plain.obstacles), marked.warnings) == (1, ())
    assert "'pond': taken as an obstacle" in plain.warnings[0]


@pytest.mark.parametrize(("east", "north"), [(0, 0), (-80, -90), (20, 14), (169.7737, -73)])
def test_the_datum_is_at_the_centre(tmp_path, east, north):
    """Also in the south, at 70 degrees north and across the 180th meridian."""
    ring = [((lon + 180) % 360 - 180, lat) for lon, lat in shifted(RING, east, north)]
    job = load_job(save(tmp_path / "a", collection(field(ring))))
    assert np.reshape(job.field.bounds, (2, 2)).sum(axis=0) == pytest.approx((0, 0), abs=0.5)
    assert job.field.area == pytest.approx(true_area(ring), rel=1e-6)


def test_a_field_that_was_cut_at_the_180th_meridian_is_whole_again(tmp_path):
    """GeoJSON asks for that cut."""
    halves = [
        [[(a, -16.8), (b, -16.8), (b, -16.799), (a, -16.799)]] for a, b in ((179.999, 180), (-180, -179.998))
    ]
    job = load_job(save(tmp_path / "a", collection(feature("MultiPolygon", halves))))
    assert len(field_shape(job).geoms) == 1


def test_metres_need_a_word_from_the_user(tmp_path):
    """Large or small, they are not taken for degrees. Local ones stay as they are."""
    utm = save(tmp_path / "utm", "x,y\n" + joined(projected(RING, "EPSG:25832"), "{x},{y}\n", ""))
    small = save(tmp_path / "small", "POLYGON ((0 0, 53 0, 53 53, 0 53, 0 0))")
    for path in (utm, small):
        with pytest.raises(InputError, match=r"--crs EPSG.*--crs local"):
            load_job(path)
    job = load_job(utm, crs="epsg:25832")
    assert lonlat_of(job, job.field) == pytest.approx(np.array(RING), abs=1e-8)
    job = load_job(small, crs="local")
    assert (job.datum, job.field.bounds) == (None, (0, 0, 53, 53))


@pytest.mark.parametrize(
    ("crs", "cause"), [("local", "be degrees"), ("25832", "be degrees"), ("EPSG:1", "not known")]
)
def test_a_wrong_crs_is_refused(tmp_path, crs, cause):
    """Degrees are not taken for metres either."""
    with pytest.raises(InputError, match=cause):
        load_job(save(tmp_path / "a", TEXTS["wkt"]), crs=crs)


def test_a_crs_at_odds_with_the_file_is_remarked_on(tmp_path):
    """Marked degrees stay degrees, and a place far outside the projection's region is suspect."""
    job = load_job(save(tmp_path / "a", TEXTS["kml"]), crs="EPSG:25832")
    assert job.datum.longitude == pytest.approx(10.2263)
    assert "--crs was not used" in job.warnings[0]
    swapped = "y,x\n" + joined(projected(RING, "EPSG:25832"), "{x},{y}\n", "")
    assert "outside the region" in load_job(save(tmp_path / "a", swapped), crs="EPSG:25832").warnings[0]


@pytest.mark.parametrize(
    "features",
    [[field([point[::-1] for point in shifted(RING, 100)])], [field(), feature("Point", RING[0][::-1])]],
    ids=["field", "depot"],
)
def test_swapped_latitude_and_longitude_are_named(tmp_path, features):
    """By an impossible latitude, or by where the field is."""
    with pytest.raises(InputError, match="swapped"):
        load_job(save(tmp_path / "a", collection(*features)))


@pytest.mark.parametrize(
    "text",
    [
        "56.605,-10.225",
        "(56.605, -10.225)",
        "56,605 \u221210,225",
        "56,605;-10,225",
        "56,605,-10,225",
        "56.605N 10.225W",
        "W10.225 N56.605",
        "56°36'18\"N,10°13'30\"W",
        "56\u25e636\u203218.0\u2033 N, 10\u25e613\u203230.0\u2033 W",
        "56° 36' 18,0'' n 10° 13' 30,0'' w",
        "N 56° 36.3' W 10° 13.5'",
        "56 36 18 N 10 13 30 W",
        "56 36 18, -10 13 30",
        "56°36'18\" -10°13'30\"",
    ],
)
def test_positions_as_people_type_them(text):
    """Each is the same place."""
    assert latitude_longitude(text) == pytest.approx((56.605, -10.225))


@pytest.mark.parametrize(
    "text", ["", "56.6", "56,6,10", "56.6,10.2,5", "56°61'N 10°E", "56N 10S", "-56S 10E", "nan,1"]
)
def test_what_is_not_one_position_is_refused(text):
    """With an example of what is."""
    with pytest.raises(InputError, match="such as"):
        latitude_longitude(text)


@pytest.fixture
def farm(tmp_path):
    names = ["3", None, "Hill", "Hill"]
    fields = [field(shifted(RING, 0.01 * n), name=name) for n, name in enumerate(names)]
    fields[1]["geometry"]["coordinates"] = [["oops"]]
    far = shifted(RING, 0.03, -0.005)[0]
    road = feature("LineString", [far, shifted(RING, 0.03)[0]], role="road")
    others = [
        field(HOLE, role="obstacle"),
        feature("Point", RING[0], name="near"),
        feature("Point", far, name="far"),
    ]
    return save(tmp_path / "farm.json", collection(*fields, road, *others))


def test_one_broken_field_does_not_hide_the_rest(farm):
    """It keeps its number. Names are made unique, and obstacles are taken from the area."""
    result = run("fields", farm, "--json")
    whole = pytest.approx(true_area(RING) / 1e4, rel=1e-4)
    assert json.loads(result.out) == [
        {
            "name": "3",
            "hectares": pytest.approx((true_area(RING) - true_area(HOLE)) / 1e4, rel=1e-4),
            "number": 1,
        },
        {"name": "Hill", "hectares": whole, "number": 3},
        {"name": "Hill (2)", "hectares": whole, "number": 4},
    ]
    assert (result.code, "field 2" in result.err) == (0, True)
    assert run("fields", farm).out.splitlines()[3].split() == [
        "4",
        "Hill",
        "(2)",
        f"{true_area(RING) / 1e4:.2f}",
    ]


def test_picking_a_field(farm):
    """A name wins over a number, unless the number is marked as one."""
    picked = [load_job(farm, field=wanted).name for wanted in ("3", "#3", 3, "4", "hill (2)")]
    assert picked == ["3", "Hill", "Hill", "Hill (2)", "Hill (2)"]
    for wanted, cause in (
        (None, "holds 4 fields: give --field"),
        ("Hil", "no field 'Hil'.*'Hill'"),
        (2, "coordinates"),
    ):
        with pytest.raises(InputError, match=cause):
            load_job(farm, field=wanted)


def test_depots_of_a_farm_serve_the_fields_that_they_lie_by(farm):
    """Directly, or at the end of a road."""
    served = [[depot.name for depot in load_job(farm, field=number).depots] for number in (1, 3, 4)]
    assert served == [["near"], [], ["far"]]

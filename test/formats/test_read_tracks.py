"""A GPX track that was driven round a field, and a Trimble display's folders."""

import numpy as np
import pytest
import shapely
from boundary_samples import save, zipped
from drawn_farm import (
    DITCH,
    FIELD,
    POND,
    TREE,
    assert_ground,
    corners,
    depots_of,
    ground,
    listed,
    lonlat,
    warned,
)
from other_programs import write_gpx, write_with_gdal

from field_route_planner import InputError, load_job

LAP = [(0, 0), (200, 0), (200, 100), (0, 100), (0, 0)]


def driven(points):
    return corners(shapely.LineString(points).segmentize(5))


@pytest.mark.parametrize(
    "segments",
    [
        [LAP],
        [[*LAP[:4], (0, 12)]],
        [LAP[:3], LAP[2:]],
        [[*LAP, (60, 0)]],
        [[*LAP[:4], (0, -1), (80, -1)]],
        [[(-300, -200), *LAP, (-290, -200)]],
        [[(-2, -2), (202, -2), (202, 102), (-2, 102), (-2, 0), *LAP]],
    ],
    ids=["closed", "short gap", "pause", "past the start", "beside the start", "from the yard", "two laps"],
)
def test_a_drive_round_a_field(tmp_path, segments):
    """Gives the ground inside it, and of two laps the inner one."""
    job = load_job(write_gpx(tmp_path / "a.gpx", [("A", *map(driven, segments))]))
    assert_ground(job, FIELD, slack=85)
    assert warned(job, "GPS antenna")


def test_a_noisy_drive(tmp_path):
    """The receiver wanders while the tractor stands, and ties small knots."""
    noise = np.random.default_rng(0).normal
    points = shapely.get_coordinates(shapely.LineString(LAP).segmentize(0.7))
    track = corners(shapely.LineString(points + noise(0, 0.5, points.shape)))
    outline = ground(load_job(write_gpx(tmp_path / "a.gpx", [("A", track)])))
    assert outline.boundary.hausdorff_distance(FIELD.boundary) < 2


@pytest.mark.parametrize(
    "segments",
    [
        [LAP[:4]],
        [[(0, 0), (900, 0), (900, 60), (0, 60)]],
        [[(0, 0), (200, 0), (200, 1), (0, 1)]],
        [LAP[:2], LAP[2:]],
    ],
    ids=["three sides", "three sides of a strip", "there and back", "a side missing"],
)
def test_an_open_walk_is_refused(tmp_path, segments):
    with pytest.raises(InputError, match="track is open"):
        load_job(write_gpx(tmp_path / "a.gpx", [("A", *map(driven, segments))]))


def test_waypoints_and_further_tracks(tmp_path):
    """A waypoint is kept clear unless its name says depot, and so is a lap within the field."""
    tracks = [("A", driven(LAP), driven(POND.exterior.coords)), ("ditch", corners(DITCH))]
    waypoints = [("001", *corners(TREE)), ("tank", *corners(shapely.Point(0, 50)))]
    job = load_job(write_gpx(tmp_path / "a.gpx", tracks, waypoints))
    assert_ground(job, FIELD, POND, DITCH, TREE)
    assert depots_of(job) == {"tank": [0, 50]}
    with pytest.raises(InputError, match="holds no track"):
        load_job(write_gpx(tmp_path / "a.gpx", [], waypoints))


def test_a_loop_round_a_pond_on_the_way(tmp_path):
    """The driver leaves the edge, circles the pond and comes back."""
    detour = [(0, 0), (50, 0), (50, 40), (60, 40), (60, 60), (40, 60), (40, 40), (50, 40), (50, 0), *LAP[1:]]
    assert_ground(load_job(write_gpx(tmp_path / "a.gpx", [("A", driven(detour))])), FIELD, POND)


@pytest.fixture
def stick(tmp_path):
    def write(name, *records):
        path = tmp_path / "stick/AgGPS/Data/Client/Farm" / name
        write_with_gdal(
            path, "ESRI Shapefile", [(lonlat(shape), {"Id": 1} | about) for shape, about in records]
        )

    write("Top/boundary.shp", (FIELD, {}), (shapely.box(170, 10, 180, 20), {}))
    write("Top/AreaFeature.shp", (POND, {"Name": "Area 1"}))
    write("Top/LineFeature.shp", (DITCH, {}))
    write("Top/PointFeature.shp", (TREE, {"Name": "Tank", "AlarmRad": 4}))
    write("Top/Swaths.shp", (shapely.LineString([(10, 10), (90, 10)]), {"Name": "AB1"}))
    write("Top/Spraying/Coverage.shp", (shapely.box(0, 0, 200, 20), {}))
    write("Low/Boundary.shp", (shapely.box(0, -200, 100, -100), {}))
    return tmp_path / "stick"


def test_an_aggps_field(stick, tmp_path):
    """From the stick, a zip of it, the field's folder or its boundary. The alarm's radius is kept clear."""
    members = {str(file.relative_to(stick)): file.read_bytes() for file in stick.rglob("*.*")}
    top = stick / "AgGPS/Data/Client/Farm/Top"
    for path in (stick, save(tmp_path / "a.zip", zipped(members)), top, top / "boundary.shp"):
        job = load_job(path, field="Top")
        assert_ground(job, FIELD, shapely.box(170, 10, 180, 20), POND, DITCH, TREE.buffer(4, quad_segs=8))
        assert (len(job.guidance), job.depots) == (1, ())
    areas, warnings = listed(stick)
    assert (list(areas), "Coverage.shp" in warnings) == (["Low", "Top"], True)

"""Each format gives the field that was put into it."""

import json

import numpy as np
import pytest
import shapely
from boundary_samples import (
    HOLE,
    NAME,
    RING,
    TEXTS,
    collection,
    feature,
    field,
    gml,
    joined,
    kml,
    kml_area,
    lonlat_of,
    projected,
    save,
    shifted,
    shp,
    true_area,
    zipped,
)
from other_programs import write_with_gdal

from field_route_planner import InputError, load_job
from field_route_planner.formats.read.farm import Farm

UTM = projected(RING, "EPSG:25832")
GAUSS_KRUEGER = projected(RING, "EPSG:31467")  # EPSG defines this one with north first
POLYGON = {"type": "Polygon", "coordinates": [RING]}

FORMS = {
    **TEXTS,
    "bare geometry": json.dumps(POLYGON),
    "one feature": json.dumps(field()),
    "list of features": json.dumps([field()]),
    "heights": collection(field([(*point, 41.5) for point in RING])),
    "open ring": collection(field(RING[:-1])),
    "geometry collection": json.dumps({"type": "GeometryCollection", "geometries": [POLYGON]}),
    "old crs": collection(
        field(UTM), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    ),
    "older crs": collection(field(UTM), crs={"type": "EPSG", "properties": {"code": 25832}}),
    "closed line": collection(feature("LineString", RING)),
    "ewkt": f"SRID=25832;MULTIPOLYGON Z ((({joined(UTM, '{x} {y} 3', ',')})))",
    "open wkt": f"POLYGON(({joined(RING[:-1], '{x} {y}', ',')}))",
    "kmz": zipped({"doc.kml": TEXTS["kml"], "files/icon.png": b"\x89PNG"}),
    "kml with spaces": TEXTS["kml"].replace(",", ", "),
    "gml, short name": gml("EPSG:4326", joined(RING, "{x} {y}")),
    "gml, east first": gml("urn:ogc:def:crs:EPSG::25832", joined(UTM, "{x} {y}")),
    "gml, north first": gml("http://www.opengis.net/def/crs/EPSG/0/31467", joined(GAUSS_KRUEGER, "{y} {x}")),
    "gml, heights": gml("EPSG:25832", joined(UTM, "{x} {y} 7"), 'srsDimension="3"'),
    "shp alone": shp(RING),
    "zipped shp": zipped({"a/F.SHP": shp(UTM), "a/f.prj": "EPSG:25832", "__MACOSX/a/._F.SHP": b"\0\5"}),
    "csv, longitude first": "Longitude (deg)\tLatitude (deg)\n" + joined(RING, "{x}\t{y}\n", ""),
    "csv, numbered points": "id,y,x\n" + "".join(f"{n},{y},{x}\n" for n, (x, y) in enumerate(RING)),
    "csv, units row": "lat,lon\n(deg),(deg)\n" + joined(RING, "{y},{x}\n", ""),
    "csv of wkt": f'WKT,name\n"{TEXTS["wkt"].strip()}",{NAME}\n',
    "hemisphere letters": joined(RING, "{x}E {y}N\n", ""),
    "mission planner": "#saved by Mission Planner 1.3\n" + joined(RING, "{y} {x}\n", ""),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_content_alone_gives_the_field(tmp_path, form):
    """Under a name that says nothing, every form gives the same corners to a centimetre."""
    job = load_job(save(tmp_path / "download.dat", FORMS[form]))
    assert lonlat_of(job, job.field) == pytest.approx(np.array(RING), abs=1e-7)
    assert job.field.area == pytest.approx(true_area(RING), rel=1e-4)
    assert job.warnings == ()


@pytest.mark.parametrize(
    "content",
    [
        collection(feature("Polygon", [RING, HOLE])),
        kml(kml_area("a", RING, HOLE)),
        shp(RING, HOLE),
        shp(HOLE[::-1], RING[::-1]),
        "lon,lat\n" + joined(RING + HOLE, "{x},{y}\n", ""),
    ],
    ids=["geojson", "kml", "shp", "shp in the wrong order and winding", "csv"],
)
def test_holes_are_kept(tmp_path, content):
    """A hole is taken from the area, and is not a second field."""
    job = load_job(save(tmp_path / "field", content))
    assert job.field.area == pytest.approx(true_area(RING) - true_area(HOLE), rel=1e-5)


def test_a_shapefile_may_have_several_outer_rings(tmp_path):
    """Rings side by side are parts of one field."""
    job = load_job(save(tmp_path / "a.shp", shp(RING, shifted(RING, 0.01), HOLE)))
    assert sorted(len(part.interiors) for part in job.field.geoms) == [0, 1]


@pytest.mark.parametrize(
    ("driver", "name", "options"),
    [
        ("ESRI Shapefile", "a.shp", {"encoding": "cp1251"}),
        ("ESRI Shapefile", "a.shp", {"encoding": "utf-8"}),
        ("GPKG", "a.gpkg", {}),
        ("GML", "a.gml", {"FORMAT": "GML2"}),
        ("GML", "a.gml", {"FORMAT": "GML3.2"}),
        ("GeoJSON", "a.json", {}),
    ],
)
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3006"])
def test_files_that_gdal_writes(tmp_path, driver, name, options, crs):
    """Names, holes, heights and the coordinate system all come through from another program's writer."""
    records = [
        (
            shapely.force_3d(shapely.Polygon(projected(shell, crs), [projected(h, crs) for h in holes]), 5),
            about,
        )
        for shell, holes, about in (
            (RING, [HOLE], {"area": 1.5, "Name": "Поле"}),
            (shifted(RING, 0.01), [], {"area": 1.5, "Name": "b"}),
        )
    ]
    write_with_gdal(tmp_path / name, driver, records, crs, **options)
    assert [entry.name for entry in Farm(tmp_path / name).entries] == ["Поле", "b"]
    job = load_job(tmp_path / name, field="Поле")
    outline = shapely.Polygon(lonlat_of(job, job.field.exterior))
    assert outline.hausdorff_distance(shapely.Polygon(RING)) < 1e-7
    assert job.field.area == pytest.approx(true_area(RING) - true_area(HOLE), rel=1e-4)
    assert job.warnings == ()


def test_layers_and_files_named_after_a_role(tmp_path):
    """In an archive or a GeoPackage, "obstacles" holds obstacles and not fields."""
    archive = save(tmp_path / "a.zip", zipped({"north.shp": shp(RING), "Obstacles.shp": shp(HOLE)}))
    job = load_job(archive)
    assert (job.name, len(job.obstacles)) == ("north", 1)
    for layer, ring in (("parcels", RING), ("obstacles", HOLE)):
        write_with_gdal(tmp_path / "a.gpkg", "GPKG", [(shapely.Polygon(ring), {})], layer=layer)
    assert load_job(tmp_path / "a.gpkg").obstacles[0].area == pytest.approx(true_area(HOLE), rel=1e-4)


def test_a_list_of_points_may_hold_a_whole_job(tmp_path):
    """Rows are grouped by their role and name."""
    rows = joined(RING, "field,A,{y},{x}\n", "") + joined(HOLE, "obstacle,pond,{y},{x}\n", "")
    rows += "depot,yard,56.6011,10.2251\ndepot,pit,56.6012,10.2275\n"
    job = load_job(save(tmp_path / "a.csv", "role,name,lat,lon\n" + rows))
    assert (job.name, len(job.obstacles), [depot.name for depot in job.depots]) == ("A", 1, ["yard", "pit"])


def test_a_list_with_no_header_is_read_only_where_its_order_is_certain(tmp_path):
    """Beyond 90 degrees a number must be a longitude; below, the user is asked."""
    west = shifted(RING, -130)
    for pattern in ("{x},{y}\n", "{y} {x}\n"):
        job = load_job(save(tmp_path / "a.txt", joined(west, pattern, "")))
        assert lonlat_of(job, job.field) == pytest.approx(np.array(west))
    with pytest.raises(InputError, match=r"latitude or longitude first.*lat,lon"):
        load_job(save(tmp_path / "a.txt", joined(RING, "{y},{x}\n", "")))


def test_a_list_in_degrees_minutes_and_seconds(tmp_path):
    """Quotation marks that stand for seconds do not open a quoted cell."""
    rows = ["56°36'00\"N,10°13'30\"E", "56°36'00\"N,10°13'48\"E", "56°36'18\"N,10°13'48\"E"]
    job = load_job(save(tmp_path / "a.csv", "\n".join(rows)))
    assert lonlat_of(job, job.field)[:3] == pytest.approx(
        np.array([(10.225, 56.6), (10.23, 56.6), (10.23, 56.605)])
    )

"""Hemispheres, datums and sloppy .prj files: a field is where it is, or it is refused."""

import numpy as np
import pyproj
import pytest
from boundary_samples import RING, collection, field, joined, lonlat_of, projected, save, shifted, shp

from field_route_planner import InputError, load_job

SOUTH_WEST = shifted(RING, -72, -90)
UNSIGNED = [(-lon, -lat) for lon, lat in SOUTH_WEST]


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("lat,N/S,lon,E/W", "{y},S,{x},W"),
        ("Lat N/S,Lat,Lon E/W,Lon", "s,{y},w,{x}"),
        ("GPSLatitude;GPSLongitude;GPSLatitudeRef;GPSLongitudeRef", "{y};{x};South;West"),
        ("lat,,lon,", "{y},S,{x},W"),
        ("lat,lon,hemisphere", "{y},{x},SW"),
        ("latitud,N/S,longitud,E/O", "{y},Sur,{x},O"),
        ("Latitude (S),Longitude (°W)", "{y},{x}"),
        ("lat_south,lon_west", "{y},{x}"),
        ("lat,N/S,lon,E/W", "-{y},S,-{x},W"),
        ("y,ns,x,ew", "{y},S,{x},W"),
        ("", "{y},S,{x},W"),
        ("", "W {x} S {y}"),
        ("lat,lon,wind,note,soil", "-{y},-{x},NE,dry,S"),
    ],
)
def test_a_hemisphere_that_stands_apart_from_its_number(tmp_path, heading, row):
    job = load_job(save(tmp_path / "a.csv", f"{heading}\n" + joined(UNSIGNED, row + "\n", "")))
    assert lonlat_of(job, job.field) == pytest.approx(np.array(SOUTH_WEST), abs=1e-8)


@pytest.mark.parametrize(
    ("heading", "row", "cause"),
    [
        ("lat,N/S,lon,hem", "{y},S,{x},O", "east in some languages"),
        ("lat,N/S,lon,E/W", "-{y},N,{x},W", "minus sign but the hemisphere N"),
        ("lat,N/S,lon,E/W", "{y},S,{x},", "none gives the other"),
        ("lat,lon,soil", "{y},{x},S", "may or may not give the hemisphere"),
    ],
)
def test_a_doubtful_hemisphere_is_a_question(tmp_path, heading, row, cause):
    with pytest.raises(InputError, match=cause):
        load_job(save(tmp_path / "a.csv", f"{heading}\n" + joined(UNSIGNED, row + "\n", "")))


def test_one_row_without_its_hemisphere(tmp_path):
    text = "lat,N/S,lon,E/W\n" + joined(UNSIGNED, "{y},S,{x},W\n", "").replace(",S,", ",,", 1)
    with pytest.raises(InputError, match="line 2: its hemisphere is missing"):
        load_job(save(tmp_path / "a.csv", text))


def test_degrees_and_minutes_in_columns_of_their_own(tmp_path):
    rows = "".join(f"33,{(y - 33) * 60},S,61,{(x - 61) * 60},W\n" for x, y in UNSIGNED)
    job = load_job(save(tmp_path / "a.csv", "lat_deg,lat_min,NS,lon_deg,lon_min,EW\n" + rows))
    assert lonlat_of(job, job.field) == pytest.approx(np.array(SOUTH_WEST), abs=1e-8)


def shapefile(folder, crs, prj):
    save(folder / "a.prj", prj)
    return save(folder / "a.shp", shp(projected(RING, crs)))


UTM = pyproj.CRS("EPSG:25832").to_wkt("WKT1_ESRI")


@pytest.mark.parametrize(
    "prj",
    [
        f'"{UTM}"',
        '"{}"'.format(UTM.replace('"', '""')),
        '"{}"'.format(UTM.replace('"', '\\"')),
        UTM.replace('"', "'"),
        UTM.replace('["', "[\"'").replace('",', "'\",").replace('"]', "'\"]"),
    ],
    ids=["whole", "as a CSV cell", "as JSON", "single quotes", "each name"],
)
def test_a_quoted_prj(tmp_path, prj):
    job = load_job(shapefile(tmp_path, "EPSG:25832", prj))
    assert lonlat_of(job, job.field) == pytest.approx(np.array(RING), abs=1e-7)
    assert job.warnings == ()


def test_a_datum_with_no_known_shift_is_refused_by_name(tmp_path):
    """Until --crs says which it is. Without the shift, the field would be over 100 m off."""
    prj = pyproj.CRS("EPSG:31467").to_wkt("WKT1_ESRI").replace("Deutsches_Hauptdreiecksnetz", "Hill_Farm")
    path = shapefile(tmp_path, "EPSG:31467", prj.replace("DHDN_3_Degree_Gauss_Zone_3", "Local"))
    with pytest.raises(InputError, match=r"datum '.*Hill.Farm'.*--crs"):
        load_job(path)
    with pytest.raises(InputError, match="datum"):
        load_job(path, crs="+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel")
    job = load_job(path, crs="EPSG:31467")
    assert lonlat_of(job, job.field) == pytest.approx(np.array(RING), abs=1e-7)


def test_a_nameless_datum_on_the_ellipsoid_of_wgs84_is_taken_with_a_warning(tmp_path):
    job = load_job(shapefile(tmp_path, "EPSG:25832", "+proj=utm +zone=32 +ellps=GRS80"))
    assert lonlat_of(job, job.field) == pytest.approx(np.array(RING), abs=1e-7)
    assert "no shift from the datum" in job.warnings[0]


@pytest.mark.parametrize("system", ["+init={}:1", "+proj=longlat +ellps=bessel +nadgrids={}"])
def test_a_coordinate_system_may_not_name_another_file(tmp_path, system):
    other = save(tmp_path / "elsewhere/systems", "<1> +proj=longlat +datum=WGS84 <>\n")
    with pytest.raises(InputError, match="refers to another file"):
        load_job(save(tmp_path / "farm/a.json", collection(field(), crs=system.format(other))))

"""One random job, written into every format that can hold it, reads back the same.

The writers are other people's: GDAL, pyshp, simplekml, pyarrow, openpyxl, gpxpy and Python's csv. There is
none for ISOXML among the test's libraries, so that one is written here.
"""

import csv
import json
from functools import partial
from typing import NamedTuple

import numpy as np
import pyproj
import pytest
import shapely
from boundary_samples import iso_line, joined, save, taskdata
from drawn_farm import assert_ground, depots_of, lonlat
from other_programs import read_with_gdal, write_geoparquet, write_gpx, write_with_gdal, write_workbook

from field_route_planner import Datum, load_job
from field_route_planner.formats.read.sources import read_features

SYSTEMS = {"EPSG:25832": (52, 10), "EPSG:2154": (47, 2), "EPSG:32755": (-35, 147), "EPSG:26915": (42, -93)}


class Drawn(NamedTuple):
    datum: Datum
    crs: str
    field: shapely.Polygon
    obstacles: list
    depots: dict

    def records(self, crs="EPSG:4326", key="role"):
        to = pyproj.Transformer.from_crs("OGC:CRS84", crs, always_xy=True).transform
        things = [
            (self.field, "field", "Søndre"),
            *((shape, "obstacle", f"No {n}x") for n, shape in enumerate(self.obstacles)),
            *((shapely.Point(place), "depot", name) for name, place in self.depots.items()),
        ]
        return [
            (
                shapely.transform(lonlat(shape, self.datum), lambda xy: np.column_stack(to(*xy.T.tolist()))),
                {key: role, "name": name},
            )
            for shape, role, name in things
        ]

    def layers(self, crs="EPSG:4326"):
        """By role and kind of shape, and with no attribute that gives the role."""
        layers = {}
        for shape, about in self.records(crs):
            title = f"obstacle_{shape.geom_type}s" if about["role"] == "obstacle" else about["role"] + "s"
            layers.setdefault(title, []).append((shape, {"name": about["name"]}))
        return layers


def random_job(seed):
    random = np.random.default_rng(seed)
    crs = list(SYSTEMS)[seed % len(SYSTEMS)]

    def blob(centre, radius):
        angles = np.linspace(0, 2 * np.pi, count := random.integers(5, 12), endpoint=False)
        reach = radius * random.uniform(0.8, 1, (count, 1))
        return (centre + reach * np.column_stack([np.cos(angles), np.sin(angles)]))[:: random.choice([-1, 1])]

    sites = iter(random.permutation([(x, y) for x in (-75, -25, 25, 75) for y in (-75, -25, 25, 75)]))
    field = shapely.Polygon(blob((0, 0), 220), [blob(next(sites), 15) for _ in range(random.integers(1, 3))])
    obstacles = [shapely.Point(next(sites)) for _ in range(random.integers(1, 5))]
    obstacles += [shapely.LineString(blob(next(sites), 20)[:3]) for _ in range(random.integers(1, 3))]
    obstacles += [shapely.Polygon(blob(next(sites), 15)) for _ in range(random.integers(1, 3))]
    depots = {f"tank {n}": np.round(field.exterior.coords[n]).tolist() for n in range(random.integers(1, 3))}
    return Drawn(Datum(*(SYSTEMS[crs] + random.uniform(-1, 1, 2))), crs, field, obstacles, depots)


def one_layer(name, driver, job, folder, key="role", projected=True, **options):
    crs = job.crs if projected else "EPSG:4326"
    return write_with_gdal(folder / name, driver, job.records(crs, key), crs, **options)


def many_layers(name, driver, job, folder, projected=True):
    crs = job.crs if projected else "EPSG:4326"
    for title, records in job.layers(crs).items():
        write_with_gdal(folder / name, driver, records, crs, layer=title)
    return folder / name


def many_files(ending, driver, job, folder):
    for title, records in job.layers(job.crs).items():
        write_with_gdal(folder / f"{title}.{ending}", driver, records, job.crs, encoding="UTF-8")
    return folder


def pyshp(job, folder):
    shapefile = pytest.importorskip("shapefile")
    for title, records in job.layers(job.crs).items():
        with shapefile.Writer(str(folder / title)) as writer:
            writer.field("name", "C")
            for shape, about in records:
                writer.shape(json.loads(shapely.to_geojson(shape)))
                writer.record(about["name"])
        save(folder / f"{title}.prj", pyproj.CRS(job.crs).to_wkt("WKT1_ESRI"))
    return folder


def simplekml(job, folder):
    document = pytest.importorskip("simplekml").Kml()
    for title, records in job.layers().items():
        into = document.newfolder(name=title)
        for shape, about in records:
            if shape.area:
                holes = [list(hole.coords) for hole in shape.interiors]
                into.newpolygon(**about, outerboundaryis=list(shape.exterior.coords), innerboundaryis=holes)
            else:
                (into.newlinestring if shape.length else into.newpoint)(**about, coords=list(shape.coords))
    document.savekmz(folder / "a.kmz")
    return folder / "a.kmz"


def point_rows(job):
    """A list of points tells a line from an open outline by its name."""
    words = {"Point": "pole", "LineString": "ditch", "Polygon": "pond"}
    rows = [["role", "name", "lat", "lon"]]
    for shape, about in job.records():
        name = f"{words[shape.geom_type]} {about['name']}" if about["role"] == "obstacle" else about["name"]
        rows += [[about["role"], name, y, x] for x, y in shapely.get_coordinates(shape).tolist()]
    return rows


def points_csv(job, folder):
    with open(folder / "a.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(point_rows(job))
    return folder / "a.csv"


def wkt_workbook(job, folder):
    sheets = {
        title: [["name", "WKT"], *([about["name"], shape.wkt] for shape, about in records)]
        for title, records in job.layers().items()
    }
    return write_workbook(folder / "a.xlsx", Notes=[["Drawn in spring"]], **sheets)


def gpx(job, folder):
    tracks, waypoints = [], []
    for shape, about in job.records():
        name = f"obstacle: {about['name']}" if about["role"] == "obstacle" else about["name"]
        if shape.length:
            tracks.append(
                (name, *(line.coords for line in (shapely.get_rings(shape) if shape.area else [shape])))
            )
        else:
            waypoints.append((name, shape.coords[0]))
    return write_gpx(folder / "a.gpx", tracks, waypoints)


def isoxml(job, folder):
    body = ""
    for shape, about in job.records():
        if shape.area:
            rings = "".join(iso_line(1 + bool(n), r.coords) for n, r in enumerate(shapely.get_rings(shape)))
            body += f'<PLN A="{1 if about["role"] == "field" else 6}">{rings}</PLN>'
        elif shape.length:
            body += iso_line(9, shape.coords)
        else:
            kind = 4 if about["role"] == "depot" else 5
            body += joined(shape.coords, f'<PNT A="{kind}" B="{about["name"]}" C="{{y}}" D="{{x}}"/>')
    return save(folder / "TASKDATA.XML", taskdata(f'<PFD A="PFD1" C="Søndre" D="0">{body}</PFD>'))


WRITERS = {
    "GeoJSON": partial(one_layer, "a.geojson", "GeoJSON"),
    "GeoJSON with a type": partial(one_layer, "a.geojson", "GeoJSON", key="type"),
    "GeoJSON lines": partial(one_layer, "a.geojsonl", "GeoJSONSeq", projected=False, COORDINATE_PRECISION=9),
    "GML 2": partial(one_layer, "a.gml", "GML", FORMAT="GML2"),
    "GML 3.2": partial(one_layer, "a.gml", "GML", FORMAT="GML3.2"),
    "KML": partial(one_layer, "a.kml", "KML", projected=False),
    "KMZ with folders": simplekml,
    "GeoPackage": partial(one_layer, "a.gpkg", "GPKG"),
    "GeoPackage with layers": partial(many_layers, "a.gpkg", "GPKG"),
    "shapefiles": partial(many_files, "shp", "ESRI Shapefile"),
    "shapefiles by pyshp": pyshp,
    "FileGDB": partial(many_layers, "a.gdb", "OpenFileGDB"),
    "FlatGeobuf": partial(one_layer, "a.fgb", "FlatGeobuf"),
    "SQLite": partial(one_layer, "a.sqlite", "SQLite"),
    "MapInfo MIF": partial(one_layer, "a.mif", "MapInfo File", projected=False, encoding="CP1252"),
    "GeoParquet": lambda job, folder: write_geoparquet(folder / "a.parquet", job.records(job.crs), job.crs),
    "CSV of WKT": partial(one_layer, "a.csv", "CSV", key="type", projected=False, GEOMETRY="AS_WKT"),
    "CSV of points": points_csv,
    "xlsx of points": lambda job, folder: write_workbook(folder / "a.xlsx", Sheet=point_rows(job)),
    "xlsx with sheets": wkt_workbook,
    "GPX": gpx,
    "ISOXML": isoxml,
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", WRITERS)
def test_a_job_comes_back_from_every_format(tmp_path, form, seed):
    """Its name, its depots, and its ground to half a square metre of some 12 ha."""
    drawn = random_job(seed)
    job = load_job(WRITERS[form](drawn, tmp_path))
    assert_ground(job, drawn.field, *drawn.obstacles, datum=drawn.datum)
    assert (job.name, depots_of(job, drawn.datum)) == ("Søndre", drawn.depots)


@pytest.mark.parametrize(
    "name", ["shapefile/field_boundary_with_holes.shp", "shapefile/se2023.zip", "gpkg/*", "gml/1*"]
)
def test_the_small_readers_give_what_gdal_gives(shared, tmp_path, name):
    """The same shapes in the same order, for real shapefiles, GeoPackages and GML."""
    (path,) = (shared / "data/formats").glob(name)
    ours = [feature.shape for feature in read_features(path, [])[0]]
    if path.suffix in (".xml", ".gpkg"):  # GDAL writes beside them, and would fetch the schema that GML names
        path = save(tmp_path / path.name, path.read_bytes().replace(b"xsi:schemaLocation", b"xsi:unused"))
    ((_, records),) = read_with_gdal(path).values()
    assert len(ours) == len(records)
    assert all(shapely.equals(shape, theirs) for shape, (theirs, _) in zip(ours, records, strict=True))

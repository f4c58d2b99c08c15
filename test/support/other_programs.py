"""Other people's writers and readers. A record is a shape and a dictionary of its attributes."""

import json
import warnings

import numpy as np
import pyproj
import pytest
import shapely


def _gdal():
    return pytest.importorskip("pyogrio", reason="GDAL is the independent program, and is not installed")


def write_with_gdal(path, driver, records, crs="EPSG:4326", **options):
    """A second call with another `layer` adds that layer."""
    keys = list(dict.fromkeys(key for _, about in records for key in about))
    columns = [[about.get(key) for _, about in records] for key in keys]
    arrays = [np.array(c, object if any(isinstance(value, str) for value in c) else float) for c in columns]
    kinds = {shape.geom_type + " Z" * shape.has_z for shape, _ in records}
    shapes = shapely.to_wkb([shape for shape, _ in records])
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings(action="ignore"):
        _gdal().raw.write(
            str(path),
            shapes,
            arrays,
            keys,
            driver=driver,
            crs=crs,
            geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
            **options,
        )
    return path


def read_with_gdal(path):
    """For each layer, its coordinate system and its records."""
    layers = {}
    for name, _ in _gdal().list_layers(path):
        about, _, shapes, columns = _gdal().raw.read(path, layer=name, force_2d=True)
        rows = [
            {key: c[row] for key, c in zip(about["fields"], columns, strict=True)}
            for row in range(len(shapes))
        ]
        crs = about["crs"] and pyproj.CRS(about["crs"])
        layers[name] = crs, list(zip(shapely.from_wkb(shapes), rows, strict=True))
    return layers


def write_geoparquet(path, records, crs=None):
    arrow = pytest.importorskip("pyarrow")
    parquet = pytest.importorskip("pyarrow.parquet")
    keys = list(dict.fromkeys(key for _, about in records for key in about))
    table = arrow.table(
        {key: [about.get(key) for _, about in records] for key in keys}
        | {"geometry": [shape.wkb for shape, _ in records]}
    )
    column = {"encoding": "WKB", "geometry_types": []} | (
        {"crs": pyproj.CRS(crs).to_json_dict()} if crs else {}
    )
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    parquet.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    return path


def write_workbook(path, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_gpx(path, tracks=(), waypoints=()):
    """A track is a name and its segments, and a waypoint a name and its position."""
    from gpxpy import gpx

    document = gpx.GPX()
    for name, *segments in tracks:
        document.tracks.append(track := gpx.GPXTrack(name))
        track.segments += [gpx.GPXTrackSegment([gpx.GPXTrackPoint(y, x) for x, y in s]) for s in segments]
    document.waypoints += [gpx.GPXWaypoint(y, x, name=name) for name, (x, y) in waypoints]
    path.write_text(document.to_xml(), encoding="utf-8")
    return path

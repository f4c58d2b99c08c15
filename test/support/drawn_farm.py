"""Shapes drawn in metres at a place on Earth, and what a job makes of them."""

import json

import numpy as np
import pytest
import shapely
from boundary_samples import run, save

from field_route_planner import Datum
from field_route_planner.geometry.ground import field_shape

HOME = Datum(52.47, 11.28)
FIELD = shapely.box(0, 0, 200, 100)
POND = shapely.box(40, 40, 60, 60)
TREE = shapely.Point(120, 30)
DITCH = shapely.LineString([(100, 70), (160, 70)])


def lonlat(shape, datum=HOME):
    return shapely.transform(shape, datum.to_lonlat)


def corners(shape, datum=HOME):
    return [tuple(point) for point in shapely.get_coordinates(lonlat(shape, datum)).tolist()]


def geojson(path, *records):
    """A record is a shape in metres, alone or with its attributes."""
    pairs = [record if isinstance(record, tuple) else (record, {}) for record in records]
    features = [
        {"type": "Feature", "properties": about, "geometry": json.loads(shapely.to_geojson(lonlat(shape)))}
        for shape, about in pairs
    ]
    return save(path, json.dumps({"type": "FeatureCollection", "features": features}))


def as_drawn(job, shape, datum=HOME):
    return shapely.transform(shape, lambda xy: datum.to_local(job.datum.to_lonlat(xy)))


def ground(job, datum=HOME):
    """What the machine may drive on, in the metres of the drawing."""
    return as_drawn(job, field_shape(job), datum)


def assert_ground(job, field, *obstacles, datum=HOME, slack=0.5):
    """The job's ground is the field less these, with points and lines 2 m wide, to `slack` square metres."""
    kept_off = [shape if shape.area else shape.buffer(1, quad_segs=8) for shape in obstacles]
    expected = field.difference(shapely.union_all(kept_off)) if obstacles else field
    assert ground(job, datum).symmetric_difference(expected).area < slack


def depots_of(job, datum=HOME):
    return {d.name: np.round(datum.to_local(job.datum.to_lonlat((d.x, d.y))), 1).tolist() for d in job.depots}


def listed(path, *flags):
    """Square metres by name, and the warnings."""
    result = run("fields", path, "--json", *flags)
    assert result.code == 0, result.err
    areas = {
        field["name"]: pytest.approx(field["hectares"] * 1e4, rel=1e-3) for field in json.loads(result.out)
    }
    return areas, result.err


def warned(job, *words):
    return any(all(word in warning for word in words) for warning in job.warnings)

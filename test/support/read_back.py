"""Reads the exports back as their receivers do."""

import csv

import numpy as np
import other_programs
from sample_plans import ROOT, in_metres

SCHEMA = ROOT.parent / "shared" / "data" / "isoxml_xsd" / "ISO11783_TaskFile_V4-3.xsd"


def read_with_gdal(path):
    layers = other_programs.read_with_gdal(path)
    return {
        name: [(about["Name"], shape) for shape, about in records] for name, (_, records) in layers.items()
    }


def read_table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def recorded_path(folder, name, datum):
    """Positions in our metres by AgOpenGPS's own way back to degrees, and the other three columns."""
    latitude, longitude = map(float, (folder / "Field.txt").read_text().splitlines()[8].split(","))
    header, count, *lines = (folder / name).read_text().splitlines()
    assert (header, int(count)) == ("$RecPath", len(lines))
    east, north, heading, speed = np.array([line.split(",")[:4] for line in lines], float).T
    p = np.radians(latitude)
    lat = latitude + north / (
        111132.92 - 559.82 * np.cos(2 * p) + 1.175 * np.cos(4 * p) - 0.0023 * np.cos(6 * p)
    )
    p = np.radians(lat)
    lon = longitude + east / (111412.84 * np.cos(p) - 93.5 * np.cos(3 * p) + 0.118 * np.cos(5 * p))
    on = np.array([{"True": True, "False": False}[line.split(",")[4]] for line in lines])
    return in_metres(np.c_[lon, lat], datum), heading, speed, on

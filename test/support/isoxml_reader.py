"""The isoxml package from npm, and the sums that a farm program makes of a time log."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pyproj


def has_reader():
    """After `npm install isoxml`, with NODE_PATH set to that node_modules."""
    return (
        bool(shutil.which("node"))
        and not subprocess.run(["node", "-e", "require('isoxml')"], capture_output=True).returncode
    )


def read_with_npm(archive):
    script = Path(__file__).with_name("read_isoxml.js")
    return json.loads(subprocess.run(["node", script, archive], capture_output=True, check=True).stdout)


def integrated(entries, rate_ddi):
    """The m2, and the sum of rate times m2 in the log's own steps: from way, working width and rate."""
    lon, lat = np.array([entry["lonlat"] for entry in entries]).T
    metres = np.array(pyproj.Geod(ellps="WGS84").line_lengths(lon, lat))
    state, width, rate = (
        np.array([entry["values"][key] for entry in entries[:-1]])
        for key in ("008D_DET-1", "0043_DET-2", f"{rate_ddi}_DET-2")
    )
    areas = metres * state * width / 1000
    return areas.sum(), (areas * rate).sum()

"""ISOXML task data and AgOpenGPS folders, with what they hold beside the boundary."""

import numpy as np
import pytest
from boundary_samples import (
    GEOD,
    HOLE,
    RING,
    iso_line,
    lonlat_of,
    partfield,
    save,
    shifted,
    taskdata,
    true_area,
    zipped,
)

from field_route_planner import InputError, load_job
from field_route_planner.formats.read.farm import Farm
from field_route_planner.geometry.ground import field_shape

AB = [(10.2255, 56.6013), (10.2270, 56.6014)]


def pattern(name, kind=1, points=AB, more=""):
    return f'<GGP A="GGP1"><GPN A="GPN1" B="{name}" C="{kind}" {more}>{iso_line(5, points)}</GPN></GGP>'


@pytest.mark.parametrize(
    "body",
    [
        partfield(f'<PLN A="6">{iso_line(1, HOLE)}</PLN>'),
        partfield(f'<PLN A="3">{iso_line(1, HOLE)}</PLN>'),
        partfield(f'<PLN A="1">{iso_line(2, HOLE)}</PLN>'),
        partfield(iso_line(9, HOLE)),
        partfield().replace("</PLN>", iso_line(2, HOLE) + "</PLN>"),
    ],
    ids=["obstacle", "water", "inner ring alone", "closed obstacle line", "inner ring"],
)
def test_every_way_of_writing_an_obstacle(tmp_path, body):
    """Each takes the same ground from the field."""
    job = load_job(save(tmp_path / "TASKDATA.XML", taskdata(body)))
    assert field_shape(job).area == pytest.approx(true_area(RING) - true_area(HOLE), rel=1e-5)


def test_access_points_poles_and_zones(tmp_path):
    """An access point is a gate and a pole an obstacle; a headland or treatment zone is neither."""
    points = '<PNT A="3" B="lane" C="56.6011" D="10.2251"/><PNT A="5" C="56.6015" D="10.2261"/>'
    zones = "".join(f'<PLN A="{kind}">{iso_line(1, HOLE)}</PLN>' for kind in (2, 10))
    job = load_job(save(tmp_path / "TASKDATA.XML", taskdata(partfield(points + zones))))
    assert [gate.name for gate in job.gates] == ["lane"]
    assert job.datum.to_lonlat([job.gates[0].x, job.gates[0].y]) == pytest.approx(RING[0], abs=1e-8)
    assert [obstacle.area for obstacle in job.obstacles] == [pytest.approx(np.pi, rel=0.01)]
    assert "not used: 'treatment zone', 'headland'" in job.warnings[0]
    assert "2 m wide" in job.warnings[1]


@pytest.mark.parametrize("inside", [pattern("AB"), iso_line(5, AB, 'B="AB"')], ids=["version 4", "version 3"])
def test_the_only_guidance_line_is_followed(tmp_path, inside):
    """And the user is told so."""
    job = load_job(save(tmp_path / "TASKDATA.XML", taskdata(partfield(inside))))
    assert lonlat_of(job, job.guidance) == pytest.approx(np.array(AB), abs=1e-8)
    assert "'AB'" in job.warnings[0]


def test_alternative_patterns_never_become_the_tracks(tmp_path):
    """None is followed until one is named. An A+ line runs along its heading."""
    inside = pattern("AB") + pattern("plus", 2, AB[:1], 'G="30"') + pattern("pivot", 4)
    farm = Farm(save(tmp_path / "TASKDATA.XML", taskdata(partfield(inside))))
    entry = farm.pick(None)
    assert farm.job(entry).guidance == ()
    assert "'AB', 'plus'" in farm.job(entry).warnings[-1]
    job = farm.job(entry, "plus")
    assert GEOD.inv(*lonlat_of(job, job.guidance).ravel())[0] == pytest.approx(30, abs=1e-3)


def test_each_field_keeps_its_own_things(tmp_path):
    """A neighbour's guidance line is not this field's, though it may cross it."""
    path = save(
        tmp_path / "a.xml",
        taskdata(partfield(name="a") + partfield(pattern("AB"), "b", shifted(RING, 0.003))),
    )
    assert [len(load_job(path, field=name).guidance) for name in "ab"] == [0, 1]


def test_external_files_in_a_folder_or_an_archive(tmp_path):
    """They are found in any letter case, and a missing one is named."""
    files = {"TASKDATA/TASKDATA.XML": taskdata('<XFR A="PFD00001" B="1"/><XFR A="TSK00001" B="1"/>')}
    with pytest.raises(InputError, match=r"PFD00001\.XML.*missing"):
        load_job(save(tmp_path / "a.zip", zipped(files)))
    files["TASKDATA/pfd00001.xml"] = f"<XFC>{partfield()}</XFC>"
    for name, content in files.items():
        save(tmp_path / "stick" / name, content)
    for path in (
        save(tmp_path / "a.zip", zipped(files)),
        tmp_path / "stick",
        tmp_path / "stick/TASKDATA/TASKDATA.XML",
    ):
        assert load_job(path).field.area == pytest.approx(true_area(RING), rel=1e-5)


FIELD_TXT = "2026-March-28\n$FieldDir\nFieldNew\n$Offsets\n0,0\nConvergence\n0\nStartFix\n52.5,-1.25\n"
BOUNDARY_TXT = (
    "$Boundary\nFalse\n4\n0.0,0.0,0.0\n200.0,0.0,0.0\n200.0,100.5,0.0\n0.0,100.5,0.0\n"
    "False\nFalse\n3\n50.0,50.0,0.0\n60.0,50.0,0.0\n60.0,60.0,0.0\n"
)
TRACKS_TXT = "$TrackLines\nnorth\n0\n6.0,0.0\n6.0,100.0\n1.5\n2\nTrue\n0\n"


def agopengps(folder, change=lambda text: text):
    for name, text in (("Field", FIELD_TXT), ("Boundary", BOUNDARY_TXT), ("TrackLines", TRACKS_TXT)):
        save(folder / f"{name}.txt", change(text))
    return folder


@pytest.mark.parametrize(
    "change",
    [
        str,
        str.lower,
        lambda text: text.replace(".", ","),
        lambda text: "\ufeff" + text.replace("\n", "\r\n\r\n"),
    ],
    ids=["plain", "lower case", "decimal commas", "windows"],
)
def test_an_agopengps_folder(tmp_path, change):
    """It is named after its folder, placed by StartFix, and its line is where the driver nudged it."""
    folder = agopengps(tmp_path / "Long Acre", change)
    for path in (folder, folder / "Field.txt", folder / "Boundary.txt"):
        job = load_job(path)
        assert job.name == "Long Acre"
        assert job.field.area == pytest.approx(200 * 100.5 - 50, rel=1e-4)
        assert lonlat_of(job, job.field)[0] == pytest.approx((-1.25, 52.5), abs=1e-9)
        assert job.guidance[0].coords[0][0] - job.field.exterior.coords[0][0] == pytest.approx(7.5, abs=0.01)


def test_a_folder_of_agopengps_fields(tmp_path):
    """One that is cut short does not hide the other."""
    agopengps(tmp_path / "a")
    save(agopengps(tmp_path / "b") / "Boundary.txt", BOUNDARY_TXT[:40])
    assert load_job(tmp_path).name == "a"
    with pytest.raises(InputError, match=r"b/Boundary\.txt.*cut short"):
        load_job(tmp_path, field=2)

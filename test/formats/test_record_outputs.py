"""A record as ISOXML, a page, a picture and a table, through `field-route record` and from Python."""

import csv
import struct
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from dosed_jobs import MACHINES, driven
from isoxml_reader import has_reader, integrated, read_with_npm
from PIL import Image

from field_route_planner import (
    Datum,
    InputError,
    Job,
    Kind,
    Machine,
    Options,
    Plan,
    Record,
    Step,
    Zone,
    load_machine,
    load_record,
    save_record,
)
from field_route_planner.cli.main import main
from field_route_planner.formats.record_file import head_text, rows_text
from field_route_planner.record import Fill, Finish, Move
from field_route_planner.report import record_map, style

RELEASED = Path(__file__).parents[1] / "data/release_0_1_0/state.applied.geojson"
NAME = '=Øster <b>"mark" & $name'
T = 1_800_000_000.0  # 2027-01-15 08:00 UTC
DATUM = Datum(52, 5)
needs_reader = pytest.mark.skipif(not has_reader(), reason="node does not find the isoxml package from npm")


def drawn(datum=DATUM, **machine):
    """10 m wide on 100 x 20 m. Out along the south half, at twice the rate in the zone; then back along the
    middle for 20 m with only the right section, and for 20 m with both, of which one treats ground twice."""
    machine = Machine(width=10, turn_radius=5, capacity=50, rate=100, **{"sections": 2} | machine)
    job = Job(
        shapely.box(0, 0, 100, 20),
        name=NAME,
        datum=datum,
        zones=[Zone(shapely.box(60, -5, 120, 30), 200, NAME)],
    )
    half = machine.sections // 2
    both, right = (1.0,) * 2 * half, (0.0,) * half + (1.0,) * half
    rows = [
        Fill(T, NAME, 40.0),
        Move(T, 0, 5, 0, 0),
        Move(T + 30, 60, 5, 0, 0, both, 100, NAME),
        Move(T + 50, 100, 5, 0, 0, (2.0,) * 2 * half, 100, NAME),
        Move(T + 80, 60, 10, np.pi, 0),
        Move(T + 90, 40, 10, np.pi, 0, right, 100, NAME),
        Move(T + 100, 20, 10, np.pi, 0, both, 100, NAME),
        Finish(T + 100),
    ]
    return Plan(job, machine, Options(), [Step(Kind.WORK, [(0, 5), (100, 5)])]), rows


@pytest.fixture
def log(tmp_path):
    plan, rows = drawn()
    (path := tmp_path / "job.jsonl").write_text(head_text(plan, "a") + rows_text(rows))
    return path


def run(*arguments):
    return CliRunner().invoke(main, ["record", *map(str, arguments)])


def test_the_totals_are_those_worked_out_by_hand(log):
    """Through the file."""
    totals = load_record(log).totals
    areas = (totals.treated_area, totals.missed_area, totals.twice_area, totals.swept_area)
    assert (areas, totals.volume, totals.on_rate) == (
        pytest.approx((1200, 800, 100, 1300), abs=0.1),
        pytest.approx(17),
        pytest.approx(1100 / 1200),
    )
    assert [zone[1:] for zone in totals.zones] == [
        pytest.approx(row, rel=1e-4) for row in ((200, 800, 8), (100, 1200, 9))
    ]
    assert totals.depots == ((NAME, 1, 40, pytest.approx(17)),)


def test_a_wrong_rate_and_product_on_no_work_ground_are_told():
    """Here the zone is not where the machine took it to be, and a later one covers part of it."""
    plan, rows = drawn()
    zones = [Zone(shapely.box(50, 0, 100, 10), 200), Zone(shapely.box(90, 0, 100, 10), 50)]
    job = replace(plan.job, zones=zones, no_work=[shapely.box(0, 0, 10, 3)])
    totals = Record(replace(plan, job=job), rows).totals
    assert (totals.no_work_area, totals.on_rate) == pytest.approx((30, 1 - (230 + 100) / 1200))
    assert [(zone.rate, round(zone.volume, 3)) for zone in totals.zones] == [
        (50, 2),
        (200, 7),
        (0, 0.3),
        (100, 7.7),
    ]


def test_the_command_writes_every_format(log, tmp_path):
    """The picture shows rates, misses and double doses, and users' text stays text."""
    files = [tmp_path / name for name in ("a.png", "a.html", "a.csv", "TASKDATA/TASKDATA.XML")]
    result = run(log, *(f"-o{file}" for file in files))
    assert result.exit_code == 0, result.output
    assert "2027-01-15 08:00 to 08:01 UTC, finished" in result.output
    assert "taken for m3" in result.output
    pixels = {
        "#{:02x}{:02x}{:02x}".format(*rgb): n
        for n, rgb in Image.open(files[0]).crop((0, 0, 1400, 1000)).getcolors(10**6)
    }
    low, high, twice = (
        pixels[colour] for colour in (record_map.RAMP[0], record_map.RAMP[-1], record_map.TWICE)
    )
    assert (low / twice, high / twice) == pytest.approx((7, 4), rel=0.05)
    assert style.UNWORKED in pixels
    assert NAME not in (page := files[1].read_text())
    assert page.count("=Øster &lt;b&gt;&quot;mark&quot; &amp; $name") == 4
    rows = list(csv.DictReader(files[2].read_text().splitlines()))
    assert [(row["kind"], round(float(row["applied"]), 4)) for row in rows] == [
        ("field", 17),
        ("zone", 8),
        ("zone", 9),
        ("depot", 17),
    ]
    assert rows[-1]["name"] == f"'{NAME}"
    assert sorted(file.name for file in files[3].parent.iterdir()) == [
        "TASKDATA.XML",
        "TLG00001.bin",
        "TLG00001.xml",
    ]


def test_several_logs_give_each_field_and_each_depot_over_all(log, tmp_path):
    """As text and in one table."""
    result = run(log, log, "--unit", "t", "-o", tmp_path / "all.csv")
    assert f"{NAME}  80.0 t" in result.output
    assert (tmp_path / "all.csv").read_text().count(",field,") == 2


def test_a_record_of_the_first_release_opens(tmp_path):
    """With its totals and a map. It has no times, which ISOXML needs."""
    record = load_record(RELEASED)
    assert (record.totals.swept_area, record.totals.volume) == pytest.approx((498, 0.039884), rel=0.002)
    assert run(RELEASED, "-o", tmp_path / "a.html", "-o", tmp_path / "a.png").exit_code == 0
    with pytest.raises(InputError, match="needs dates"):
        save_record(record, tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        (lambda text: "", [], "not an as-applied record"),
        (lambda text: text.split("\n")[1], [], "not an as-applied record"),
        (lambda text: text[:500], [], "cut short"),
        (lambda text: text.split("\n")[0], [], "damaged"),
        (lambda text: text.replace('log_version": 1', 'log_version": 2'), [], "upgrade"),
        (
            lambda text: head_text(drawn(None)[0], "a") + rows_text(drawn()[1]),
            ["-o", "b.zip"],
            "local metres",
        ),
        (lambda text: head_text(drawn()[0], "a"), ["-o", "b.zip"], "nothing has been applied"),
        (lambda text: text.replace(",100.0,", ",300.0,"), ["-o", "b.zip"], "give the right unit"),
        (lambda text: head_text(drawn(unit="l")[0], "a"), ["--unit", "kg"], "counts in l"),
        (str, ["-o", "b.kml"], "cannot tell the format"),
        (str, ["job.jsonl"], "only one job"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(log, monkeypatch, change, arguments, cause):
    """Each message names the cause."""
    monkeypatch.chdir(log.parent)
    log.write_text(change(log.read_text()))
    result = run(log, "-o", "a.html", *arguments)
    assert (result.exit_code, cause in result.output) == (2, True), result.output
    assert list(log.parent.iterdir()) == [log]


def test_a_damaged_row_leaves_a_gap_and_a_warning(log):
    """Nothing is made up for the way to the row after it."""
    log.write_text(
        log.read_text().replace("[1800000030.0,60", "[1800000030.0,NaN"), encoding="utf-8-sig", newline="\r\n"
    )
    record = load_record(log)
    assert (record.totals.swept_area, len(record.warnings)) == (pytest.approx(300, abs=0.1), 1)


@pytest.mark.parametrize("sections", [2, 18, 256])
def test_isoxml_is_valid_by_the_standards_schema(shared, tmp_path, sections):
    """For any number of sections, and each value that is logged is one that its element declares."""
    etree = pytest.importorskip("lxml.etree")
    save_record(Record(*drawn(sections=sections, trailer_length=5)), path := tmp_path / "TASKDATA.XML")
    schema = etree.parse(shared / "data/isoxml_xsd/ISO11783_TaskFile_V4-3.xsd")
    etree.XMLSchema(schema).assertValid(root := etree.parse(path))
    codes = {item.get("A"): item.get("B") for item in root.iter("DPD")}
    declared = {(det.get("A"), codes.get(dor.get("A"))) for det in root.iter("DET") for dor in det}
    logged = list(etree.parse(tmp_path / "TLG00001.xml").iter("DLV"))
    assert {(value.get("C"), value.get("A")) for value in (*logged, *root.iter("DLV"))} <= declared
    assert len(logged) <= 255


def test_the_time_log_has_the_bytes_that_the_standard_gives(tmp_path):
    """Its first entry, and the states of two sections of which the right one is on."""
    save_record(Record(*drawn(unit="l")), tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        content, header = (archive.read(f"TASKDATA/TLG00001.{ending}") for ending in ("bin", "xml"))
    assert [value.get("A") for value in ElementTree.fromstring(header).iter("DLV")] == [
        "008D",
        "0043",
        "00A1",
        *["0002"] * 3,
    ]
    assert struct.unpack_from("<IHiiBB", content) == (8 * 3_600_000, 17181, 520000449, 50000000, 15, 6)
    assert struct.unpack_from("<" + "Bi" * 6, content, 16)[1::2] == (1, 10_000, -11, 10**6, 10**6, 10**6)
    assert struct.pack("<BI", 2, 0xFFFFFFF4) in content


def test_the_device_describes_the_machine(tmp_path):
    """Our reader of other makers' devices gets its lengths back."""
    lengths = {"trailer_length": 5.0, "implement_behind": 1.85, "implement_left": 0.5, "sections": 4}
    save_record(Record(*drawn(**lengths)), path := tmp_path / "TASKDATA.XML")
    rest = {"turn_radius": 5, "vehicle_width": 3, "front": 4, "rear": 1, "hitch": 1, "trailer_width": 3}
    machine = load_machine(path, **rest, max_hitch_angle=60, fold_seconds=9)
    assert ({name: getattr(machine, name) for name in lengths}, machine.width) == (lengths, 10)


@needs_reader
@pytest.mark.parametrize(
    ("unit", "rate", "total", "in_one"),
    [
        ("m3", "0002", "0050", {"mm³/m²": 1e9, "total": 1000}),
        ("l", "0002", "015F", {"mm³/m²": 1e6, "total": 1000}),
        ("t", "0007", "0051", {"mg/m²": 1e9, "total": 1000}),
        ("kg", "0007", "0160", {"mg/m²": 1e6, "total": 1000}),
        ("seeds", "000C", "0052", {"/m²": 1, "total": 1}),
    ],
)
def test_an_outside_reader_gets_each_unit(tmp_path, unit, rate, total, in_one):
    """By its own dictionary of the values and their steps."""
    save_record(Record(*drawn(unit=unit)), tmp_path / "a.zip")
    read = read_with_npm(tmp_path / "a.zip")
    name, step = read["units"][f"{rate}_DET-2"]
    assert integrated(read["entries"], rate)[1] * step / in_one[name] == pytest.approx(17, rel=0.001)
    assert (read["totals"][total], read["faults"]) == (17 * in_one["total"], [])


@needs_reader
@pytest.mark.parametrize("name", MACHINES)
def test_an_outside_reader_gets_the_totals_of_a_drive(tmp_path, name):
    """From the stated totals, and by adding up the time log."""
    simulation, _ = driven(name)
    save_record(record := Record(simulation.plan, simulation.drive.tracker.trail.rows), tmp_path / "a.zip")
    read, ours = read_with_npm(tmp_path / "a.zip"), (record.totals.swept_area, record.totals.volume)
    area, steps = integrated(read["entries"], "0002")
    assert (area, steps * 1e-11) == pytest.approx(ours, rel=0.005)
    assert (read["totals"]["0074"], read["totals"]["0050"] / 1000) == pytest.approx(ours, rel=0.005)
    assert read["faults"] == []

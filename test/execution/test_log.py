"""The as-applied log: what it holds, and that it survives."""

import json
import shutil
from pathlib import Path

import pytest
from dosed_jobs import MACHINES, driven
from drawn_plans import laps, tracks

from field_route_planner import Record, load_record
from field_route_planner.execution.drive import Drive
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.storage.keeper import Keeper
from field_route_planner.execution.storage.state_file import StateFile
from field_route_planner.formats.record_file import rows_text
from field_route_planner.settings.driving import TrackerSettings


def keeper_in(folder):
    return Keeper(str(folder / "state.json"), "", TrackerSettings())


def begun(plan, name):
    return Drive(PlanIndex(plan, name), job_id=name, origin_id=name)


def drive_on(drive, keeper, start, end, left=0.0):
    """Eastwards at 2.5 m/s, with a position every 0.25 m. The clock begins at the machine's distance."""
    for number in range(round(4 * start), round(4 * end) + 1):
        now = 1.8e9 + number / 10
        drive.tracker.observe(now, number / 4, left, 0.0)
        drive.tracker.status(now)
        keeper.keep(now, drive)


def killed(keeper):
    """What has been handed to the threads reaches the disk, and nothing more."""
    for writer in (keeper._states, keeper._records, keeper._logs):
        writer.flush()


@pytest.mark.parametrize("name", MACHINES)
def test_the_record_has_what_the_machine_really_applied(name):
    """In all, in each zone, and on the same ground. Ten hours of it would take under 5 MB."""
    simulation, outcome = driven(name)
    rows = simulation.drive.tracker.trail.rows
    record, truth = Record(simulation.plan, rows), simulation.truth()
    assert record.finished
    assert record.totals.volume == pytest.approx(truth.totals.volume, rel=0.003)
    for ours, real in zip(record.totals.zones, truth.totals.zones, strict=True):
        assert (ours.name, ours.volume) == (real.name, pytest.approx(real.volume, rel=0.005))
    assert (
        record.ground.treated.symmetric_difference(truth.ground.treated).area
        < 0.01 * truth.totals.treated_area
    )
    left = simulation.vehicle.level
    assert sum(depot.drawn for depot in record.totals.depots) == pytest.approx(
        truth.totals.volume + left, rel=0.005
    )
    assert len(rows_text(rows)) * 36_000 / outcome.seconds < 5e6


def test_the_log_has_the_way_as_measured(tmp_path):
    """Half a metre beside the plan's line, with its times."""
    keeper, drive = keeper_in(tmp_path), begun(laps(), "a")
    keeper.resume()
    drive_on(drive, keeper, 0, 60, left=0.5)
    keeper.close(drive)
    record = load_record(tmp_path / "state.applied.jsonl")
    assert record.ground.treated.bounds == pytest.approx((10, -5.5, 60, 6.5), abs=0.01)
    assert (record.times[[0, -1]].tolist(), record.finished) == ([1.8e9, 1.8e9 + 24], False)
    assert record.totals.depots == (("d1", 1, pytest.approx(25), pytest.approx(50 * 12 * 17e-4)),)


@pytest.mark.parametrize("cut", [b"", b"[1800000", b"\0\0\0\0"])
def test_a_kill_loses_at_most_a_row_and_rewrites_nothing(tmp_path, cut):
    """It comes between two rows. If it cuts a line short, the way to the next row is unknown."""
    keeper, log = keeper_in(tmp_path), tmp_path / "state.applied.jsonl"
    keeper.resume()
    drive_on(begun(laps(), "a"), keeper, 0, 42)
    killed(keeper)
    log.write_bytes(before := log.read_bytes() + cut)
    drive, keeper = StateFile(tmp_path / "state.json").load(), keeper_in(tmp_path)
    drive_on(drive, keeper, 42, 80)
    keeper.close(drive)
    record = load_record(log)
    assert log.read_bytes().startswith(before)
    assert (record.totals.swept_area / 12, record.totals.twice_area) == (
        pytest.approx(68 if cut else 70, abs=0.3),
        0,
    )
    assert len(record.warnings) == bool(cut)


def test_a_job_that_comes_back_gets_its_log_back(tmp_path):
    """The other job's log is put aside in turn. A job that is never begun leaves none."""
    keeper, first = keeper_in(tmp_path), begun(laps(), "a")
    keeper.resume()
    drive_on(first, keeper, 0, 40)
    other = keeper.change_job(keeper.change_job(first, begun(laps(count=1), "c")), begun(tracks(), "b"))
    drive_on(other, keeper, 0, 20)
    again = keeper.change_job(other, begun(laps(), "a"))
    drive_on(again, keeper, 40, 60)
    keeper.close(again)
    metres = {log.name: load_record(log).totals.swept_area / 12 for log in tmp_path.glob("*.jsonl")}
    assert metres == pytest.approx({"state.applied.jsonl": 50, "state.applied.2.jsonl": 20}, abs=0.3)


def test_a_log_that_begins_half_way_says_so(tmp_path):
    """As for a job that the first release began."""
    shutil.copytree(Path(__file__).parents[1] / "data/release_0_1_0", tmp_path, dirs_exist_ok=True)
    keeper = keeper_in(tmp_path)
    drive = keeper.resume()
    tracker = drive.tracker
    for number, pose in enumerate(map(tracker.index.pose_at, [tracker.distance + n / 4 for n in range(40)])):
        tracker.observe(number / 10, *pose)
        tracker.status(number / 10)
    keeper.close(drive)
    assert "began after 498 m²" in load_record(tmp_path / "state.applied.jsonl").warnings[0]
    assert json.loads((tmp_path / "state.applied.geojson").read_text())["as_applied_version"] == 1


def test_rows_wait_for_a_disk_that_comes_back(tmp_path):
    """Meanwhile the cause is there for the diagnostics."""
    keeper, drive = Keeper("", str(tmp_path / "disk/job.geojson"), TrackerSettings()), begun(laps(), "a")
    drive_on(drive, keeper, 0, 40)
    keeper.close(drive)
    assert "cannot write" in keeper._logs.error
    (tmp_path / "disk").mkdir()
    while keeper.error:
        keeper.close(drive)
    assert load_record(tmp_path / "disk/job.jsonl").totals.swept_area == pytest.approx(30 * 12)

"""The state file, and going on from it."""

import json
import random
import time

import pytest
from drawn_plans import laps, planned, tracks

from field_route_planner.errors import InputError
from field_route_planner.execution.control.follower import Follower
from field_route_planner.execution.drive import Drive
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.storage.keeper import Keeper
from field_route_planner.execution.storage.state_file import StateFile
from field_route_planner.settings.driving import TrackerSettings
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation


def keeper_of(path):
    keeper = Keeper(str(path), "", TrackerSettings())
    return keeper, keeper.resume()


def under_way(plan, name, metres):
    drive = Drive(PlanIndex(plan, name), job_id=name, origin_id=name)
    for number in range(metres + 1):
        drive.tracker.observe(number / 10, *drive.tracker.index.pose_at(number))
        drive.tracker.status(number / 10)
    return drive


@pytest.fixture
def saved(tmp_path):
    keeper, _ = keeper_of(tmp_path / "state.json")
    keeper.close(under_way(laps(), "a", 60))
    return tmp_path / "state.json"


def test_power_cuts_lose_at_most_two_metres_each(tmp_path):
    """Twenty cuts in a job with replans. Tracker and follower come back from the file alone."""
    plan, chance = planned(), random.Random(3)
    settings = VehicleSettings(rate_error=0.15)
    usual, simulation = Simulation(plan, settings).run(), Simulation(plan, settings)
    keeper, _ = keeper_of(tmp_path / "state.json")
    for fraction in sorted(chance.random() for _ in range(20)):
        while simulation.status.fraction < fraction:
            assert not simulation.over, simulation.command.reason
            simulation.step()
        keeper.close(simulation.drive)
        before = simulation.drive.tracker
        simulation.step()  # the file is a little behind
        simulation.vehicle.implement_on = False
        for _ in range(30):
            simulation.advance()
        simulation.drive = StateFile(tmp_path / "state.json").load()
        simulation.follower = Follower(simulation.follower.settings)
        simulation.follower.offer(simulation.drive.tracker.index)
        assert simulation.drive.tracker.fraction == pytest.approx(before.fraction, abs=1e-3)
    outcome = simulation.run()
    assert (outcome.problem, outcome.dry_metres, bool(outcome.replans)) == (None, 0, True)
    assert -20 * 2 <= outcome.applied_metres - usual.applied_metres <= 2


def test_the_state_is_saved_every_quarter_metre(tmp_path):
    """Nothing closes the file here, as nothing would in a crash."""
    keeper, _ = keeper_of(tmp_path / "state.json")
    drive = under_way(laps(), "a", 0)
    for number in range(320):
        drive.tracker.observe(0.0, number / 8, 0.0, 0.0)
        keeper.keep(0.0, drive)
    deadline = time.monotonic() + 60
    while not (loaded := StateFile(tmp_path / "state.json").load()) or loaded.tracker.distance < 39.7:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_all_that_matters_comes_back(saved):
    """The place, the tank, the ledger and the depots."""
    tracker = (drive := StateFile(saved).load()).tracker
    assert (tracker.distance, tracker.ledger.treated_metres, tracker.tank.level) == pytest.approx(
        (60, 50, 23.98)
    )
    assert (tracker.source, drive.trigger.depots) == ("d1", laps().job.depots)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "damaged"),
        (lambda text: text[:100], "damaged"),
        (lambda text: "\0" * len(text), "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: text.replace('"distance": 6', '"distance": 9'), "checksum"),
        (lambda text: text.replace('"state_version": 1', '"state_version": 2'), "state_version 2"),
        (lambda text: '{"type": "FeatureCollection"}', "not a state file"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(saved, damage, cause):
    """The message names the file, the cause and the remedy."""
    saved.write_text(text := damage(saved.read_text()))
    with pytest.raises(InputError, match=rf"state\.json.*{cause}.*move it away"):
        StateFile(saved).load()
    assert saved.read_text() == text


def test_a_resumed_machine_does_not_spread_where_it_stands(saved):
    """It rolled on by a metre after the last save. With no follower heard, only driving on switches it on."""
    tracker = StateFile(saved).load().tracker
    switch = []
    for number, x in enumerate([61.0, 61.03, 60.98, 61.0, 61.2]):
        tracker.observe(number / 10, x, 0.0, 0.0)
        switch.append(tracker.status(number / 10).implement_on)
    assert switch == [False, False, False, False, True]


def test_a_missing_plan_is_named(saved):
    """The state is of no use without the plan that it refers to."""
    StateFile(saved).plan_path("a").unlink()
    with pytest.raises(InputError, match=r"plan-a\.geojson"):
        StateFile(saved).load()


def test_a_damaged_plan_is_not_driven(saved):
    """One wrong digit in a track's end leaves valid JSON. The work done is still there to be seen."""
    path = StateFile(saved).plan_path("a")
    document = json.loads(path.read_text())
    track = next(feature for feature in document["features"] if feature["properties"]["kind"] == "work")
    track["geometry"]["coordinates"][-1][1] += 40
    path.write_text(json.dumps(document))
    tracker = StateFile(saved).load().tracker
    tracker.observe(0.0, 60.0, 0.0, 0.0)
    status = tracker.status(0.0)
    assert ("plan-a.geojson" in status.hold.reason, status.implement_on, status.area_done) == (
        True,
        False,
        600,
    )


def test_a_file_saved_again_by_an_editor_still_loads(saved):
    """A byte-order mark, indentation and CRLF change nothing."""
    saved.write_text(
        json.dumps(json.loads(saved.read_text()), indent=2), encoding="utf-8-sig", newline="\r\n"
    )
    assert StateFile(saved).load().tracker.distance == pytest.approx(60)


def test_two_trackers_cannot_share_a_file(tmp_path):
    """As when two machines are given one parameter file."""
    first = StateFile(tmp_path / "state.json")
    first.claim()
    with pytest.raises(InputError, match="another tracker"):
        StateFile(tmp_path / "state.json").claim()


def test_another_job_in_between_loses_nothing(tmp_path):
    """The first job's state and record are put aside, and it goes on when its plan comes again."""
    keeper, _ = keeper_of(tmp_path / "state.json")
    other = keeper.change_job(under_way(laps(), "a", 60), under_way(tracks(), "b", 0))
    assert other.job_id == "b"
    assert json.loads((tmp_path / "state.applied.1.geojson").read_text())["area_done"] == 600
    assert keeper.change_job(other, under_way(laps(), "a", 0)).tracker.distance == pytest.approx(60)


def test_a_record_that_cannot_be_written_is_reported(tmp_path):
    """The job goes on, and the cause is there for the diagnostics."""
    keeper = Keeper("", str(tmp_path / "absent" / "applied.geojson"), TrackerSettings())
    keeper.close(under_way(laps(), "a", 60))
    assert "cannot write" in keeper.error

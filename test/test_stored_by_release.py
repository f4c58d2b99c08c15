"""What release 0.1.0 stored goes on in this one. It wrote data/release_0_1_0, which is never made again.

The job there is 40 % done, after one replan.
"""

import json
import shutil
from dataclasses import dataclass, fields, replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from field_route_planner import Machine, Options, load_job, load_machine
from field_route_planner.cli.main import main
from field_route_planner.execution.storage.state_file import StateFile
from field_route_planner.identity import job_id
from field_route_planner.simulation.closed_loop import Simulation

JOB_ID = "7ea7781829d2"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "data/release_0_1_0", tmp_path / "stored")


def test_a_new_setting_leaves_the_job_its_id(stored):
    """Until it is used: the job is then another one."""

    @dataclass(frozen=True, kw_only=True)
    class LaterMachine(Machine):
        boom_height: float = 0.5

    plan = StateFile(stored / "state.json").load().indexes["6f21f716b1e8-e6e522e684c1"].plan
    job, machine = load_job(stored / "field.geojson"), load_machine(stored / "machine.yaml")
    assert machine == plan.machine
    later = LaterMachine(**{field.name: getattr(machine, field.name) for field in fields(machine)})
    assert job_id(job, later, Options(), "map") == job_id(job, machine, Options(), "map")
    assert job_id(job, replace(later, boom_height=1), Options(), "map") != job_id(
        job, later, Options(), "map"
    )


def test_the_job_is_finished_without_treating_anything_twice(stored):
    """From the stored spot, through a replan of a plan that carries no lanes."""
    drive = StateFile(stored / "state.json").load()
    tracker = drive.tracker
    done, left = tracker.ledger.treated_metres, tracker.index.worked(tracker.distance, tracker.index.length)
    assert (drive.job_id, tracker.fraction) == (JOB_ID, pytest.approx(0.40, abs=0.01))
    simulation = Simulation(tracker.index.plan)
    simulation.drive = drive
    simulation.follower.offer(None)
    simulation.follower.offer(tracker.index)
    simulation.vehicle.pose, simulation.vehicle.level = (
        tracker.index.pose_at(tracker.distance),
        tracker.tank.level,
    )
    drive.trigger.ask("a test")
    outcome = simulation.run()
    assert (outcome.problem, len(outcome.replans)) == (None, 1)
    assert outcome.applied_metres == pytest.approx(left, rel=0.01)
    assert tracker.ledger.treated_metres == pytest.approx(done + left, rel=0.01)


def test_the_nodes_resume_the_job(ros, stored):
    """The planner plans the same files afresh, and the tracker goes on at 40 % with the stored replan."""
    from field_route_planner.msg import Progress

    progress = ros.listen(Progress, "progress")
    ros.start("planner_node", params_file=stored / "machine.yaml", job_file=stored / "field.geojson")
    ros.start("tracker_node", state_file=stored / "state.json")
    last = ros.wait_for(lambda: progress and progress[-1].plan_id and progress[-1])
    assert (last.job_id, last.plan_id) == (JOB_ID, "537a053f4543-efbdd0ae289c")
    assert (last.fraction, last.area_done) == pytest.approx((0.40, 498), rel=0.02)


def test_a_batch_knows_that_its_field_is_done(stored):
    """The plan file and its record are left as they are."""
    folder = stored / "batch"
    record = folder / ".batch/001_paddock.json"
    before = (folder / "001_paddock.geojson").read_bytes(), json.loads(record.read_text())
    arguments = ["batch", stored / "field.geojson", "--machine", stored / "machine.yaml", "-o", folder]
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    assert ((folder / "001_paddock.geojson").read_bytes(), json.loads(record.read_text())) == before

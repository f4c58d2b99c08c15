"""`field-route simulate`."""

import json

import pytest
from click.testing import CliRunner
from drawn_plans import planned

from field_route_planner.cli.main import main
from field_route_planner.formats.write import save_plan
from field_route_planner.simulation.vehicle import Vehicle


@pytest.fixture(scope="module")
def plan_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "plan.geojson"
    save_plan(planned(), path)
    return str(path)


def test_a_bad_day_is_driven_and_recorded(plan_file, tmp_path):
    """The summary gives the replan's reason, and the record is written."""
    output = tmp_path / "applied.geojson"
    result = CliRunner().invoke(main, ["simulate", plan_file, "--rate-error", "0.15", "-o", str(output)])
    assert result.exit_code == 0, result.output
    assert "finished" in result.output
    assert "short of the next stop" in result.output
    assert json.loads(output.read_text())["finished"]


def test_a_job_that_does_not_finish_exits_1(plan_file, monkeypatch):
    """With its steering jammed the machine leaves the route, and the summary says so."""
    command = Vehicle.command
    monkeypatch.setattr(Vehicle, "command", lambda vehicle, speed, _: command(vehicle, speed, 0.0))
    result = CliRunner().invoke(main, ["simulate", plan_file])
    assert "the route" in result.output
    assert result.exit_code == 1
    assert "stopped at" in result.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--rate-error", "15"], "such as 0.15"),
        (["--steering-lag", "nan"], "--steering-lag"),
        (["--close", "north"], "no depot 'north'"),
        (["--close", "west", "--close", "east"], "last open depot"),
        (["-o", "absent/applied.geojson"], "folder that exists"),
        (["-o", "applied.kml"], ".jsonl (the log)"),
        (["-o", "PLAN"], "would be overwritten"),
    ],
)
def test_bad_input_exits_2_before_driving(plan_file, arguments, cause):
    """Each message names the cause."""
    result = CliRunner().invoke(
        main, ["simulate", plan_file, *(a.replace("PLAN", plan_file) for a in arguments)]
    )
    assert (result.exit_code, cause in result.output) == (2, True), result.output

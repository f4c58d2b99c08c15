"""`field-route solve`, run as a user runs it."""

import json
import subprocess
import sys

import pytest
from routing_cases import checked_cost, scattered

INSTANCE = scattered(8, 2, 3)
CONTENT = {"capacity": 3, "demands": INSTANCE.demands.tolist(), "depots": 2, "cost": INSTANCE.cost.tolist()}


def run(tmp_path, content, *flags, encoding="utf-8"):
    file = tmp_path / "instance.json"
    file.write_text(content if isinstance(content, str) else json.dumps(content), encoding)
    program = "from field_route_planner.cli.main import main; main()"
    return subprocess.run(
        [sys.executable, "-c", program, "solve", file, *flags], capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("flags", "extras"),
    [
        ((), set()),
        (("--method", "paper", "--time-limit", "0.1", "--seed", "4"), set()),
        (("--method", "exact"), {"lower_bound", "optimal"}),
    ],
)
def test_it_prints_a_route_from_depot_to_depot(tmp_path, flags, extras):
    """Other keys in the file are ignored, and it may be saved as UTF-16."""
    done = run(tmp_path, CONTENT | {"note": "x"}, *flags, encoding="utf-16")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert set(result) == {"route", "cost", "seconds"} | extras
    assert checked_cost(INSTANCE, result["route"]) == pytest.approx(result["cost"])
    assert result.get("optimal", True) is True


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", (), "not JSON"),
        ("[" * 100_000, (), "nested too deeply"),
        ("[1]", (), "not a JSON object"),
        ({"capacity": 3}, (), 'no "demands"'),
        (CONTENT | {"depots": 3}, (), "need 19 x 19"),
        (CONTENT | {"capacity": float("nan")}, (), "capacity is nan"),
        (CONTENT | {"cost": [[float("inf")] * 18] * 18}, (), "no route"),
        (CONTENT, ("--time-limit", "-1"), "time"),
        (CONTENT, ("--seed", "-1"), "seed is -1"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_and_the_cause(tmp_path, content, flags, message):
    """There is no traceback and no output."""
    done = run(tmp_path, content, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_annealing_does_not_import_scipy():
    """It would take longer than a small plan does."""
    program = "import sys, field_route_planner.routing; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0

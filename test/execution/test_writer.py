"""The thread that saves the job."""

import threading
import time

from field_route_planner.execution.storage import writer as module
from field_route_planner.execution.storage.writer import Writer


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_an_unexpected_error_is_shown_and_the_next_state_is_saved(tmp_path):
    writer, path = Writer(), tmp_path / "job.json"
    writer.write(path, lambda: 1 / 0)
    writer.flush()
    assert "ZeroDivisionError" in writer.error
    writer.write(path, lambda: "saved")
    wait_until(lambda: writer.error is None)
    assert path.read_text() == "saved"


def test_a_write_that_hangs_is_shown(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "HUNG_SECONDS", 0.05)
    writer, disk = Writer(), threading.Event()
    writer.write(tmp_path / "job.json", lambda: str(disk.wait()))
    wait_until(lambda: writer.error)
    assert "does not end" in writer.error
    disk.set()
    writer.flush()
    assert writer.error is None

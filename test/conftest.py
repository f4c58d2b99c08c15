"""Fixtures that all of the tests share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.hookimpl(hookwrapper=True)
def pytest_pycollect_makemodule(module_path, parent):
    """launch_testing's plugin imports each module here, where one that skips would skip the whole suite."""
    outcome = yield
    if outcome.excinfo:
        outcome.force_result(pytest.Module.from_parent(parent, path=module_path))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Nodes stand the machine still when a message is late, which a busy computer would make them do."""
    for item in items:
        if "ros" in getattr(item, "fixturenames", ()) or item.path.is_relative_to(ROOT / "test" / "nodes"):
            item.add_marker(pytest.mark.real_time)


@pytest.fixture(scope="session")
def shared():
    """The folder of real fields and outside checks beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("there is no ../shared beside this checkout")
    return folder


@pytest.fixture
def ros(tmp_path):
    """A ROS domain of this test's own, with a client node in it. See ros_harness.py."""
    from ros_harness import Harness, require_ros

    require_ros()
    with Harness(tmp_path) as harness:
        yield harness

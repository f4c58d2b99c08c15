"""Starts real node processes in a DDS domain of their own, and talks to them as a separate client."""

import contextlib
import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from field_route_planner.nodes.demo.isolation import private_domain

PACKAGE = "field_route_planner"
TIMEOUT = 60.0  # only ever reached by a failing test, so it can allow for a very busy machine


def require_ros():
    """Skip the test or module where there is no ROS. Under scripts/env, that would hide a broken build."""
    if "FIELD_ROUTE_ENV" not in os.environ:
        pytest.importorskip("rclpy", reason="ROS 2 is absent: run scripts/test")
        if "AMENT_PREFIX_PATH" not in os.environ:
            pytest.skip("no ROS workspace is sourced: run scripts/test", allow_module_level=True)
        pytest.importorskip(f"{PACKAGE}.msg", reason="the messages are not built: run scripts/test")


def needs(*names):
    """A mark that skips a test unless these programs or ROS packages are installed."""
    from ament_index_python import get_packages_with_prefixes

    missing = [name for name in names if not (shutil.which(name) or name in get_packages_with_prefixes())]
    return pytest.mark.skipif(bool(missing), reason=f"absent, and without a wheel: {', '.join(missing)}")


def share(*parts):
    """A path in the package's installed share folder."""
    from ament_index_python import get_package_share_directory

    return Path(get_package_share_directory(PACKAGE), *parts)


class Process:
    def __init__(self, command, log, folder):
        self._log = log
        with open(log, "w") as file:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                cwd=folder,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    @property
    def alive(self):
        return self.popen.poll() is None

    @property
    def has_crashed(self):
        return self.popen.poll() == 1 and "Traceback" in self.output

    def interrupt(self):
        """Press Ctrl-C, and return the exit code."""
        return self._end(signal.SIGINT)

    def kill(self):
        return self._end(signal.SIGKILL)

    def _end(self, number):
        if self.alive:
            os.killpg(self.popen.pid, number)
        return self.popen.wait(TIMEOUT)


class Harness(contextlib.ExitStack):
    """`node` is the test's own rclpy node. It spins only inside `wait_for`, `spin` and `call`."""

    def __init__(self, folder):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        super().__init__()
        self.folder = folder
        self.processes = []
        self._diagnostics = None
        patch = self.enter_context(pytest.MonkeyPatch.context())
        # In random order, so that a test does not meet what is left of the one before it.
        domain = self.enter_context(private_domain(random.SystemRandom().sample(range(20, 100), 80)))
        for name, value in {**domain, "ROS_HOME": str(folder / "ros")}.items():
            patch.setenv(name, value)
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context)
        self.callback(self.context.try_shutdown)
        self.node = rclpy.create_node("test_client", context=self.context)
        self.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.callback(self.executor.shutdown)

    def run(self, *command):
        """Start any command in the test's domain and folder. It is ended with the test."""
        process = Process(command, self.folder / f"process-{len(self.processes)}.log", self.folder)
        self.processes.append(process)
        self.callback(self._finish, process)
        return process

    def start(self, executable, *, params_file=None, namespace=None, remap=None, **parameters):
        """Start one of the package's nodes, with keyword arguments as its parameters."""
        from ament_index_python import get_package_prefix

        command = [Path(get_package_prefix(PACKAGE), "lib", PACKAGE, executable), "--ros-args"]
        if params_file:
            command += ["--params-file", params_file]
        if parameters:
            file = self.folder / f"parameters-{len(self.processes)}.yaml"
            file.write_text(json.dumps({"/**": {"ros__parameters": parameters}}, default=str))
            command += ["--params-file", file]
        for old, new in {**(remap or {}), **({"__ns": namespace} if namespace else {})}.items():
            command += ["-r", f"{old}:={new}"]
        return self.run(*command)

    def listen(self, message_type, topic, latched=False):
        """A list that collects the topic's messages."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, self._qos(latched, 1000))
        return messages

    def publisher(self, message_type, topic, latched=False):
        return self.node.create_publisher(message_type, topic, self._qos(latched, 1 if latched else 100))

    def wait_for(self, condition, timeout=TIMEOUT):
        """Spin until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, f"still waiting after {timeout} s"
            assert not any(process.has_crashed for process in self.processes), "a node has crashed"
            self.executor.spin_once(timeout_sec=0.02)
        return value

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() > end, seconds + TIMEOUT)

    def call(self, service_type, name, request=None):
        client = self.node.create_client(service_type, name)
        self.wait_for(client.service_is_ready)
        future = client.call_async(request or service_type.Request())
        self.wait_for(future.done)
        self.node.destroy_client(client)
        return future.result()

    def set_parameters(self, node_name, **values):
        """Set all of them at once, and return the SetParametersResult."""
        from rcl_interfaces.srv import SetParametersAtomically as Service
        from rclpy.parameter import Parameter

        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self.call(
            Service, f"{node_name}/set_parameters_atomically", Service.Request(parameters=parameters)
        ).result

    def diagnostic(self, node_name, text):
        """Wait for a status from that node, not seen by an earlier call, whose message holds `text`."""
        from diagnostic_msgs.msg import DiagnosticArray

        if self._diagnostics is None:
            self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")

        def find():
            while self._diagnostics:
                for status in self._diagnostics.pop(0).status:
                    if status.name.endswith(node_name) and text in status.message:
                        return status

        return self.wait_for(find)

    @staticmethod
    def _qos(latched, depth):
        from rclpy.qos import DurabilityPolicy, QoSProfile

        return QoSProfile(
            depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        )

    @staticmethod
    def _finish(process):
        try:
            process.interrupt()
        except subprocess.TimeoutExpired:
            process.kill()
        print(f"--- {' '.join(process.popen.args)}\n{process.output}")  # pytest shows it if the test failed

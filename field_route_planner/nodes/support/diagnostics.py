"""A node's state, for the operator: on /diagnostics and in the log."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ...execution.status import Severity

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
LEVELS = {Severity.NORMAL: OK, Severity.WARNING: WARN, Severity.FAULT: ERROR}


class Diagnostics:
    """Publishes the state whenever it changes, and once a second. Its name is the node's full name."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._state: tuple[bytes, str] | None = None
        self._values: dict[str, object] = {}
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # A node must be able to say what it waits for while simulated time stands still.
        node.create_timer(1.0, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def report(self, level: bytes, message: str, **values: object) -> None:
        """Cheap to call often. A new level or message is logged, so figures that vary belong in `values`."""
        self._values = values
        if (level, message) == self._state:
            return
        self._state = (level, message)
        # rclpy ties a severity to each line that logs.
        if level == OK:
            self._node.get_logger().info(message)
        elif level == WARN:
            self._node.get_logger().warning(message)
        else:
            self._node.get_logger().error(message)
        self._publish()

    def _publish(self) -> None:
        if self._state is None:
            return
        status = DiagnosticStatus(
            level=self._state[0],
            name=self._node.get_fully_qualified_name(),
            message=self._state[1],
            hardware_id="none",
            values=[KeyValue(key=key, value=str(value)) for key, value in self._values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

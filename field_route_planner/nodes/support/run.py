"""The life of a node process: start, spin, and a clean end on Ctrl-C."""

import signal
import sys
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...errors import FieldRouteError


def run(make_node: Callable[[], Node]) -> int:
    """Spin a node until SIGINT or SIGTERM, and return the exit code.

    The signals only set a flag, so no callback is cut short, and the node can still publish from its
    `destroy_node`. rclpy's own handlers would shut the middleware down first.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = None
    try:
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not signals:
            executor.spin_once(timeout_sec=0.1)
    except FieldRouteError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    finally:
        # Under ros2 launch, Ctrl-C arrives twice. Python restores the default handler as it exits.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0

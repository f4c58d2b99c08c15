"""Time stamps as seconds."""

from builtin_interfaces.msg import Duration, Time
from rclpy.node import Node


def node_time(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds / 1e9)


def seconds(stamp: Time | Duration) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def stamp_of(time: float) -> Time:
    whole, microseconds = divmod(round(time * 1e6), 10**6)
    return Time(sec=whole, nanosec=microseconds * 1000)


def duration_of(seconds: float) -> Duration:
    stamp = stamp_of(min(max(seconds, 0.0), 2**31 - 1))
    return Duration(sec=stamp.sec, nanosec=stamp.nanosec)


def message_time(stamp: Time, now: float) -> float:
    """When a message was made. One with no stamp, or a stamp from another clock's future, counts as new."""
    time = seconds(stamp)
    return time if 0 < time < now + 1 else now

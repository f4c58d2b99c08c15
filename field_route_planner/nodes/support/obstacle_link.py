"""The tracker's topics and service for obstacles that turn up on the way."""

from collections import deque
from collections.abc import Callable

from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ...errors import InputError
from ...execution.replans.obstacles import MAX_OBSTACLES
from ...execution.status import Release
from ...execution.tracking.latch import Latch
from ...srv import RemoveObstacle
from .markers import obstacle_markers
from .plan_intake import PlanIntake
from .qos import LATCHED, subscribe_any
from .stamps import node_time, stamp_of

BACKLOG = 100  # a detector may report many at once, and none may be lost


class ObstacleLink:
    """An obstacle that comes before there is a plan waits for one. One that cannot be placed holds the
    machine, since something is there and we do not know where. `update` is called after each change."""

    def __init__(self, node: Node, intake: PlanIntake, latch: Latch, update: Callable[[], None]) -> None:
        self._node, self._intake, self._latch, self._update = node, intake, latch, update
        self._waiting: deque[PolygonStamped] = deque(maxlen=MAX_OBSTACLES)
        self._shown: object = ()
        self._markers = node.create_publisher(MarkerArray, "obstacle_markers", LATCHED)
        subscribe_any(node, PolygonStamped, "obstacle", self._on_obstacle, depth=BACKLOG)
        node.create_service(RemoveObstacle, "remove_obstacle", self._on_remove)

    def keep_up(self, now: float) -> None:
        """Call this before the tracker is asked whether the machine may drive."""
        if not (drive := self._intake.active):
            return
        while self._waiting:
            self._take(now, self._waiting.popleft())
        if (reported := drive.trigger.obstacles.reported) is not self._shown:
            self._shown, width = reported, drive.tracker.index.plan.machine.width
            header = Header(stamp=stamp_of(now), frame_id=self._intake.frame)
            self._markers.publish(obstacle_markers(reported, width, header))

    def _on_obstacle(self, message: PolygonStamped) -> None:
        # A detector that sees nothing may say so with an empty polygon. That takes nothing away.
        if message.polygon.points:
            self._waiting.append(message)
            if self._intake.drive and not self._intake.active:  # the plan is withdrawn, but the job is kept
                self._take(node_time(self._node), self._waiting.pop())
            self._update()

    def _take(self, now: float, message: PolygonStamped) -> None:
        drive, frame, ours = self._intake.drive, message.header.frame_id.lstrip("/"), self._intake.frame
        assert drive is not None
        try:
            if frame not in ("", ours.lstrip("/")):
                raise InputError(f"an obstacle is in frame {frame!r}: publish it in {ours!r}")
            if drive.trigger.obstacles.report([(point.x, point.y) for point in message.polygon.points]):
                self._node.get_logger().info(f"obstacles reported: {len(drive.trigger.obstacles.reported)}")
        except InputError as error:
            self._latch.raise_event(now, f"{error}, then call start", Release.START)

    def _on_remove(
        self, request: RemoveObstacle.Request, _: RemoveObstacle.Response
    ) -> RemoveObstacle.Response:
        if not (drive := self._intake.active):
            return RemoveObstacle.Response(success=False, message=self._intake.error or self._intake.absence)
        try:
            gone = drive.trigger.obstacles.remove(None if request.all else (request.x, request.y))
        except InputError as error:
            return RemoveObstacle.Response(success=False, message=str(error))
        self._update()
        left = len(drive.trigger.obstacles.reported)
        return RemoveObstacle.Response(success=True, message=f"{gone} removed, and {left} left")

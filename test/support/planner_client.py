"""A client of the planner node, and small inputs for it."""

from geometry_msgs.msg import Point, Point32, Polygon, PolygonStamped, Pose, PoseArray
from std_msgs.msg import Header

from field_route_planner.msg import Plan

# Half a hectare takes 0.4 m3, which is two tankfuls.
ROBOT = {"width": 5, "turn_radius": 2.5, "vehicle_width": 1.5, "capacity": 0.25, "rate": 0.8}
RECTANGLE = [(0, 0), (100, 0), (100, 50), (0, 50)]


def boundary(corners=RECTANGLE, frame="map"):
    points = [Point32(x=float(x), y=float(y)) for x, y in corners]
    return PolygonStamped(header=Header(frame_id=frame), polygon=Polygon(points=points))


def depots(*places, frame="map"):
    poses = [Pose(position=Point(x=float(x), y=float(y))) for x, y in places]
    return PoseArray(header=Header(frame_id=frame), poses=poses)


class Client:
    def __init__(self, ros, namespace=""):
        self.ros = ros
        self.plans = ros.listen(Plan, f"{namespace}/plan", latched=True)
        self.boundary = ros.publisher(PolygonStamped, f"{namespace}/field_boundary", latched=True)
        self.depots = ros.publisher(PoseArray, f"{namespace}/depots", latched=True)

    def plan(self, accept=lambda plan: True):
        """Wait until the current plan is one that has steps and is accepted."""
        self.ros.wait_for(lambda: self.plans and self.plans[-1].steps and accept(self.plans[-1]))
        return self.plans[-1]

    def refusal(self, cause):
        """Wait for an error that names the cause, and for the plan to be withdrawn with it."""
        status = self.ros.diagnostic("planner_node", cause)
        assert status.level == status.ERROR
        self.ros.wait_for(lambda: self.plans and cause in self.plans[-1].withdrawn_reason)
        assert not self.plans[-1].steps
        return status.message

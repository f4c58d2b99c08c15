"""Drives the published Path as odometry, using only what any ROS client can see."""

from itertools import pairwise

from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Bool, Float64

from field_route_planner.msg import Plan, Progress, Step

BATCH = 25  # poses sent before the tracker must catch up


def check_replay(ros, namespace):
    """Progress must rise to 1 with no step back, and the tank be refilled at each stop on the way."""
    paths = ros.listen(Path, f"{namespace}/path", latched=True)
    plans = ros.listen(Plan, f"{namespace}/plan", latched=True)
    progress = ros.listen(Progress, f"{namespace}/progress")
    levels = ros.listen(Float64, f"{namespace}/tank_remaining")
    implement = ros.listen(Bool, f"{namespace}/implement_on")
    odom = ros.publisher(Odometry, f"{namespace}/odom")
    path = ros.wait_for(lambda: paths and paths[-1].poses and paths[-1])
    steps = ros.wait_for(lambda: plans and plans[-1].steps)
    ros.diagnostic(f"{namespace}/tracker_node", "waiting for a position")

    def send(pose):
        message = Odometry(header=path.header, child_frame_id="base_link")
        message.header.stamp = ros.node.get_clock().now().to_msg()
        message.pose.pose = pose.pose
        odom.publish(message)

    def stand_at(pose, distance):
        """Odometry is best effort, so the pose is sent until the tracker has it."""
        timer = ros.node.create_timer(0.1, lambda: send(pose))
        ros.wait_for(
            lambda: (
                progress and progress[-1].state > Progress.OFF_ROUTE and progress[-1].distance >= distance - 1
            )
        )
        ros.node.destroy_timer(timer)

    stand_at(path.poses[0], 0)
    ros.wait_for(lambda: levels and implement)
    assert progress[-1].fraction < 0.01, "a route that ends where it starts is not finished at once"
    distance = 0.0
    for number, (before, pose) in enumerate(pairwise(path.poses), 1):
        here, there = before.pose.position, pose.pose.position
        distance += ((there.x - here.x) ** 2 + (there.y - here.y) ** 2) ** 0.5
        send(pose)
        if number % BATCH == 0:
            stand_at(pose, distance)
    stand_at(path.poses[-1], distance)
    ros.wait_for(lambda: progress[-1].state == Progress.FINISHED)

    fractions = [message.fraction for message in progress]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    on_the_way = [message.tank_remaining for message in progress if 0 < message.fraction < 0.99]
    refills = sum(after > before + 1e-9 for before, after in pairwise(on_the_way))
    assert refills == sum(step.kind == Step.STOP for step in steps[1:-1]) > 0
    assert 0 <= min(level.data for level in levels) < steps[0].tank_level / 2
    assert {message.data for message in implement} == {True, False}

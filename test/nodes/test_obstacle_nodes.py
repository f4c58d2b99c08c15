"""Obstacles on the tracker's topic and in the planner's field, with the four nodes as processes."""

from dataclasses import replace

import pytest
import shapely
from drawn_plans import ROBOT
from ros_harness import require_ros

require_ros()

from geometry_msgs.msg import PolygonStamped
from killed_job import KilledJob
from planner_client import boundary
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from field_route_planner import Job, msg, plan_route
from field_route_planner.nodes.support.convert import job_to_msg, plan_from_msg, plan_to_msg
from field_route_planner.srv import RemoveObstacle


def stone_on_the_last_track(plan):
    step = [step for step in plan.steps if step.working and not step.headland][-1]
    return shapely.LineString(step.points).interpolate(0.5, normalized=True).buffer(0.4, 2)


def test_an_obstacle_outlasts_a_kill_and_its_ground_is_worked_once_it_is_removed(ros):
    obstacle = ros.publisher(PolygonStamped, "obstacle")
    markers = ros.listen(MarkerArray, "obstacle_markers", latched=True)
    job = KilledJob(ros, (30, 18), 0.6, time_scale=1000.0, step=0.1)
    plan = plan_from_msg(ros.wait_for(lambda: job.plans)[0])
    stone = stone_on_the_last_track(plan)
    job.drive(lambda progress: progress.area_done > 10)
    before = job.progress
    obstacle.publish(boundary(stone.exterior.coords))
    ros.wait_for(lambda: job.plans[-1].field.obstacles)
    assert len(markers[-1].markers) == 2
    job.restart("tracker_node")
    job.drive(lambda progress: progress.state == progress.FINISHED)
    assert job.progress.job_id == before.job_id
    assert stone.distance(shapely.LineString([place for _, place in job.path])) > 0.75 + 0.2
    assert 5 < plan.worked.sum() * 3 - job.progress.area_done < 40

    missed = ros.call(RemoveObstacle, "remove_obstacle", RemoveObstacle.Request(x=-5.0, y=-5.0))
    assert (missed.success, "they lie at" in missed.message) == (False, True)
    request = RemoveObstacle.Request(x=stone.centroid.x, y=stone.centroid.y)
    assert ros.call(RemoveObstacle, "remove_obstacle", request).message == "1 removed, and 0 left"
    ros.wait_for(lambda: job.progress.state != job.progress.FINISHED)
    job.drive(lambda progress: progress.state == progress.FINISHED)
    assert max((metres for _, metres in job.faults(plan)), default=0) <= 2


def test_a_field_with_another_obstacle_keeps_the_work_and_the_job(ros, tmp_path):
    """Whether it is an obstacle or a hole, and also through a restart of the tracker."""
    job, field = Job(shapely.box(0, 0, 40, 21)), ros.publisher(msg.Field, "field", latched=True)
    field.publish(job_to_msg(job, Header(frame_id="map")))
    progress, plans = ros.listen(msg.Progress, "progress"), ros.listen(msg.Plan, "plan", latched=True)
    parameters = {"use_sim_time": True, "state_file": str(tmp_path / "state.json")}
    ros.start("planner_node", width=3, vehicle_width=1.5, turn_radius=2.5)
    tracker = ros.start("tracker_node", **parameters)
    ros.start("follower_node", use_sim_time=True, autostart=True)
    ros.start("simulator_node", time_scale=10.0)
    ros.wait_for(lambda: progress and progress[-1].area_done > 20)
    ros.call(Trigger, "pause")
    before, first = progress[-1], plan_from_msg(plans[-1])
    stone = stone_on_the_last_track(first)

    def relayed(changed):
        count = len(plans)
        field.publish(job_to_msg(changed, Header(frame_id="map")))
        ros.wait_for(lambda: len(plans) > count and plans[-1].steps and plans[-1].id != plans[-1].origin_id)
        ros.wait_for(lambda: progress[-1].plan_id == plans[-1].id)
        assert progress[-1].job_id == before.job_id
        assert progress[-1].area_done >= before.area_done
        return plan_from_msg(plans[-1])

    rest = relayed(replace(job, field=job.field.difference(stone)))
    assert rest.job.field.interiors
    assert rest.worked.sum() * 3 < first.worked.sum() * 3 - progress[-1].area_done - 5
    assert tracker.interrupt() == 0
    ros.spin(0.3)
    progress.clear()
    ros.start("tracker_node", **parameters)
    ros.wait_for(lambda: progress and progress[-1].plan_id == plans[-1].id)
    rest = relayed(job)
    assert rest.worked.sum() * 3 + progress[-1].area_done == pytest.approx(first.worked.sum() * 3, abs=6)


def test_an_early_obstacle_waits_for_the_plan_and_one_in_another_frame_holds_the_machine(ros):
    plan = plan_route(Job(shapely.box(0, 0, 40, 21)), replace(ROBOT, capacity=None))
    holds, markers = (
        ros.listen(msg.Hold, "hold", latched=True),
        ros.listen(MarkerArray, "obstacle_markers", latched=True),
    )
    obstacle = ros.publisher(PolygonStamped, "obstacle", latched=True)
    corners = stone_on_the_last_track(plan).exterior.coords
    obstacle.publish(boundary(corners))
    active = ros.listen(msg.Plan, "active_plan", latched=True)
    ros.start("tracker_node", use_sim_time=True)
    ros.start("simulator_node")
    ros.wait_for(lambda: holds)
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan))
    ros.wait_for(lambda: active and active[-1].field.obstacles)
    obstacle.publish(PolygonStamped())
    obstacle.publish(boundary(corners, "base_link"))
    ros.wait_for(lambda: "an obstacle is in frame 'base_link'" in holds[-1].reason)
    assert holds[-1].release == msg.Hold.START
    assert len(markers[-1].markers) == 2

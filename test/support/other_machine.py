"""A machine that shares no code with the simulator, and differs from it where a real one may."""

import heapq
import math
import random
from collections import deque
from dataclasses import dataclass

import numpy as np
import shapely

from field_route_planner.execution.control.follower import Follower
from field_route_planner.execution.mounting import ON_AXLE, Mounting
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.status import Severity, State
from field_route_planner.execution.tracking.position import Quality
from field_route_planner.execution.tracking.tracker import Tracker
from field_route_planner.settings.driving import FollowerSettings

TICK = 0.02
AHEAD, LEFT = 1.2, 0.4


@dataclass
class OtherMachine:
    """Its speed lags, its curvature has a rate limit, and it straightens its wheels at a halt."""

    period: float = 0.1
    latency: tuple[float, float] = (0.4, 0.4)
    lag: float = 0.0
    lock_seconds: float = 3.0
    delay: float = 0.0
    gain: float = 1.0
    zero: float = 0.0
    compass: bool = True

    def drive(self, plan):
        """With default settings. Afterwards it has `errors`, `track_rms`, `holds`, `tracker`, `follower`."""
        index, chance, radius = PlanIndex(plan), random.Random(0), plan.machine.turn_radius
        self.tracker = tracker = Tracker(index)
        self.follower = follower = Follower(FollowerSettings(autostart=True, refill_seconds=1))
        follower.offer(index)
        (x, y, yaw), speed, wheels, command, ticked_at = index.pose_at(0), 0.0, 0.0, (0.0, 0.0), 0.0
        told = deque([0.0] * round(self.delay / TICK))
        on_the_way, path, self.holds = [], [], set()
        for count in range(round(600 / TICK)):
            now = count * TICK
            if count % round(self.period / TICK) == 0:
                east = x + AHEAD * math.cos(yaw) - LEFT * math.sin(yaw) + chance.gauss(0, 0.02)
                north = y + AHEAD * math.sin(yaw) + LEFT * math.cos(yaw) + chance.gauss(0, 0.02)
                due = now + chance.uniform(*self.latency)
                heapq.heappush(on_the_way, (due, now, east, north, yaw + chance.gauss(0, 0.005)))
            is_due = now - ticked_at > 0.11
            while on_the_way and on_the_way[0][0] <= now:
                self._hand_over(now, *heapq.heappop(on_the_way)[1:])
                is_due = True
            if is_due:
                ticked_at, status = now, tracker.status(now)
                follower.hear_tracker(now, status)
                *command, hold = follower.command(now)
                tracker.driver.hear_state(now, not hold)
                tracker.driver.hear_command(now, follower.report)
                if hold and hold.severity > Severity.NORMAL and now > 2:
                    self.holds.add(hold.cause)
                    break
                path.append((x, y, status.state == State.WORKING))
                if status.state == State.FINISHED:
                    break
            told.append(command[1])
            change = (told.popleft() - wheels) * TICK / max(self.lag, TICK)
            most = TICK / (radius * self.lock_seconds)
            wheels += min(max(change, -most), most)
            speed += (command[0] - speed) * TICK / 0.3
            yaw += speed * TICK * (self.gain * wheels + self.zero)
            x, y = x + speed * TICK * math.cos(yaw), y + speed * TICK * math.sin(yaw)
        route, path = shapely.LineString(np.vstack([step.points for step in plan.steps])), np.array(path)
        self.errors = shapely.distance(shapely.points(path[:, :2]), route)
        self.track_rms = math.sqrt(np.mean(self.errors[path[:, 2] > 0] ** 2))
        return self

    def _hand_over(self, now, stamp, x, y, yaw):
        mounting = Mounting(AHEAD, LEFT)
        if self.compass:
            (x, y, yaw), mounting = mounting.reference((x, y, yaw)), ON_AXLE
        else:
            yaw = None
        self.tracker.observe(now, x, y, yaw, Quality(now - stamp), mounting)
        self.follower.observe(stamp, x, y, yaw, mounting)

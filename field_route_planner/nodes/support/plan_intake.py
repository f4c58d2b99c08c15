"""Which job the tracker works on, as plans come and go on the `plan` topic."""

import math
from typing import Any

import field_route_planner.msg as msg

from ...audit import audit
from ...blocked import has_same_obstacles
from ...errors import AuditError, InputError
from ...execution.drive import Drive
from ...execution.plan_index import PlanIndex
from ...execution.storage.keeper import Keeper
from ...identity import SAME_GROUND_METRES, job_id
from ...job import Depot
from ...plan import Plan
from ...settings.driving import TrackerSettings
from .convert import plan_from_msg, plan_to_msg


class PlanIntake:
    """Audits each plan, whoever sent it, and decides whether it begins a job or belongs to the present one.

    Nothing is taken before the state file has been read, since that may hold the same job half done.
    """

    def __init__(self, keeper: Keeper, settings: TrackerSettings) -> None:
        self.drive: Drive | None = None
        self.plan: Plan | None = None
        """As it last came, or None while it is withdrawn."""
        self.frame = "map"
        self.error: str | None = None
        self.absence = "waiting for a plan on `plan`"
        self._keeper, self._settings = keeper, settings
        self._is_resumed = False
        self._waiting: msg.Plan | None = None
        self._content: tuple[Any, ...] | None = None

    @property
    def active(self) -> Drive | None:
        """The job, while there is a plan for it that may be driven."""
        return None if self.error or self.plan is None else self.drive

    def retry(self) -> bool:
        """A file that could not be used may have been put right. True if a plan was then looked at."""
        if not self._is_resumed:
            try:
                self.drive, self._is_resumed, self.error = self._keeper.resume(), True, None
            except InputError as error:
                self.error = str(error)
        return self._waiting is not None and self.offer(self._waiting)

    def offer(self, message: msg.Plan) -> bool:
        """False if the message changes nothing."""
        self._waiting = message
        if not self._is_resumed:
            return False
        self._waiting = None
        field = message.field
        content = (message.id, message.steps, message.details, field.parts, field.obstacles, field.depots)
        if (drive := self.active) and message.steps:
            is_our_replan = message.origin_id == drive.origin_id != message.id
            if is_our_replan or content == self._content:
                return False
        try:
            self._take(message)
            self._content, self.error = content, None
        except AuditError as error:
            self.error = str(error)
        except InputError as error:
            self.error, self._waiting = str(error), message
        return True

    def _take(self, message: msg.Plan) -> None:
        if (plan := plan_from_msg(message)) is None:
            self.plan = None
            self.absence = f"the plan is withdrawn: {message.withdrawn_reason or 'wait for a new one'}"
            return
        if faults := audit(plan):
            raise AuditError(f"the plan on `plan` is not safe to drive ({faults[0]}): publish a sound one")
        self.drive = self._drive_for(message, plan)
        self.plan, self.frame = plan, message.header.frame_id

    def _drive_for(self, message: msg.Plan, plan: Plan) -> Drive:
        job = job_id(plan.job, plan.machine, plan.options, message.header.frame_id)
        drive, plan_id, origin_id = self.drive, message.id, message.origin_id or message.id
        is_same_job = drive is not None and drive.is_for(job, plan)
        # Another publisher may leave the ids out, or keep those of a plan whose field it has changed.
        if not plan_id or (drive and not is_same_job and plan_id == origin_id and plan_id in drive.indexes):
            plan_id = origin_id = plan_to_msg(plan, message.header).id
        elif drive and is_same_job and drive.origin_id == plan_to_msg(plan, message.header).id:
            return drive
        if drive and drive.origin_id == origin_id:
            return drive
        index = PlanIndex(plan, plan_id)
        if drive and self._goes_on(drive, plan, is_same_job):
            drive.carry_over(origin_id, drive.trigger.depots if drive.tracker.finished else plan.job.depots)
            drive.restate(index)
            return drive
        return self._keeper.change_job(drive, Drive(index, self._settings, job, origin_id))

    def _goes_on(self, drive: Drive, plan: Plan, is_same_job: bool) -> bool:
        """Whether the work that is done must be kept."""
        if not (drive.under_way or drive.tracker.finished):
            return False
        if not (is_same_job or drive.differs_only_in_obstacles(plan)):
            return False
        has_other_obstacles = not has_same_obstacles(drive.trigger.obstacles.stated.plan.job, plan.job)
        return drive.under_way or has_other_obstacles or self._was_finished_before(drive, plan)

    def _was_finished_before(self, drive: Drive, plan: Plan) -> bool:
        """After a restart, a newer planner may find another route for a field that is done."""
        old, new = drive.trigger.depots, plan.job.depots
        has_same_depots = len(old) == len(new) and all(map(_is_same_place, old, new))
        return self._content is None and drive.tracker.finished and has_same_depots


def _is_same_place(one: Depot, other: Depot) -> bool:
    return math.hypot(one.x - other.x, one.y - other.y) <= SAME_GROUND_METRES

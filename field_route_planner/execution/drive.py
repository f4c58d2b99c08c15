"""One job from start to finish, through all of its plans."""

from ..blocked import has_same_obstacles
from ..identity import is_same_job
from ..job import Depot
from ..plan import Plan
from ..settings.driving import TrackerSettings
from .plan_index import PlanIndex
from .replans.trigger import ReplanTrigger
from .tracking.tracker import Tracker


class Drive:
    """Holds together what is saved and resumed as one: the tracker, its replans, and the plans so far."""

    def __init__(
        self, index: PlanIndex, settings: TrackerSettings | None = None, job_id: str = "", origin_id: str = ""
    ) -> None:
        self.job_id = job_id
        """Stands for the field, the machine and the options, but not for the depots."""
        self.origin_id = origin_id
        """The planner's plan that ours descend from."""
        self.first_id = index.id
        """The plan that the job began with. Replans differ from it in their rate, start and depots."""
        self.tracker = Tracker(index, settings)
        self.trigger = ReplanTrigger(self.tracker)
        self.indexes = {index.id: index}
        """Every plan that the ledger may refer to."""

    @property
    def rate(self) -> float | None:
        """What a share of 1 asks for. In the first release, only a job's first plan has it."""
        return self.indexes.get(self.first_id, self.tracker.index).plan.commanded_rate

    @property
    def under_way(self) -> bool:
        tracker = self.tracker
        begun = tracker.ledger.treated_metres > 0 or tracker.distance > tracker.stop_tolerance
        return begun and not tracker.finished

    def is_for(self, job_id: str, plan: Plan) -> bool:
        """Whether the planner's `plan`, with that id, is for this job."""
        first = self.indexes.get(self.first_id)
        return job_id == self.job_id or (first is not None and is_same_job(first.plan, plan))

    def differs_only_in_obstacles(self, plan: Plan) -> bool:
        first = self.indexes.get(self.first_id)
        return first is not None and is_same_job(first.plan, plan, but_for_obstacles=True)

    def restate(self, index: PlanIndex) -> None:
        """The planner's new plan says which holes and obstacles the job has now."""
        obstacles = self.trigger.obstacles
        if not has_same_obstacles(obstacles.stated.plan.job, index.plan.job):
            obstacles.stated = self.indexes.setdefault(index.id, index)
            if not self.tracker.finished:
                self.trigger.ask("the obstacles have changed")

    def adopt(self, index: PlanIndex) -> bool:
        """Take the answer to the trigger's request."""
        adopted = self.trigger.adopt(index)
        if adopted:
            self.indexes[index.id] = index
        return adopted

    def carry_over(self, origin_id: str, depots: tuple[Depot, ...]) -> None:
        """The planner has planned the same job afresh. Driving that would treat the ground twice."""
        self.origin_id, trigger = origin_id, self.trigger
        if depots != trigger.depots:
            names = {depot.name for depot in depots}
            self.tracker.supply.book.restate(trigger.depots, depots)
            trigger.depots = depots
            trigger.closed = set() if trigger.closed >= names else trigger.closed & names
            trigger.ask("the depots have changed")

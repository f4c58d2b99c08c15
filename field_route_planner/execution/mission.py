"""One job from start to finish, through all of its plans."""

from ..job import Depot
from .dispatcher import Dispatcher
from .route import Route
from .tracker import Tracker, TrackerSettings


class Mission:
    def __init__(
        self, route: Route, settings: TrackerSettings | None = None, job_id: str = "", origin_id: str = ""
    ) -> None:
        self.job_id = job_id
        """Stands for the field, the machine and the options, but not for the depots."""
        self.origin_id = origin_id
        """The planner's plan that ours descend from."""
        self.tracker = Tracker(route, settings)
        self.dispatcher = Dispatcher(self.tracker)
        self.routes = {route.id: route}
        """Every plan that the ledger may refer to."""

    @property
    def under_way(self) -> bool:
        tracker = self.tracker
        begun = tracker.ledger.treated_metres > 0 or tracker.distance > tracker.stop_tolerance
        return begun and not tracker.finished

    def adopt(self, route: Route) -> bool:
        """Take the answer to the dispatcher's request."""
        adopted = self.dispatcher.adopt(route)
        if adopted:
            self.routes[route.id] = route
        return adopted

    def carry_over(self, origin_id: str, depots: tuple[Depot, ...]) -> None:
        """The planner has planned the same job afresh. Driving that would treat the ground twice."""
        self.origin_id, dispatcher = origin_id, self.dispatcher
        if depots != dispatcher.depots:
            names = {depot.name for depot in depots}
            dispatcher.depots = depots
            dispatcher.closed = set() if dispatcher.closed >= names else dispatcher.closed & names
            dispatcher.ask("the depots have changed")

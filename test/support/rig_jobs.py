"""The three named machines, and small jobs for them. Plans are made once for a whole run of the tests."""

from functools import cache

import shapely

from field_route_planner import Depot, Job, Options, load_machine, plan_route

TANKER, SPRAYER, DRILL = map(load_machine, ("trailed_tanker", "trailed_sprayer", "mounted_drill"))
MACHINES = {"tanker": TANKER, "sprayer": SPRAYER, "drill": DRILL}
JOBS = {
    "tanker": Job(
        shapely.Polygon([(0, 0), (170, 0), (185, 125), (0, 115)]), (Depot("a", 70, 0), Depot("b", 0, 60))
    ),
    "sprayer": Job(
        shapely.Polygon([(0, 0), (230, 0), (250, 175), (0, 165)]), (Depot("a", 90, 0), Depot("b", 0, 80))
    ),
    "drill": Job(
        shapely.Polygon([(0, 0), (80, 0), (88, 60), (0, 56)]), (Depot("a", 35, 0), Depot("b", 0, 30))
    ),
}
# Two rooms, joined by a neck that only the folded sprayer fits through.
DUMBBELL = Job(
    shapely.union_all(
        [shapely.box(0, 0, 90, 90), shapely.box(90, 38, 130, 52), shapely.box(130, 0, 220, 90)]
    ),
    (Depot("a", 45, 0),),
)


@cache
def planned(name, margin=0.0):
    return plan_route(JOBS[name], MACHINES[name], Options(margin=margin))


@cache
def through_the_neck():
    return plan_route(DUMBBELL, SPRAYER, Options(margin=0.3))

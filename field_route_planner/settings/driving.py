"""The settings of the tracker, of the two drivers (the follower and the Nav2 bridge), and of their nodes."""

from .declaration import record, same_as, setting
from .pace import ACCELERATION_M_S2, DECELERATION_M_S2, STEERING_TIME_S
from .units import DEGREES, METRES, METRES_PER_SECOND, METRES_PER_SECOND_SQUARED, SECONDS


@record
class ValveSettings:
    valve_delay: float = setting(
        "From the command until a section opens or changes its rate.",
        SECONDS,
        (0, 10),
        default=0.0,
        read_only=True,
    )
    valve_close_delay: float | None = setting(
        "From the command until a section is shut.",
        SECONDS,
        (0, 10),
        default=None,
        unset="`valve_delay`",
        read_only=True,
    )

    @property
    def valve_delays(self) -> tuple[float, float]:
        """To open, and to close."""
        return (
            self.valve_delay,
            self.valve_delay if self.valve_close_delay is None else self.valve_close_delay,
        )


@record
class TrackerSettings(ValveSettings):
    odom_timeout: float = setting(
        "Until the position is stale. A source that is regularly slower gets three of its own periods.",
        SECONDS,
        (0.05, 600),
        default=1.0,
        read_only=True,
    )
    off_route_distance: float | None = setting(
        "Further from the route is off it.",
        METRES,
        (0.05, 100),
        default=None,
        unset="half of `width`, within 0.5 to 2 m",
        read_only=True,
    )
    stop_tolerance: float | None = setting(
        "This near to a stop, a cusp or the end counts as there.",
        METRES,
        (0.05, 20),
        default=None,
        unset="half of `width`, within 0.25 to 1 m",
        read_only=True,
    )
    max_position_error: float = setting(
        "Hold while the position's covariance states a larger standard deviation.",
        METRES,
        (0.001, 1e6),
        default=0.5,
        read_only=True,
    )
    max_position_jump: float = setting(
        "Hold after a larger lasting jump of the position. A smaller one is a warning.",
        METRES,
        (0.1, 1e6),
        default=1.0,
        read_only=True,
    )
    obstacle_margin: float = setting(
        "Kept round each obstacle that is reported on the way, for errors of steering and position.",
        METRES,
        (0.01, 100),
        default=0.3,
        read_only=True,
    )


@record
class MountingSettings:
    """The point whose position `odom` or `fix` gives."""

    antenna_ahead: float = setting(
        "From the middle of the rear axle to the point that `odom` or `fix` measures.",
        METRES,
        (-20, 20),
        default=0.0,
        read_only=True,
    )
    antenna_left: float = setting(
        "From the middle of the machine to that point; negative to the right.",
        METRES,
        (-20, 20),
        default=0.0,
        read_only=True,
    )
    antenna_height: float = setting(
        "Of that point over the ground. Roll and pitch in `odom` are then allowed for.",
        METRES,
        (0, 20),
        default=0.0,
        read_only=True,
    )
    antenna_yaw: float = setting(
        "By which the heading in `odom` points left of the machine's.",
        DEGREES,
        (-180, 180),
        default=0.0,
        read_only=True,
    )


@record
class FrameSettings(MountingSettings):
    base_frame: str = setting(
        "The frame at the middle of the rear axle, for TF and stamped commands.", default="base_link"
    )


@record
class TrackerNodeSettings(FrameSettings):
    base_frame: str = same_as(
        FrameSettings, "base_frame", help="The frame at the middle of the rear axle, for TF.", read_only=True
    )
    state_file: str = setting(
        "File that lets the job go on after a restart.", default="", unset="none", read_only=True
    )
    record_file: str = setting(
        "The as-applied record, as GeoJSON. Its log goes beside it, as `.jsonl`.",
        default="",
        unset="beside the state file",
        read_only=True,
    )
    leg_length: float = setting("The longest `leg`.", METRES, (5, 5000), default=100.0, read_only=True)
    replan_timeout: float | None = setting(
        "Real time after which a replan is given up, and the old plan stays.",
        SECONDS,
        (0.1, 86_400),
        default=None,
        unset="30 s, plus 1 s for each 50 steps, plus 2 s for each obstacle once those have changed",
        read_only=True,
    )


@record
class SteeringSettings:
    steering_lag: float = setting("Time constant of the steering.", SECONDS, (0, 10), default=0.3)
    steering_time: float = setting(
        "From straight ahead to full lock.", SECONDS, (0, 30), default=STEERING_TIME_S
    )
    steering_delay: float = setting(
        "From a command until the wheels begin to move.", SECONDS, (0, 2), default=0.0
    )


@record
class DriverSettings:
    """What the rule for holding needs, in the follower and in the Nav2 bridge alike."""

    autostart: bool = setting(
        "Drive every plan, and go on after straying, without a call of `start`.",
        default=False,
        read_only=True,
    )
    refill_seconds: float = setting(
        "Leave a stop after this long, unless a gauge shows the tank short. Negative for never.",
        SECONDS,
        (-1, 86_400),
        default=-1.0,
        unset="never",
    )
    tracker_timeout: float = setting("Hold when `progress` is older.", SECONDS, (0.1, 60), default=0.4)
    goal_timeout: float = setting(
        "Real time for which a goal of `drive_route` waits for the tracker, its plan or a first position.",
        SECONDS,
        (1, 86_400),
        default=20.0,
    )


@record
class FollowerSettings(SteeringSettings, DriverSettings):
    tracker_timeout: float = same_as(DriverSettings, "tracker_timeout", default=0.3, low=0.15)
    learn_steering: bool = setting(
        "Measure the steering on the way and adapt to it, and enter the first bends slowly.", default=True
    )
    odom_timeout: float = setting(
        "Hold when no newer position has come for this long.", SECONDS, (0.05, 600), default=0.3
    )
    max_latency: float = setting(
        "Hold when a position is older than this, and than `odom_timeout`, as it comes.",
        SECONDS,
        (0, 2),
        default=0.8,
    )
    max_cross_track: float = setting("Hold when further from the route.", METRES, (0.05, 20), default=1.0)
    work_speed: float | None = setting(
        "With the implement on.", METRES_PER_SECOND, (0.01, 30), default=None, unset="the plan's"
    )
    turn_speed: float | None = setting(
        "In turns and backwards.", METRES_PER_SECOND, (0.01, 30), default=None, unset="the plan's"
    )
    travel_speed: float | None = setting(
        "On straight travel.", METRES_PER_SECOND, (0.01, 30), default=None, unset="the plan's"
    )
    acceleration: float = setting(
        "When gathering speed.", METRES_PER_SECOND_SQUARED, (0.01, 10), default=ACCELERATION_M_S2
    )
    deceleration: float = setting(
        "Planned braking. It may be twice as hard, to make up for a late position.",
        METRES_PER_SECOND_SQUARED,
        (0.01, 10),
        default=DECELERATION_M_S2,
    )


@record
class FollowerNodeSettings(FrameSettings):
    stamped: bool = setting("`cmd_vel` is a TwistStamped, not a Twist.", default=False, read_only=True)
    wheelbase: float | None = setting(
        "For the steering angle on `ackermann_cmd`. Set it if you use that topic.",
        METRES,
        (0.01, 30),
        default=None,
        unset="that of 30° at full lock",
    )


@record
class Nav2Settings(DriverSettings):
    nav2_timeout: float = setting(
        "Without feedback, until the goal counts as failed.", SECONDS, (0.1, 60), default=2.0
    )
    retries: int = setting("Further tries after a failure at one spot.", None, (0, 1000), default=3)
    retry_seconds: float = setting("Wait before each try.", SECONDS, (0, 3600), default=2.0)
    controller_id: str = setting("Nav2's controller plugin.", default="", unset="the only one")
    goal_checker_id: str = setting("Nav2's goal checker plugin.", default="", unset="the only one")
    progress_checker_id: str = setting("Nav2's progress checker plugin.", default="", unset="the only one")

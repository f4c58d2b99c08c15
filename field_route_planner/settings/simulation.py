"""The settings of the simulated machine, and of the nodes that stand in for a real one."""

from .declaration import record, same_as, setting
from .driving import FollowerNodeSettings, MountingSettings, SteeringSettings, ValveSettings
from .units import METRES, RADIANS, SECONDS, SHARE, VOLUME


@record
class VehicleSettings(MountingSettings, ValveSettings, SteeringSettings):
    slower_steering: float = setting(
        "The steering's lag, time and delay are really this many times what the follower is told.",
        None,
        (0.1, 10),
        default=1.0,
    )
    latency: float = setting("From a position's stamp until it is sent.", SECONDS, (0, 5), default=0.0)
    latency_jitter: float = setting(
        "Each position is later still, by up to this.", SECONDS, (0, 5), default=0.0
    )
    position_noise: float = setting("Standard deviation, east and north.", METRES, (0, 10), default=0.02)
    yaw_noise: float = setting("Standard deviation of the heading.", RADIANS, (0, 1), default=0.005)
    gauge_noise: float = setting(
        "Standard deviation of the gauge, as a share of the capacity.",
        SHARE,
        (0, 0.2),
        default=0.0,
        remedy="give a share of the capacity, such as 0.005",
    )
    rate_error: float = setting(
        "0.15 applies 15 % more than planned, and -0.15 less.",
        SHARE,
        (-0.9, 3),
        default=0.0,
        remedy="give a share, such as 0.15 for 15 % more",
    )
    fill_seconds: float = setting("From empty to full.", SECONDS, (0, 86_400), default=20.0)
    seed: int = setting("Of the noise.", None, (0, 2**31), default=0, read_only=True)


@record
class SimulatorNodeSettings:
    time_scale: float = setting(
        "How many times faster than real time the clock runs at most.",
        None,
        (0.01, 1e6),
        default=1.0,
        read_only=True,
    )
    step: float = setting(
        "Simulated time between positions. A longer one lets the clock run faster.",
        SECONDS,
        (0.005, 0.25),
        default=0.05,
        read_only=True,
    )
    publish_clock: bool = setting(
        "Publish `/clock`. Set it to false for a second machine, with `use_sim_time`.",
        default=True,
        read_only=True,
    )
    publish_tf: bool = setting(
        "Publish the transform from the plan's frame to `base_link`. False if a localisation does.",
        default=True,
        read_only=True,
    )
    gauge: bool = setting("Publish `tank_level`.", default=True, read_only=True)
    hitch_sensor: bool = setting(
        "Publish `hitch_angle`, for a machine with a trailer.", default=False, read_only=True
    )
    position: str = setting(
        "The topic that carries the position.", default="odom", choices=("odom", "fix"), read_only=True
    )
    stamped: bool = same_as(FollowerNodeSettings, "stamped")
    initial_pose: str = setting(
        "Where the machine stands at first: the name of a gate, or `LAT,LON,HEADING` in degrees clockwise "
        "from north. With no datum, `X,Y,HEADING`.",
        default="",
        unset="the start of the plan",
        read_only=True,
    )
    initial_level: float | None = setting(
        "What its tank then holds.",
        VOLUME,
        (0, 1e9),
        default=None,
        unset="as planned, but empty away from its first stop",
        read_only=True,
    )
    pose_file: str = setting(
        "File that keeps the machine where it is through a restart.", default="", unset="none", read_only=True
    )


@record
class GazeboWorldSettings:
    folder: str = setting("Where to write world.sdf and bridge.yaml.", default=".", read_only=True)
    wheelbase: float | None = same_as(
        FollowerNodeSettings,
        "wheelbase",
        help="Between the axles.",
        high=50,
        unset="1.2 times the vehicle's width, at most half the turning radius",
        read_only=True,
    )
    time_scale: float = same_as(SimulatorNodeSettings, "time_scale", high=1000)
    stamped: bool = same_as(FollowerNodeSettings, "stamped")

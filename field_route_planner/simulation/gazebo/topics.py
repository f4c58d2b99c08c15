"""The simulation's topics, and how ros_gz_bridge joins them to ROS."""

CMD_VEL = "/model/tractor/cmd_vel"
TRUE_ODOMETRY = "/model/tractor/true_odometry"
TRUE_TRANSFORM = "/model/tractor/true_transform"
HITCH = "/model/tractor/hitch"
FIX = "/model/tractor/fix"


def bridge_yaml(*, stamped: bool = False) -> str:
    """The `config_file` of ros_gz_bridge. With `stamped`, `cmd_vel` is a TwistStamped."""
    import yaml

    twist = "TwistStamped" if stamped else "Twist"
    keys = ("ros_topic_name", "ros_type_name", "gz_topic_name", "gz_type_name", "direction")
    rows = [
        ("/clock", "rosgraph_msgs/msg/Clock", "/clock", "gz.msgs.Clock", "GZ_TO_ROS"),
        ("odom", "nav_msgs/msg/Odometry", TRUE_ODOMETRY, "gz.msgs.Odometry", "GZ_TO_ROS"),
        ("/tf", "tf2_msgs/msg/TFMessage", TRUE_TRANSFORM, "gz.msgs.Pose_V", "GZ_TO_ROS"),
        ("fix", "sensor_msgs/msg/NavSatFix", FIX, "gz.msgs.NavSat", "GZ_TO_ROS"),
        ("cmd_vel", f"geometry_msgs/msg/{twist}", CMD_VEL, "gz.msgs.Twist", "ROS_TO_GZ"),
    ]
    return yaml.safe_dump([dict(zip(keys, row, strict=True)) for row in rows], sort_keys=False)

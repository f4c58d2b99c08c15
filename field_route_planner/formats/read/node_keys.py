"""Parameters of the driving nodes that no record in settings/ declares. A machine file may hold them."""

OTHERS = frozenset(
    name
    for names in (
        "state_file record_file odom_timeout off_route_distance stop_tolerance leg_length",
        "autostart stamped acceleration deceleration steering_lag steering_time max_cross_track",
        "tracker_timeout wheelbase base_frame",
        "position_noise yaw_noise gauge_noise rate_error fill_seconds time_scale step publish_clock gauge",
        "position pose_file",
        "nav2_timeout retries retry_seconds controller_id goal_checker_id progress_checker_id",
        "folder speed",
    )
    for name in names.split()
)

# Nav2's controller server for a front-steered machine of the size of tanker.yaml, with base_link in the
# middle of the rear axle. docs/nav2.md says what to change for another size.
/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.0  # abort at once, so that the bridge switches the implement off
    controller_plugins: [FollowPath]
    goal_checker_plugins: [goal_checker]
    progress_checker_plugins: [progress_checker]

    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.5
      movement_time_allowance: 15.0  # refills happen between goals, so they do not count

    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.2  # under the tracker's stop_tolerance; this much is left undone at the end
      yaw_goal_tolerance: 0.8  # a steered machine cannot mend its heading on the spot
      stateful: false

    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 4.0  # the top speed. The bridge lowers it to the plan's, and never raises it
      use_rotate_to_heading: false
      allow_reversing: true
      use_velocity_scaled_lookahead_dist: true
      lookahead_time: 1.2
      min_lookahead_dist: 2.5
      max_lookahead_dist: 5.0
      use_fixed_curvature_lookahead: true
      curvature_lookahead_dist: 3.0
      interpolate_curvature_after_goal: false  # it goes on straight, so a cusp in a turn is met askew
      max_robot_pose_search_dist: 6.0  # less than a turning circle, since a leg may cross itself
      use_regulated_linear_velocity_scaling: true
      regulated_linear_scaling_min_radius: 18.0
      regulated_linear_scaling_min_speed: 0.25  # the tracker takes 0.1 m/s for standing
      approach_velocity_scaling_dist: 8.0
      min_approach_linear_velocity: 0.25
      transform_tolerance: 0.3
      # Both need an obstacle layer in the costmap below, fed by your sensors.
      use_collision_detection: false
      use_cost_regulated_linear_velocity_scaling: false

/**/local_costmap:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    initial_transform_timeout: 3600.0  # Nav2 gives up for good after this, and a first fix can take long
    rolling_window: true
    width: 30  # half of this is as far as the controller sees along a leg
    height: 30
    resolution: 0.25
    update_frequency: 5.0
    publish_frequency: 1.0
    footprint: "[[4.5, 1.5], [4.5, -1.5], [-1.0, -1.5], [-1.0, 1.5]]"
    plugins: [inflation_layer]
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 5.0

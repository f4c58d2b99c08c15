# ros2_control for a front-steered tractor. docs/real-machine.md explains it.
# The joints and the lengths are those of `field-route urdf --machine trailed_tanker`: measure your own.
/**/controller_manager:
  ros__parameters:
    update_rate: 50  # Hz
    steering_controller:
      type: ackermann_steering_controller/AckermannSteeringController
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster

/**/steering_controller:
  ros__parameters:
    # Right before left, in both lists.
    traction_joints_names: [rear_right_axle, rear_left_axle]
    steering_joints_names: [right_kingpin, left_kingpin]
    wheelbase: 3.15  # m. A wrong one makes every curve too wide or too tight
    traction_track_width: 1.8  # m, between the middles of the tyres
    steering_track_width: 1.8  # m, between the kingpins
    traction_wheels_radius: 0.6  # m
    # This stops the machine when the follower dies or twist_mux locks. The default is a whole second.
    reference_timeout: 0.3  # s
    open_loop: false
    base_frame_id: base_link  # the middle of the rear axle
    odom_frame_id: odom
    enable_odom_tf: false  # the localisation gives that transform
    # Variances for the localisation's filter. The defaults are placeholders, of 0 to 35.
    twist_covariance_diagonal: [0.01, 0.01, 1000.0, 1000.0, 1000.0, 0.01]

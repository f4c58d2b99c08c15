# twist_mux between the follower, a joystick and the steering controller. docs/real-machine.md explains it.
# Keep the decimal points: twist_mux ends on a timeout that is a whole number.
/**/twist_mux:
  ros__parameters:
    use_stamped: true  # the steering controllers take only TwistStamped
    topics:
      follower:
        topic: cmd_vel
        timeout: 0.3  # s; the follower sends at least nine commands a second
        priority: 10
      by_hand:
        topic: manual_cmd_vel  # the follower listens too, and pauses
        timeout: 0.5
        priority: 100
    locks:
      estop:
        topic: estop
        timeout: 0.5  # silence locks too, so publish estop ten times a second
        priority: 255  # above the joystick

# A tractor with a mounted 4.5 m seed drill, which may back up.
# A ROS parameter file for all of the nodes, and a machine file for field-route --machine.
/**:
  ros__parameters:
    width: 4.5  # m, of the implement
    vehicle_width: 2.8  # m
    turn_radius: 6.0  # m, at the middle of the rear axle
    unit: t
    capacity: 1.2  # t
    rate: 0.2  # t/ha
    front: 4.3  # m from the rear axle to the nose
    rear: 2.8  # m from the rear axle to the tail
    implement_behind: 2.8  # m from the last axle
    fold_seconds: 20.0
    reverse: true
    steering_time: 1.5  # s from straight ahead to full lock

# A tractor with a 25 m3 slurry tanker and a 12 m boom. The lengths are estimates for the class.
# A ROS parameter file for all of the nodes, and a machine file for field-route --machine.
/**:
  ros__parameters:
    width: 12.0  # m, of the implement
    vehicle_width: 3.0  # m
    turn_radius: 9.0  # m, at the middle of the rear axle
    unit: m3
    capacity: 25.0  # m3
    rate: 17.0  # m3/ha
    front: 4.5  # m from the rear axle to the nose
    rear: 1.0  # m from the rear axle to the tail
    hitch: 1.0  # m from the rear axle to the pivot
    trailer_length: 7.0  # m from the pivot to the trailer's axle
    trailer_rear: 3.5  # m from that axle to the tail
    max_hitch_angle: 60.0  # degrees
    implement_behind: 3.5  # m from the last axle
    fold_seconds: 40.0
    sections: 6
    fill_reach: 12.0  # m from the rear axle to the depot
    steering_time: 1.5  # s from straight ahead to full lock

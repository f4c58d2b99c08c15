# A tractor with a trailed 24 m sprayer. Drawbar and boom are as in a sprayer's ISOXML device description.
# A ROS parameter file for all of the nodes, and a machine file for field-route --machine.
/**:
  ros__parameters:
    width: 24.0  # m, of the implement
    vehicle_width: 2.8  # m
    turn_radius: 7.0  # m, at the middle of the rear axle
    unit: m3
    capacity: 4.0  # m3
    rate: 0.2  # m3/ha
    front: 4.1  # m from the rear axle to the nose
    rear: 0.9  # m from the rear axle to the tail
    hitch: 0.9  # m from the rear axle to the pivot
    trailer_length: 5.0  # m from the pivot to the trailer's axle
    trailer_rear: 1.85  # m from that axle to the tail
    max_hitch_angle: 60.0  # degrees
    implement_behind: 1.85  # m from the last axle
    fold_seconds: 30.0
    sections: 8
    steering_time: 1.5  # s from straight ahead to full lock

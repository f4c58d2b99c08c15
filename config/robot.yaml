# A small field robot.
# A ROS parameter file for all of the nodes, and a machine file for field-route --machine.
/**:
  ros__parameters:
    width: 3.0  # m, of the implement
    vehicle_width: 1.5  # m
    turn_radius: 2.5  # m
    capacity: 0.6  # m3
    rate: 0.8  # m3/ha

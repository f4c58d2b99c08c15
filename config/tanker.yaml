# A slurry tanker with a 12 m boom, as in the case study.
# A ROS parameter file for all of the nodes, and a machine file for field-route --machine.
/**:
  ros__parameters:
    width: 12.0  # m, of the implement
    vehicle_width: 3.0  # m
    turn_radius: 9.0  # m
    capacity: 25.0  # m3
    rate: 17.0  # m3/ha

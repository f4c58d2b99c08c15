/**:
  ros__parameters:
    width: 3.0
    vehicle_width: 1.5
    turn_radius: 2.5
    capacity: 0.05
    rate: 0.8

# What the implement's sections are asked to do, counted from the left. The valves' delay is already led.
std_msgs/Header header
bool[] on
float64[] rates  # per hectare, in the unit of the machine's rate; 0 where off, and NaN where on with no rate

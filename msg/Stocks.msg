# What is left at the depots that have a stock, in the unit of the machine's capacity.
std_msgs/Header header
string[] depots
float64[] stocks

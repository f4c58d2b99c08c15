# What is to be worked, and the places round it, in metres in header.frame_id.
std_msgs/Header header
string name

Area[] parts
Area[] obstacles
Place[] depots
Place[] gates
Road[] roads

# One line is a pattern that is repeated across the field. Several are the tracks themselves.
Line[] guidance

# The WGS84 position of (0, 0) in degrees, where it is known.
bool has_datum
float64 datum_latitude
float64 datum_longitude

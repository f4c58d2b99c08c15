# What the follower, the Nav2 bridge or another controller asks of the machine. Sent with `follower_state`.

std_msgs/Header header
float64 speed    # m/s, as commanded. The tracker holds a machine whose position does not follow
bool strayed     # it stands because it is too far off the route, so a replan must start from its pose
uint64 answered  # Hold.number at the operator's last call of `start`, which ends that hold
bool has_leave   # the operator has started it, and it sees no fault. Only then is the implement folded or unfolded

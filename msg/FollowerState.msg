# What the follower is doing. Once the tracker has heard this, it allows the implement only while `driving`.

std_msgs/Header header
bool driving
string reason  # why the machine stands, when it does

"""When Nav2 may drive which leg. Needs neither ROS nor Nav2: nodes/nav2_bridge_node.py is its shell."""

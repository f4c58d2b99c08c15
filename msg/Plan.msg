# A route in header.frame_id. The planner audits what it sends, and the tracker what it gets.
# With no steps, the plan is withdrawn and nothing may be driven.
std_msgs/Header header
Step[] steps
string withdrawn_reason

# A digest of the route, the field and the machine: equal ids mean the same plan. Empty when withdrawn.
string id

# The id of the planner's plan that this one descends from by replanning. Equal to id for that plan itself.
string origin_id

Field field

# A versioned JSON object with the machine, the options and all else that is needed to restore the plan.
string details

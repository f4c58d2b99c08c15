"""The whole machine: its outline, how it moves along a route, and the ground that it passes over.

All of it is worked out from a route's points. The planner makes its curves with other code.
"""

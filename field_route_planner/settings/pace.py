"""How briskly the follower drives by default. A plan's time and its exports assume the same.

These stand apart from the follower's settings, which planning would otherwise have to import.
"""

ACCELERATION_M_S2 = 0.5
DECELERATION_M_S2 = 0.8
STEERING_TIME_S = 1.0

"""Driving a plan: tracking, following, replanning on the way, and a vehicle to try it on.

These are plain classes with the time passed in. The nodes and `field-route simulate` are shells round them.
"""

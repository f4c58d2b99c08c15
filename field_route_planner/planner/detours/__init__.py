"""Replanning round obstacles that have turned up since a plan's lanes were laid.

The lanes stay where they are, so that no ground is treated twice. They are closed where an obstacle is in the
way, and links lead round it. Work that cannot be done meanwhile is deferred, and is tried again once an
obstacle has gone.
"""

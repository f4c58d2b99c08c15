"""Machines to try plans on: a built-in model, and a world for Gazebo."""

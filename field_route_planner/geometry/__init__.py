"""The ground that a job allows, and curves that a machine can drive on it."""

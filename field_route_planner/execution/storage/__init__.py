"""Keeping a job on disk, so that it goes on after a restart."""

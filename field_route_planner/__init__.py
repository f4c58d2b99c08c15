"""Drivable coverage routes for farm machines that must refill."""

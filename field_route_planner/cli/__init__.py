"""The `field-route` command."""

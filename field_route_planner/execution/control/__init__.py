"""When the machine may move, and how it is steered."""

"""What the nodes share: parameters, messages, positions and diagnostics."""

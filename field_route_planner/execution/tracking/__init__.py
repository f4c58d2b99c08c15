"""Where the machine is in its plan, what it has treated, and what is in its tank."""

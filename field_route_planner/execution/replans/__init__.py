"""Planning the rest of a job while the machine drives."""

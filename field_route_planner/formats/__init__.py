"""Files in and out: `read` for jobs and machines, `write` for plans, `plan_file` for our own format."""

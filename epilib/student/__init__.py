"""A student's own copy of the course: `epilib start` and `epilib check`."""

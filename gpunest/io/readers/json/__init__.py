"""Jobs, solutions and covers from JSON."""

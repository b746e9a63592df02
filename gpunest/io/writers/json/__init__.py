"""Jobs, solutions and covers as JSON."""

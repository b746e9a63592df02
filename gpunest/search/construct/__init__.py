"""First layouts, for the improving loop to start from."""

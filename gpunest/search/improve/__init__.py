"""The improving loop."""

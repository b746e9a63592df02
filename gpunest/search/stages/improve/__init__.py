"""The improving loop, for small and large jobs."""

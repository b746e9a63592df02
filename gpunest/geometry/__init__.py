"""Exact geometry. It has the last word on every layout."""

"""Exact geometry has the last word: compaction makes a layout exact, and the judge verifies it."""

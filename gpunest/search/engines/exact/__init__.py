"""Exact geometry: compaction removes the overlap and the gaps that a raster leaves."""

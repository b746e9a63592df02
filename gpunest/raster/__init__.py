"""Polygons as grids."""

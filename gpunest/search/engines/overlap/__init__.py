"""The overlap search: parts may overlap, and are moved apart on a raster."""

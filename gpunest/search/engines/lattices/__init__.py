"""Many copies of one part lie best in a lattice: found on a raster, tightened exactly, and laid on the stock."""

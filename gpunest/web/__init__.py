"""`gpunest serve`: a page and an HTTP interface. All reading, nesting and writing is done in worker processes."""
